"""Past nowcasts of coarser series: a backtest, read at the period that each origin lies in."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from favarcast.evaluation.actuals import actuals
from favarcast.evaluation.backtest import Backtest
from favarcast.evaluation.scores import compare
from favarcast.panel.horizons import Horizons

BENCHMARK = "ar"


def nowcast_backtest(backtest: Backtest) -> pd.DataFrame:
    """The origins are consecutive. `month` counts from the start of the period, and `date` is its end."""
    race, origins = backtest.race, np.array(backtest.origins)
    panel, tables = race.timeline.panel, []
    for index, target in enumerate(race.targets):
        stride = panel.strides[panel.column_of[target]]
        steps = (-1 - origins) % stride
        rows = np.flatnonzero(origins + steps <= panel.last)
        dates = origins[rows] + steps[rows]
        actual = actuals(panel, (target,), Horizons((1,)), range(panel.first, panel.last + 1))[0, 0]
        for column, model in enumerate(race.models):
            cells = rows, index, column, steps[rows] - race.horizons.steps[0]
            columns = {
                "origin": panel.frequency.timestamps(origins[rows]),
                "month": stride - steps[rows],
                "date": panel.frequency.timestamps(dates),
                "value": backtest.values[cells],
                "actual": actual[dates - panel.first],
                "status": backtest.status[cells].texts,
            }
            tables.append(pd.DataFrame({"target": target, "model": model, **columns}))
    return pd.concat(tables).sort_values(["target", "model", "origin"], ignore_index=True)


def nowcast_scores(table: pd.DataFrame) -> pd.DataFrame:
    """Like every score, these are over the dates that the benchmark has too."""
    return pd.DataFrame(_scores(table))


def _scores(table: pd.DataFrame) -> Iterator[dict[str, Any]]:
    errors = table.assign(error=table["value"] - table["actual"])
    benchmark = errors.loc[errors["model"] == BENCHMARK, ["target", "origin", "error"]]
    both = errors.merge(benchmark.rename(columns={"error": "base"}), "left", ["target", "origin"])
    for (target, model, month), rows in both.groupby(["target", "model", "month"]):
        scores = compare(rows["error"].to_numpy() ** 2, rows["base"].to_numpy() ** 2, 1)
        yield {"target": target, "model": model, "month": month} | {
            name: scores[name].item() for name in ("n", "rmse", "rmse_ratio")
        }
