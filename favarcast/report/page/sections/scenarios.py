"""Scenarios beside the baseline: how unusual each is, a table, and a chart for each series."""

from functools import partial
from typing import TYPE_CHECKING, Any

from favarcast.report.forecasts import band_labels
from favarcast.report.outlook import Period
from favarcast.report.page.charts import BLUE, INK, MOST_TARGETS, MUTED, ORANGE, Chart, chart, year_axis
from favarcast.report.page.results import Results
from favarcast.report.scenarios import NOT_A_CAUSE, Comparison, Line

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLOURS = (ORANGE, BLUE, "#00806a", "#a0459b", "#8a7400")
# More bands than this would hide each other.
_MOST_BANDS, _MOST_PERIODS = 2, 10


def context(results: Results) -> dict[str, Any] | None:
    if results.with_forecast("scenarios") is None or not results.has("plausibility", "outlook"):
        return None
    comparison = Comparison(results.tables, results.lead)
    series = comparison.series(others=True)
    colours = dict(zip((one.scenario for one in comparison.verdicts), _COLOURS, strict=False))
    return {
        "comparison": comparison,
        "caution": NOT_A_CAUSE,
        "periods": comparison.periods(_MOST_PERIODS),
        "series": series,
        "colours": colours,
        "shaded": comparison.outlook.has_bands and len(colours) <= _MOST_BANDS,
        "has_files": any(line.kind == "file" for lines in series for line in lines),
        "cards": [{"target": one[0].target, "chart": _chart(one, colours)} for one in series[:MOST_TARGETS]],
    }


def _chart(lines: list[Line], colours: dict[str, str]) -> Chart:
    target = lines[0].target
    name = f"{target.name}-{target.measure}"
    return chart(partial(_draw, lines, colours), target.title, unit=target.unit.capitalize(), name=name)


def _draw(lines: list[Line], colours: dict[str, str], axes: "Axes") -> None:
    target = lines[0].target
    frequency, whole = target.frequency, target.view(target.frequency, target.measure)["value"]
    past = sum(not target.is_ahead(Period(frequency, number)) for number in whole.index)
    dates, ahead = whole.index.to_numpy() / frequency.per_year, slice(max(past - 1, 0), None)
    axes.plot(dates[:past], whole.iloc[:past], color=INK, label="observed", zorder=3)
    axes.plot(dates[ahead], whole.iloc[ahead], "--", color=MUTED, label="baseline", zorder=3)
    for line in (line for line in lines if line.scenario in colours):
        rows, colour = line.target.view(frequency, target.measure).iloc[ahead], colours[line.scenario]
        if line.kind == "file":
            axes.plot(dates[ahead], rows["value"], "o", color=colour, markersize=3, label=line.name)
            continue
        axes.plot(dates[ahead], rows["value"], color=colour, label=line.name)
        for band in band_labels(rows, "lower_")[-1:] if len(colours) <= _MOST_BANDS else ():
            ends = rows[f"lower_{band}"], rows[f"upper_{band}"]
            axes.fill_between(dates[ahead], *ends, color=colour, alpha=0.13, linewidth=0)
    year_axis(axes, frequency)
