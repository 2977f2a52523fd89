"""The shock's part in each chosen series' past."""

from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from favarcast.report.page.charts import BLUE, GREY, MOST_RESPONSES, chart, year_axis, years
from favarcast.report.page.results import Results
from favarcast.report.responses import PER_CENT, Responses

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def context(results: Results) -> dict[str, Any] | None:
    if (responses := results.responses()) is None or "decomposition" not in responses.tables:
        return None
    table, series, cards = responses.tables["decomposition"], responses.series, []
    for name in series[:MOST_RESPONSES]:
        parts = table[table["series"] == name].pivot_table("value", "date", "shock", aggfunc="sum")
        parts = parts.drop(columns="baseline", errors="ignore") * responses.unit(name).scale
        description = f"Part of {name} that is due to the shock to {responses.shock}"
        drawn = chart(partial(_draw, parts, responses.shock), description, height=1.6)
        cards.append({"name": name, "unit": _unit(responses, name), "chart": drawn})
    return {"shock": responses.shock, "cards": cards, "count": len(series)}


def _unit(responses: Responses, series: str) -> str:
    """The parts are those of the transformed series, not of its level."""
    step, unit = responses.step, responses.unit(series)
    return {
        1: "own units",
        2: f"change per {step}",
        3: f"change in the change per {step}",
        4: "per cent",
        5: f"growth per {step}, per cent",
        None: "sum of transformed series" + ", per cent" * (unit is PER_CENT),
    }.get(responses.codes.get(series), f"change in growth per {step}, % points")


def _draw(parts: pd.DataFrame, shock: str, axes: "Axes") -> None:
    dates = years(parts.index)
    axes.plot(dates, parts.sum(axis=1).to_numpy(), color=GREY, linewidth=0.6)
    axes.plot(dates, parts[shock].to_numpy(), color=BLUE, linewidth=1.1)
    year_axis(axes)
