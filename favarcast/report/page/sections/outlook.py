"""The committee's table, a fan chart for each target, and the odds."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from favarcast.panel.views import Measure
from favarcast.report.forecasts import band_labels
from favarcast.report.odds import odds_of
from favarcast.report.outlook import UNITS, Outlook, Period, TargetOutlook
from favarcast.report.page.charts import BLUE, INK, MOST_TARGETS, Chart, chart, year_axis
from favarcast.report.page.results import Results

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# With this few targets, one that is quoted as a rate has a fan of its level too.
_FEW = 3


def context(results: Results) -> dict[str, Any] | None:
    if not results.has("outlook"):
        return None
    run = results.run_of("outlook")
    outlook = Outlook(results.tables["outlook"], run)
    targets, cards = outlook.targets(), []
    for target in targets[:MOST_TARGETS]:
        measures: list[Measure] = [target.measure, "level"] if len(targets) <= _FEW else [target.measure]
        cards += [
            {"target": target, "unit": UNITS[measure], "chart": fan(outlook, target, measure)}
            for measure in dict.fromkeys(measures)
            if target.view(target.frequency, measure)["value"].notna().any()
        ]
    return {
        "outlook": outlook,
        "periods": [*outlook.quarters, *outlook.years],
        "targets": targets,
        "cards": cards,
        "charted": MOST_TARGETS,
    }


def odds_context(results: Results) -> dict[str, Any] | None:
    if (table := results.with_forecast("probabilities")) is None:
        return None
    run = results.run_of("probabilities")
    return {"odds": odds_of(table, run), "draws": run["pipeline"]["forecast"]["draws"]}


def fan(outlook: Outlook, target: TargetOutlook, measure: Measure) -> Chart:
    unit = f"{UNITS[measure].capitalize()}. Data to {outlook.origin}; forecast by {outlook.model}"
    name = f"{target.name}-{measure}"
    return chart(partial(draw_fan, target, measure), target.title, unit=unit, name=name)


def draw_fan(target: TargetOutlook, measure: Measure, axes: "Axes") -> None:
    rows = target.view(target.frequency, measure)
    dates = rows.index.to_numpy() / target.frequency.per_year
    past = sum(not target.is_ahead(Period(target.frequency, number)) for number in rows.index)
    # The fan opens from the last observation.
    ahead, values = slice(max(past - 1, 0), None), rows["value"].to_numpy()
    few = "o" if len(rows) < 8 else ""
    axes.plot(dates[:past], values[:past], color=INK, marker=few, markersize=3, label="observed", zorder=3)
    axes.plot(dates[ahead], values[ahead], "--", color=BLUE, marker=few, markersize=3, label="forecast")
    _shade(rows.iloc[ahead], dates[ahead], axes)
    low, high = axes.get_ylim()
    if low < 0 < high:
        axes.axhline(0, color=INK, linewidth=0.5)
    year_axis(axes, target.frequency)


def _shade(rows: pd.DataFrame, dates: Any, axes: "Axes") -> None:
    """Opaque, widest first, so that the legend has the colours that are seen."""
    from matplotlib.colors import to_rgb

    for depth, band in enumerate(reversed(band_labels(rows, "lower_")), start=1):
        lower, upper = (rows[f"{side}_{band}"].to_numpy() for side in ("lower", "upper"))
        if (upper > lower).any():
            colour = tuple(1 - (1 - np.array(to_rgb(BLUE))) * (1 - 0.82**depth))
            axes.fill_between(
                dates, lower, upper, color=colour, linewidth=0, label=f"{band}% band", zorder=0.4
            )
