"""How each nowcast moved through its period, and how good past ones were."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from favarcast.panel.calendar import Frequency
from favarcast.report.forecasts import unit_of
from favarcast.report.nowcast_scores import LEGEND, failures, target_scores
from favarcast.report.page.charts import BLUE, INK, MOST_TARGETS, ORANGE, chart
from favarcast.report.page.results import Results
from favarcast.report.text import number, period
from favarcast.report.units import Unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_MOVERS = 3


def path_context(results: Results) -> dict[str, Any] | None:
    run = results.run_of("nowcast")
    if not results.has("nowcast", "nowcast_path") or results.run_of("nowcast_path") is not run:
        return None
    frequency, labels, cards = results.frequency("nowcast"), run["data"].get("labels", {}), []
    for _, rows in list(results.tables["nowcast_path"].groupby(["target", "date"]))[:MOST_TARGETS]:
        target, date = rows.iloc[0][["target", "date"]]
        unit = unit_of(target, run)
        months = _months(rows, unit)
        title = f"{target}, {period(unit.frequency, date)}"
        draw = partial(_draw, months, unit, frequency)
        cards.append(
            {
                "title": title,
                "unit": unit.label,
                "chart": chart(
                    draw, f"{title}: the nowcast, month by month", unit=unit.label, name=f"{title} by month"
                ),
                "rows": [
                    (period(frequency, origin), unit.text(value), _movers(impacts, labels))
                    for origin, value, impacts in months
                ],
            }
        )
    return {"cards": cards}


def _months(rows: pd.DataFrame, unit: Unit) -> list[tuple[Any, float, "pd.Series[float]"]]:
    """Each origin, its nowcast, and the impacts in the unit's own terms, which sum to its change."""
    months: list[tuple[Any, float, pd.Series[float]]] = []
    for origin, own in rows.groupby("origin"):
        value = own["value"].iloc[0]
        slope = unit.slope(months[-1][1] if months else value, value)
        months.append((origin, value, slope * own.groupby("series")["impact"].sum()))
    return months


def _movers(impacts: "pd.Series[float]", labels: dict[str, str]) -> list[tuple[str, str]]:
    largest = impacts[impacts != 0].sort_values(key=abs, ascending=False).iloc[:_MOST_MOVERS]
    return [
        (labels.get(str(name), str(name)), "+" * int(impact > 0) + number(impact, largest.abs().max() / 10))
        for name, impact in largest.items()
    ]


def _draw(
    months: list[tuple[Any, float, "pd.Series[float]"]], unit: Unit, frequency: Frequency, axes: "Axes"
) -> None:
    values, places = unit.converted([value for _, value, _ in months]), np.arange(len(months))
    for sign, colour, label in (1, BLUE, "raised it"), (-1, ORANGE, "lowered it"):
        heights = [impacts[sign * impacts > 0].sum() for *_, impacts in months[1:]]
        axes.bar(places[1:], heights, 0.45, bottom=values[:-1], color=colour, alpha=0.35, label=label)
    axes.plot(places, values, "o-", color=INK, markersize=4)
    shown = places[:: -(-len(places) // 5)]
    axes.set_xticks(shown, [period(frequency, months[place][0]) for place in shown])
    axes.set_xlim(-0.5, len(months) - 0.5)
    axes.use_sticky_edges = False


def scores_context(results: Results) -> dict[str, Any] | None:
    if not results.has("nowcast_scores", "nowcast_backtest"):
        return None
    targets = target_scores(results.tables["nowcast_scores"], results.run_of("nowcast_scores"))
    return {"targets": targets[:MOST_TARGETS], "legend": LEGEND, "failures": failures(results.tables)}
