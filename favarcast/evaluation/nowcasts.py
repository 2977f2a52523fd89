"""Past nowcasts of coarser series: a backtest, read at the period that each origin lies in."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from favarcast.evaluation.actuals import released_actuals
from favarcast.evaluation.backtest import Backtest
from favarcast.evaluation.distribution.bands import Bands
from favarcast.evaluation.nowcast_errors import NowcastErrors, first_unpublished
from favarcast.evaluation.scores import compare
from favarcast.evaluation.significance import Variance
from favarcast.models.prediction import NO_TARGET, NO_VINTAGE, PUBLISHED
from favarcast.numerics import Indices
from favarcast.panel.horizons import Horizons
from favarcast.panel.panel import Panel
from favarcast.panel.window import Timeline

BENCHMARK = "ar"

# What was published at an origin, if there is a vintage for it.
Known = Callable[[int], Timeline | None]


def nowcast_backtest(
    backtest: Backtest, scored: Sequence[int], known: Known, releases: Sequence[Panel], bands: Bands
) -> pd.DataFrame:
    """`month` counts from the start of the period, and `date` is its end."""
    tables = [
        table
        for index in range(len(backtest.race.targets))
        for table in _of_target(backtest, index, np.array(scored), known, releases, bands)
    ]
    return pd.concat(tables).sort_values(["target", "model", "origin"], ignore_index=True)


def _of_target(
    backtest: Backtest, index: int, origins: Indices, known: Known, releases: Sequence[Panel], bands: Bands
) -> Iterator[pd.DataFrame]:
    race = backtest.race
    panel, target = race.timeline.panel, race.targets[index]
    stride = panel.strides[panel.column_of[target]]
    origins = origins[origins + (-1 - origins) % stride <= panel.last]
    steps, rows = (-1 - origins) % stride, np.searchsorted(backtest.origins, origins)
    cells = rows, index, slice(None), steps - race.horizons.steps[0]
    values, status = backtest.values[cells], backtest.status[cells]  # (origins, models)
    unpublished = [_first_unpublished(known(origin), target, origin) for origin in backtest.origins]
    errors = NowcastErrors(backtest, index, bands, np.array([one or 0 for one in unpublished]))
    ends = np.full((len(bands.ends), *values.shape), np.nan)
    for at, (origin, row, step) in enumerate(zip(origins.tolist(), rows, steps.tolist(), strict=True)):
        then, first = known(origin), unpublished[row]
        if not then or first is None or first > step:
            values[at], status[at] = (
                np.nan,
                NO_VINTAGE if not then else NO_TARGET if first is None else PUBLISHED,
            )
        elif bands.levels:
            ends[:, at] = errors.ends(then, origin, step, values[at])
    actual = released_actuals(releases, (target,), Horizons((1,)), range(panel.first, panel.last + 1))[0, 0]
    for column, model in enumerate(race.models):
        columns = {
            "origin": panel.frequency.timestamps(origins),
            "month": stride - steps,
            "date": panel.frequency.timestamps(origins + steps),
            "value": values[:, column],
            "actual": actual[origins + steps - panel.first],
            "status": status[:, column].texts,
            **dict(zip(bands.ends, ends[..., column], strict=True)),
        }
        yield pd.DataFrame({"target": target, "model": model, **columns})


def _first_unpublished(known: Timeline | None, target: str, origin: int) -> int | None:
    return first_unpublished(known, target, origin) if known and target in known.panel.column_of else None


def nowcast_scores(table: pd.DataFrame, model: str, variance: Variance = "cosine") -> pd.DataFrame:
    """Like every score, these are over the dates that the benchmark has too.

    `model_ratio` is the RMSE of `model` over the row's, on the dates that both have.
    """
    errors, keys = table.assign(error=table["value"] - table["actual"]), ["target", "origin"]
    for column, name in ("base", BENCHMARK), ("ours", model):
        others = errors.loc[errors["model"] == name, [*keys, "error"]]
        errors = errors.merge(others.rename(columns={"error": column}), "left", keys)
    groups = errors.groupby(["target", "model", "month"])
    return pd.DataFrame(
        {"target": target, "model": name, "month": month, **_scores(rows, variance)}
        for (target, name, month), rows in groups
    )


def _scores(rows: pd.DataFrame, variance: Variance) -> dict[str, Any]:
    own, base, ours = (rows[name].to_numpy() ** 2 for name in ("error", "base", "ours"))
    against, scored = compare(own, base, 1, variance), rows[~np.isnan(own + base)]
    scores = {name: against[name].item() for name in ("n", "rmse", "rmse_ratio")}
    scores |= {"bias": scored["error"].mean(), "dm_pvalue": against["dm_pvalue"].item()}
    for label in (name.removeprefix("lower_") for name in rows.columns if name.startswith("lower_")):
        margins = np.minimum(
            scored["actual"] - scored[f"lower_{label}"], scored[f"upper_{label}"] - scored["actual"]
        )
        scores[f"coverage_{label}"] = (pd.Series(margins).dropna() >= 0).mean()
    return scores | {"model_ratio": compare(ours, own, 1, variance)["rmse_ratio"].item()}
