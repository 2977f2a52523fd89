"""Each target's nowcasts after its monthly path, and the news that moved them."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from favarcast.panel.calendar import Frequency
from favarcast.report.nowcasts import Cause, Change, TargetNowcast, target_nowcasts
from favarcast.report.page.charts import BLUE, GREY, INK, MOST_TARGETS, chart, year_axis, years
from favarcast.report.page.results import Results

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RECENT = 36


def context(results: Results) -> dict[str, Any] | None:
    if not results.has("nowcast"):
        return None
    targets, cards = target_nowcasts(results.tables, results.run_of("nowcast")), []
    monthly = results.tables.get("monthly", pd.DataFrame(columns=["series", "date", "value"]))
    for target in targets[:MOST_TARGETS]:
        path = monthly[monthly["series"] == target.name].tail(_RECENT)
        draw = partial(_draw, target, path, results.frequency("nowcast"))
        cards.append(
            {"target": target, "chart": chart(draw, f"Nowcast of {target.name}, {target.unit.label}")}
        )
    return {"cards": cards, "count": len(targets), "frequency": results.frequency("nowcast")}


def news_context(results: Results) -> dict[str, Any] | None:
    if not results.has("nowcast", "news"):
        return None
    targets = target_nowcasts(results.tables, results.run_of("nowcast"))[:MOST_TARGETS]
    if all(target.news is None for target in targets):
        return None
    return {"cards": [{"change": one, "bars": _bars(one)} for target in targets for one in target.changes()]}


def _bars(change: Change) -> list[tuple[Cause, float]]:
    """With a signed length, in per cent of the chart's width."""
    return [(cause, round(50 * cause.impact / (change.scale or 1), 1)) for cause in change.causes]


def _draw(target: TargetNowcast, path: pd.DataFrame, frequency: Frequency, axes: "Axes") -> None:
    rows, unit = target.rows, target.unit
    axes.plot(years(path["date"]), replace(unit, frequency=frequency).converted(path["value"]), color=GREY)
    dates, values, known = years(rows["date"]), unit.converted(rows["value"]), rows["published"].to_numpy()
    for band in target.bands:
        lower, upper = (unit.converted(rows[f"{end}_{band}"]) for end in ("lower", "upper"))
        axes.vlines(dates, lower, upper, color=BLUE, alpha=0.18, linewidth=10)
    axes.plot(dates[known], values[known], "s", color=INK, markersize=4)
    axes.plot(dates[~known], values[~known], "o", color=BLUE, markersize=5)
    first, last = axes.get_xlim()
    axes.set_xlim(min(first, dates[0] - frequency.months / 12), max(last, dates[-1] + frequency.months / 12))
    year_axis(axes)
