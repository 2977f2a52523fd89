"""Parameter instability: each method's scree against a constant model's, its factors and its paths."""

from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from favarcast.report import Tables
from favarcast.report.instability import CAUTION, CHANCE, COUNTING, MOVING, RULES, Method, methods, strongest
from favarcast.report.page.charts import BLUE, GREY, INK, ORANGE, Chart, chart, year_axis, years
from favarcast.report.page.results import Results

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PATHS, _MOST_NAMES = 24, 5
_COLOURS = {"recursive": INK, "rolling": GREY, "tvp-var": BLUE, "joint": ORANGE}


def context(results: Results) -> dict[str, Any] | None:
    if not results.has("instability"):
        return None
    run = results.run_of("instability")
    own = {name: table for name, table in results.tables.items() if results.run_of(name) is run}
    found = methods(own, run)
    return {
        "words": {"caution": CAUTION, "chance": CHANCE, "moving": MOVING, "counting": COUNTING},
        "rules": RULES.values(),
        "methods": found,
        "colours": {method.name: _COLOURS.get(method.name, GREY) for method in found},
        "screes": {
            one.name: chart(partial(_draw_scree, one.scree), f"Scree of {one.name} against a constant model")
            for one in found
        },
        "factors": {method.name: _factors(own, method) for method in found},
        "parameters": own["coefficients"]["parameter"].nunique() if "coefficients" in own else 0,
        "paths": _paths(own) if "coefficients" in own else {},
    }


def _factors(tables: Tables, method: Method) -> list[dict[str, Any]]:
    if (paths := tables.get("instability_factors")) is None:
        return []
    paths = paths[paths["method"] == method.name]
    return [
        {
            "number": number,
            "chart": chart(
                partial(_draw_paths, paths[paths["factor"] == number]),
                f"Factor {number} of {method.name} over time",
                height=1.5,
            ),
            **strongest(tables, method.name, number, _MOST_NAMES),
        }
        for number in sorted(paths["factor"].unique())
    ]


def _paths(tables: Tables) -> dict[str, Chart]:
    """Every parameter, or of too many those that follow a factor most closely, each factor in turn."""
    paths = tables["coefficients"]
    names = paths["parameter"].unique()
    if len(names) > _MOST_PATHS and (loadings := tables.get("instability_loadings")) is not None:
        sizes = loadings["loading"].abs().groupby([loadings["method"], loadings["factor"]])
        names = loadings["parameter"].iloc[sizes.rank(ascending=False).argsort(kind="stable")].unique()
    return {
        name: chart(partial(_draw_paths, paths[paths["parameter"] == name]), f"Path of {name}", height=1.4)
        for name in sorted(names[:_MOST_PATHS])
    }


def _draw_scree(scree: pd.DataFrame, axes: "Axes") -> None:
    factors = scree["factor"].to_numpy()
    lower, median, upper, found = (
        scree[["null_lower_90", "null_share", "null_upper_90", "variance_share"]].to_numpy(float).T
    )
    axes.fill_between(factors, lower, upper, color=GREY, alpha=0.45, linewidth=0)
    axes.plot(factors, median, color=INK, linewidth=0.8, linestyle="--", label="constant model")
    axes.plot(factors, found, color=BLUE, marker="o", markersize=3.5, label="estimated")
    axes.set_xticks(factors)
    axes.set_ylim(0, 1.03)
    axes.yaxis.set_major_formatter("{x:.0%}")


def _draw_paths(paths: pd.DataFrame, axes: "Axes") -> None:
    for method, rows in paths.groupby("method"):
        colour = _COLOURS.get(str(method), GREY)
        axes.plot(years(rows["date"]), rows["value"].to_numpy(), color=colour, linewidth=1, label=str(method))
    year_axis(axes)
