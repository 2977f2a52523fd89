"""The identified shock through time, the path implied without it, and the structural factors."""

from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from favarcast.panel.calendar import Frequency
from favarcast.report.forecasts import band_labels
from favarcast.report.page.charts import BLUE, INK, MOST_RESPONSES, chart, year_axis, years
from favarcast.report.page.results import Results
from favarcast.report.responses import Responses, share
from favarcast.report.text import period

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LARGEST, _MOST_ROWS = 5, 200


def context(results: Results) -> dict[str, Any] | None:
    if (responses := results.responses()) is None or "shocks" not in responses.tables:
        return None
    shocks, frequency = responses.tables["shocks"], Frequency(responses.run["data"]["frequency"])
    largest = shocks.sort_values("value", key=abs, ascending=False, kind="stable").head(_LARGEST)
    implied = responses.tables.get("implied")
    return {
        "shock": responses.shock,
        "chart": chart(partial(_draw_path, shocks), f"The shock to {responses.shock} over time"),
        "largest": [
            f"{period(frequency, date)} ({value:+.1f})"
            for date, value in zip(largest["date"], largest["value"], strict=True)
        ],
        "implied": implied is not None
        and chart(partial(_draw_implied, implied), f"{responses.shock}, and its path without its shocks"),
    }


def factors_context(results: Results) -> dict[str, Any] | None:
    if (responses := results.responses()) is None or "structural_factors" not in responses.tables:
        return None
    paths = dict(list(responses.tables["structural_factors"].groupby("factor"))[:MOST_RESPONSES])
    return {
        "cards": {
            name: chart(partial(_draw_path, rows), f"The structural factor {name!s} over time", height=1.4)
            for name, rows in paths.items()
        },
        **_shares(responses),
    }


def _shares(responses: Responses) -> dict[str, Any]:
    table = responses.tables["marginal_r2"].set_index(["series", "factor"])["share"].unstack()
    shown = [name for name in responses.series if name in table.index][:_MOST_ROWS]
    return {
        "factors": list(table),
        "rows": {name: [share(one) for one in table.loc[name].to_numpy()] for name in shown},
    }


def _draw_path(rows: pd.DataFrame, axes: "Axes") -> None:
    axes.plot(years(rows["date"]), rows["value"].to_numpy(), color=BLUE, linewidth=0.6)
    year_axis(axes)


def _draw_implied(rows: pd.DataFrame, axes: "Axes") -> None:
    dates = years(rows["date"])
    for label in band_labels(rows, "lower_"):
        lower, upper = (rows[f"{end}_{label}"].to_numpy() for end in ("lower", "upper"))
        axes.fill_between(dates, lower, upper, color=BLUE, alpha=0.18, linewidth=0)
    axes.plot(dates, rows["actual"].to_numpy(), color=INK, linewidth=0.7)
    axes.plot(dates, rows["implied"].to_numpy(), color=BLUE, linewidth=1.2)
    year_axis(axes)
