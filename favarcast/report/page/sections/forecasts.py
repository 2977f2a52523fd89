"""Each target's level at the horizons asked for. A folder with no outlook has its fan charts here."""

from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from favarcast.report.forecasts import band_labels, in_pipeline_order, readings, shown_model, unit_of
from favarcast.report.page.charts import BLUE, INK, MOST_TARGETS, chart, year_axis, years
from favarcast.report.page.results import Results
from favarcast.report.text import period
from favarcast.report.units import quantity_note

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_HISTORY_PERIODS = {"monthly": 36, "quarterly": 16, "annual": 12}


def context(results: Results) -> dict[str, Any] | None:
    if not results.has("forecast"):
        return None
    forecast, run = results.tables["forecast"], results.run_of("forecast")
    charted = not results.has("outlook")
    panel = results.beside("panel", "forecast", within="data.")
    by_target = dict(list(forecast.groupby("target")))
    cards = []
    for place, target in enumerate(in_pipeline_order(forecast["target"], run)):
        rows = by_target[target]
        rows = rows[rows["model"] == shown_model(rows, run)]
        unit = unit_of(target, run)
        lines = readings(rows, unit)
        lead = readings(rows[rows["level"].notna() & (rows["horizon"] > 0)], unit)
        card = {"target": target, "unit": unit, "lines": lines, "lead": lead[0] if lead else None}
        card |= {"status": rows["status"].iloc[-1], "chart": None}
        if charted and lead and place < MOST_TARGETS:
            history = _history(panel, target, _HISTORY_PERIODS[unit.frequency], unit.stride)
            card["chart"] = chart(
                partial(_draw_fan, rows, history),
                f"Forecast of the level of {target}, by {lead[0].model}",
                name=target,
            )
        cards.append(card)
    return {
        "cards": cards[:MOST_TARGETS],
        "others": cards[MOST_TARGETS:],
        "bands": band_labels(forecast),
        "origin": period(results.frequency("forecast"), forecast["origin"].iloc[0]),
        "quantity": quantity_note(run["pipeline"]["forecast"]["quantity"]),
        "charted": charted,
        "observed": panel is not None,
    }


def _history(panel: pd.DataFrame | None, target: str, periods: int, stride: int) -> "pd.Series[float]":
    if panel is None or target not in panel:
        return pd.Series(index=pd.DatetimeIndex([]), dtype=float)
    levels = panel.set_index("date")[target]
    return levels.loc[: levels.last_valid_index()].iloc[::-stride].head(periods).sort_index()


def _draw_fan(rows: pd.DataFrame, history: "pd.Series[float]", axes: "Axes") -> None:
    # The fan opens from the last observation.
    start = history.tail(1)
    rows = rows[rows["date"] > start.index[0]] if len(start) else rows
    dates = years([*start.index, *rows["date"]])
    for label in band_labels(rows):
        lower, upper = ([*start, *rows[f"level_{end}_{label}"]] for end in ("lower", "upper"))
        if len(dates) > 1:
            axes.fill_between(dates, lower, upper, color=BLUE, alpha=0.18, linewidth=0)
        else:
            axes.vlines(dates, lower, upper, color=BLUE, alpha=0.18, linewidth=16)
    axes.plot(years(history.index), history.to_numpy(), color=INK)
    marked, model = slice(len(start), None), "".join(rows["model"][:1])
    axes.plot(dates, [*start, *rows["level"]], "o--", color=BLUE, ms=3, markevery=marked, label=model)
    if len(dates) == 1:
        axes.set_xlim(dates[0] - 0.2, dates[0] + 0.2)
    year_axis(axes)
