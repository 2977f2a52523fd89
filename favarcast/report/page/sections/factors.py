"""The factors, with the series that load most on them."""

from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from favarcast.report.page.charts import BLUE, chart, year_axis, years
from favarcast.report.page.results import Results
from favarcast.report.sparse import sparse_names

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_FACTORS, _MOST_SERIES = 9, 6
# Beside an outlook, the later factors' paths are not worth their time to draw.
_DRAWN_BESIDE_OUTLOOK = 3


def context(results: Results) -> dict[str, Any] | None:
    if not results.has("factors", "loadings"):
        return None
    dense = results.tables["loadings"]
    dense = dense[~dense["model"].isin(sparse_names(dense))]
    if dense.empty:
        return None
    # Models share their leading components, so the one with the most stands for all.
    model = dense.groupby("model")["factor"].nunique().idxmax()
    factors, loadings = (table[table["model"] == model] for table in (results.tables["factors"], dense))
    names = sorted(loadings["factor"].unique(), key=lambda name: (len(name), name))
    cards: list[dict[str, Any]] = []
    for name in names[:_MOST_FACTORS]:
        own = loadings[loadings["factor"] == name].set_index("series")["loading"]
        draw = partial(_draw, factors[factors["factor"] == name])
        drawn = len(cards) < _DRAWN_BESIDE_OUTLOOK or not results.has("outlook")
        cards.append(
            {
                "name": name,
                "share": (own**2).mean(),
                "chart": chart(draw, f"Factor {name} over time", height=1.4, name=name) if drawn else "",
                "loadings": list(own[own.abs().nlargest(_MOST_SERIES).index].items()),
            }
        )
    return {"model": model, "cards": cards, "count": len(names)}


def _draw(rows: pd.DataFrame, axes: "Axes") -> None:
    axes.plot(years(rows["date"]), rows["value"].to_numpy(), color=BLUE, linewidth=0.6)
    year_axis(axes)
