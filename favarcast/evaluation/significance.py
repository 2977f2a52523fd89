"""Whether differences in accuracy could be chance."""

import numpy as np
from scipy.special import stdtr

from favarcast.numerics import Array
from favarcast.numerics.quiet import quiet_matplotlib

# Losses that differ by less than this share of their size are the same forecasts, computed two ways.
_SAME_LOSS = 1e-7
_MCS_DRAWS = 1000
_MCS_FEWEST_DATES = 10


def diebold_mariano(losses: Array, benchmark_losses: Array, horizon: int) -> Array:
    """Two-sided p-values of equal mean loss, along the last axis, on the dates where neither is NaN."""
    tails = _tails(losses - benchmark_losses, benchmark_losses, horizon)
    pvalues: Array = 2 * np.minimum(*tails)
    return pvalues


def clark_west(errors: Array, benchmark_errors: Array, horizon: int) -> Array:
    """One-sided p-values that a model is no better than the benchmark that it nests.

    Its loss is first cleared of the noise of estimating coefficients that are zero under the null.
    """
    adjusted = errors**2 - (errors - benchmark_errors) ** 2
    return _tails(benchmark_errors**2 - adjusted, benchmark_errors**2, horizon)[1]


def _tails(differences: Array, benchmark_losses: Array, horizon: int) -> tuple[Array, Array]:
    """The chances of a lower and of a higher mean difference than this, were its expectation zero.

    The variance has h − 1 Newey–West lags, and the statistic Harvey, Leybourne and Newbold's correction,
    √((n + 1 − 2h + h(h − 1)/n) / n), with Student's t on n − 1 degrees of freedom.
    """
    known = ~np.isnan(differences)
    rows = known.sum(axis=-1)
    n = np.maximum(rows, 2)
    mean = np.nansum(differences, axis=-1) / n
    known_first = np.argsort(~known, axis=-1, kind="stable")
    centred = np.take_along_axis(np.where(known, differences - mean[..., None], 0), known_first, axis=-1)
    variance = np.vecdot(centred, centred)
    for lag in range(1, horizon):
        variance += 2 * (1 - lag / horizon) * np.vecdot(centred[..., lag:], centred[..., :-lag])
    differ = np.nansum(np.abs(differences), axis=-1) > _SAME_LOSS * np.nansum(benchmark_losses, axis=-1)
    testable = differ & (rows > horizon) & (variance > 0)
    correction = (n + 1 - 2 * horizon + horizon * (horizon - 1) / n) / n
    statistic = n * mean * np.sqrt(correction / np.where(testable, variance, np.nan))
    return stdtr(n - 1, statistic), stdtr(n - 1, -statistic)


def confidence_set(seed: int, cell: tuple[Array, int]) -> Array:
    """Hansen, Lunde and Nason's p-value for each model, from its losses (models, dates) and the horizon.

    The models are compared on the dates that all have. One with under half of the dates is left out,
    so that it cannot empty the comparison for the others.
    """
    with quiet_matplotlib():  # arch imports it.
        from arch.bootstrap import MCS

    losses, horizon = cell
    pvalues = np.full(len(losses), np.nan)
    counts = (~np.isnan(losses)).sum(axis=1)
    entered = 2 * counts >= counts.max()
    losses = losses[entered][:, ~np.isnan(losses[entered]).any(axis=0)]
    dates = losses.shape[1]
    if dates < max(_MCS_FEWEST_DATES, 2 * horizon):
        return pvalues
    # arch divides by the variance of each difference, so models with the same losses enter as one.
    distances = np.abs(losses[:, None] - losses).sum(axis=-1)
    distinct, twin = np.unique(
        (distances <= _SAME_LOSS * losses.sum(axis=1)).argmax(axis=0), return_inverse=True
    )
    if len(distinct) == 1:
        pvalues[entered] = 1
        return pvalues
    block = max(horizon, int(np.sqrt(dates)))
    test = MCS(losses[distinct].T, size=0.1, reps=_MCS_DRAWS, block_size=block, seed=seed)
    test.compute()
    pvalues[entered] = test.pvalues.sort_index()["Pvalue"].to_numpy()[twin]
    return pvalues
