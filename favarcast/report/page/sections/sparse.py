"""Sparse factors: what loads on each, their paths with bands, and how the sampler fared."""

from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from favarcast.report.page.charts import BLUE, Chart, chart, year_axis, years
from favarcast.report.page.heat_map import heat_map
from favarcast.report.page.results import Results
from favarcast.report.sparse import SparseModel, sparse_models

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_FACTORS, _MOST_SERIES = 18, 5
# The heat map aims at this height in pixels, but gives each series a whole pixel at least.
_HEIGHT, _TALLEST_ROW = 600, 18


def context(results: Results) -> dict[str, Any] | None:
    run = results.run_of("loadings")
    own = {name: table for name, table in results.tables.items() if results.run_of(name) is run}
    groups = own.get("series_groups", pd.DataFrame(columns=["series", "group"])).set_index("series")["group"]
    models = [
        {"model": model, "groups": _groups(model, groups), "cards": _cards(model, own.get("factors"))}
        for model in sparse_models(own)
    ]
    return {"models": models} if models else None


def _groups(model: SparseModel, group_of: "pd.Series[str]") -> list[dict[str, Any]]:
    loadings = model.loadings
    row_height = min(max(_HEIGHT // len(loadings), 1), _TALLEST_ROW)
    # Within a group, series that load most on the same factor stand together.
    size = loadings.abs().to_numpy()
    loadings = loadings.iloc[(size.argmax(axis=1) - size.max(axis=1) / (1 + size.max())).argsort(stable=True)]
    return [
        {
            "name": name,
            "size": len(rows),
            "height": row_height * len(rows),
            "image": heat_map(rows.to_numpy()),
            "counts": list((rows != 0).sum()),
        }
        for name, rows in loadings.groupby(group_of.reindex(loadings.index).fillna("ungrouped"))
    ]


def _cards(model: SparseModel, paths: pd.DataFrame | None) -> list[dict[str, Any]]:
    cards = []
    for factor in model.factors[:_MOST_FACTORS]:
        drawn: Chart | str = ""
        if paths is not None:
            rows = paths[(paths["model"] == model.name) & (paths["factor"] == factor.name)]
            drawn = chart(partial(_draw, rows), f"Factor {factor.name} over time", height=1.5)
        cards.append(
            {"factor": factor, "chart": drawn, "top": list(factor.loadings.head(_MOST_SERIES).items())}
        )
    return cards


def _draw(rows: pd.DataFrame, axes: "Axes") -> None:
    dates = years(rows["date"])
    for band in (90, 68):
        if f"lower_{band}" in rows:
            lower, upper = (rows[f"{end}_{band}"].to_numpy(float) for end in ("lower", "upper"))
            axes.fill_between(dates, lower, upper, color=BLUE, alpha=0.2, linewidth=0)
    axes.plot(dates, rows["value"].to_numpy(), color=BLUE, linewidth=0.6)
    year_axis(axes)
