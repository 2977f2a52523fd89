"""Scores of a backtest, by sample, target, model, horizon and benchmark."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from favarcast.evaluation.lining_up import Columns
from favarcast.evaluation.origin import Race
from favarcast.evaluation.significance import Variance, clark_west, confidence_set, diebold_mariano
from favarcast.models.base import Model
from favarcast.numerics import Array, Mask
from favarcast.panel.horizons import Horizons
from favarcast.panel.tables import product_columns
from favarcast.workers.tasks import Workers

KEYS = ["sample", "target", "model", "horizon", "benchmark"]


def scores_table(
    race: Race,
    dates: range,
    numbers: Columns,
    exclusions: Mapping[str, Sequence[range]],
    benchmarks: Sequence[str],
    mcs_seed: int | None,
    workers: Workers,
    variance: Variance,
) -> pd.DataFrame:
    """Score each sample, given as the periods that it leaves out. No seed means no confidence set."""
    models, tables = tuple(race.models), []
    bands = [name.removeprefix("lower_") for name in numbers if name.startswith("lower_")]
    keys = product_columns({"target": race.targets, "model": models, "horizon": race.horizons.steps})
    for sample, excluded in exclusions.items():
        actual = np.where(_covers(race.horizons, dates, excluded), np.nan, numbers["actual"][:, :1])
        errors = numbers["forecast"] - actual
        losses = errors**2
        mcs = _confidence_sets(losses, race.horizons.steps, mcs_seed, workers)
        for benchmark in benchmarks:
            by_step = [
                compare(losses[:, :, index], losses[:, [models.index(benchmark)], index], step, variance)
                for index, step in enumerate(race.horizons.steps)
            ]
            columns = {name: np.stack([one[name] for one in by_step], axis=-1).ravel() for name in by_step[0]}
            columns["cw_pvalue"] = _clark_west(race, errors, benchmark, variance)
            columns["mcs_pvalue"] = mcs
            unscored = np.isnan(losses[:, [models.index(benchmark)]])
            for label in bands:
                margins = np.minimum(actual - numbers[f"lower_{label}"], numbers[f"upper_{label}"] - actual)
                margins = np.where(unscored, np.nan, margins)
                columns[f"coverage_{label}"] = _mean(margins >= 0, ~np.isnan(margins)).ravel()
            columns["bias"] = _mean(errors, ~np.isnan(errors) & ~unscored).ravel()
            columns |= _crps(np.where(np.isnan(actual), np.nan, numbers["crps"]), models.index(benchmark))
            tables.append(pd.DataFrame({"sample": sample, **keys, "benchmark": benchmark, **columns}))
    return pd.concat(tables).sort_values(KEYS, ignore_index=True)


def ratios_table(scores: pd.DataFrame, benchmark: str, models: Sequence[str]) -> pd.DataFrame:
    """The RMSE ratios to one benchmark, with a column for each model."""
    against = scores[scores["benchmark"] == benchmark]
    wide = against.pivot(index=["sample", "target", "horizon"], columns="model", values="rmse_ratio")
    return wide[list(models)].rename_axis(columns=None).reset_index()


def _covers(horizons: Horizons, dates: range, excluded: Sequence[range]) -> Mask:
    """Which forecasts (steps, dates) are of a quantity that covers an excluded period."""
    last = np.array(dates)
    first = last - (np.array(horizons.steps)[:, None] - 1) * horizons.average
    covers = np.zeros(first.shape, dtype=bool)
    for periods in excluded:
        covers |= (first < periods.stop) & (last >= periods.start)
    return covers


def compare(losses: Array, benchmark_losses: Array, horizon: int, variance: Variance) -> dict[str, Array]:
    """Scores from squared errors (…, dates), on the dates where the benchmark has one too."""
    both = ~np.isnan(losses + benchmark_losses)
    mse, benchmark_mse = _mean(losses, both), _mean(benchmark_losses, both)
    ratio = mse / np.where(benchmark_mse > 0, benchmark_mse, np.nan)
    return {
        "n": both.sum(axis=-1),
        "rmse": np.sqrt(mse),
        "mae": _mean(np.sqrt(losses), both),
        "rmse_ratio": np.sqrt(ratio),
        "mse_ratio": ratio,
        "dm_pvalue": diebold_mariano(losses, benchmark_losses, horizon, variance),
    }


def _crps(scores: Array, benchmark: int) -> dict[str, Array]:
    """On the dates where the benchmark has a distribution too, as with the RMSE."""
    both = ~np.isnan(scores + scores[:, [benchmark]])
    own, base = _mean(scores, both), _mean(np.broadcast_to(scores[:, [benchmark]], scores.shape), both)
    return {"crps": own.ravel(), "crps_ratio": (own / np.where(base > 0, base, np.nan)).ravel()}


def _clark_west(race: Race, errors: Array, benchmark: str, variance: Variance) -> Array:
    """The p-values, flattened from (targets, models, steps). Only models that nest the benchmark have one."""
    nesting = np.array([_nests(model, race.models[benchmark]) for model in race.models.values()])
    pvalues, column = np.full(race.shape, np.nan), [list(race.models).index(benchmark)]
    for index, step in enumerate(race.horizons.steps):
        pvalues[:, nesting, index] = clark_west(
            errors[:, nesting, index], errors[:, column, index], step, variance
        )
    return pvalues.ravel()


def _nests(model: Model, benchmark: Model) -> bool:
    """Both are direct projections, and the model may use every regressor that the benchmark may, and more."""
    own, other = model.largest_projection, benchmark.largest_projection
    return bool(own and other and own != other and np.greater_equal(own, other).all())


def _mean(values: Array | Mask, counted: Mask) -> Array:
    """The mean along the last axis of the values that count, and NaN where none does."""
    counts = counted.sum(axis=-1)
    means: Array = np.where(counted, values, 0).sum(axis=-1) / np.where(counts > 0, counts, np.nan)
    return means


def _confidence_sets(losses: Array, steps: Sequence[int], seed: int | None, workers: Workers) -> Array:
    """The p-values, flattened from (targets, models, steps)."""
    targets, models, *_ = losses.shape
    if seed is None:
        return np.full(targets * models * len(steps), np.nan)
    # The targets of one step mostly have the same dates, and so share their bootstrap draws.
    cells = [(by_model[:, index], step) for index, step in enumerate(steps) for by_model in losses]
    pvalues = np.array(list(workers.map(confidence_set, seed, cells, "Confidence sets")))
    return pvalues.reshape(len(steps), targets, models).transpose(1, 2, 0).ravel()
