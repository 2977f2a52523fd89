"""Whether differences in accuracy could be chance."""

from functools import lru_cache
from typing import Literal

import numpy as np
from scipy.special import stdtr

from favarcast.numerics import Array, Indices

# Losses that differ by less than this share of their size are the same forecasts, computed two ways.
_SAME_LOSS = 1e-7
_MCS_DRAWS = 1000
_MCS_FEWEST_DATES = 10

Variance = Literal["cosine", "newey-west"]


def diebold_mariano(
    losses: Array, benchmark_losses: Array, horizon: int, variance: Variance = "cosine"
) -> Array:
    """Two-sided p-values of equal mean loss, along the last axis, on the dates where neither is NaN."""
    tails = _tails(losses - benchmark_losses, benchmark_losses, horizon, variance)
    pvalues: Array = 2 * np.minimum(*tails)
    return pvalues


def clark_west(errors: Array, benchmark_errors: Array, horizon: int, variance: Variance = "cosine") -> Array:
    """One-sided p-values that a model is no better than the benchmark that it nests.

    Its loss is first cleared of the noise of estimating coefficients that are zero under the null.
    """
    adjusted = errors**2 - (errors - benchmark_errors) ** 2
    return _tails(benchmark_errors**2 - adjusted, benchmark_errors**2, horizon, variance)[1]


def _tails(
    differences: Array, benchmark_losses: Array, horizon: int, variance: Variance
) -> tuple[Array, Array]:
    """The chances of a lower and of a higher mean difference than this, were its expectation zero."""
    known = ~np.isnan(differences)
    rows = known.sum(axis=-1)
    n = np.maximum(rows, 2)
    mean = np.nansum(differences, axis=-1) / n
    known_first = np.argsort(~known, axis=-1, kind="stable")
    centred = np.take_along_axis(np.where(known, differences - mean[..., None], 0), known_first, axis=-1)
    differ = np.nansum(np.abs(differences), axis=-1) > _SAME_LOSS * np.nansum(benchmark_losses, axis=-1)
    testable = differ & (rows > horizon)
    estimator = _cosine_variance if variance == "cosine" else _newey_west_variance
    long_run, freedom = estimator(centred, np.where(testable, n, horizon + 1), horizon)
    statistic = mean * np.sqrt(n / np.where(testable & (long_run > 0), long_run, np.nan))
    return stdtr(freedom, statistic), stdtr(freedom, -statistic)


def _cosine_variance(centred: Array, n: Indices, horizon: int) -> tuple[Array, Indices]:
    """The long-run variance of the first n values, and its degrees of freedom.

    It is the mean square of the slowest orthonormal cosine coefficients, which are nearly independent. Only
    cycles of at least four horizons count, since overlapping errors have less variance in faster ones.
    """
    counts = np.maximum(1, np.minimum((2 * np.cbrt(n**2) / 5 + 1e-9).astype(int), n // (2 * horizon)))
    lengths, which = np.unique(n, return_inverse=True)  # most rows have the same, and share their cosines
    angles = np.pi * (np.arange(centred.shape[-1]) + 0.5) / lengths[:, None]
    squares = np.zeros(n.shape)
    for number in range(1, int(counts.max(initial=0)) + 1):
        squares += (number <= counts) * np.vecdot(centred, np.cos(number * angles)[which]) ** 2
    return 2 * squares / (n * counts), counts


def _newey_west_variance(centred: Array, n: Indices, horizon: int) -> tuple[Array, Indices]:
    """The same with h − 1 Bartlett lags, and Harvey, Leybourne and Newbold's correction."""
    squares = np.vecdot(centred, centred)
    for lag in range(1, horizon):
        squares += 2 * (1 - lag / horizon) * np.vecdot(centred[..., lag:], centred[..., :-lag])
    return squares / (n + 1 - 2 * horizon + horizon * (horizon - 1) / n), n - 1


def confidence_set(seed: int, cell: tuple[Array, int]) -> Array:
    """Hansen, Lunde and Nason's p-value for each model, from its losses (models, dates) and the horizon.

    The models are compared on the dates that all have. One with under half of the dates is left out,
    so that it cannot empty the comparison for the others.
    """
    losses, horizon = cell
    pvalues = np.full(len(losses), np.nan)
    counts = (~np.isnan(losses)).sum(axis=1)
    entered = 2 * counts >= counts.max()
    losses = losses[entered][:, ~np.isnan(losses[entered]).any(axis=0)]
    dates = losses.shape[1]
    if dates < max(_MCS_FEWEST_DATES, 2 * horizon):
        return pvalues
    # The test divides by the variance of each difference, so models with the same losses enter as one.
    distances = np.abs(losses[:, None] - losses).sum(axis=-1)
    distinct, twin = np.unique(
        (distances <= _SAME_LOSS * losses.sum(axis=1)).argmax(axis=0), return_inverse=True
    )
    if len(distinct) == 1:
        pvalues[entered] = 1
        return pvalues
    block = max(horizon, int(np.sqrt(dates)))
    pvalues[entered] = _elimination(losses[distinct], _resampling(seed, dates, block))[twin]
    return pvalues


def _elimination(losses: Array, shares: Array) -> Array:
    """The worst model by the range statistic leaves the set, again and again. Its p-value never falls."""
    means, pvalues, highest = losses.mean(axis=1), np.ones(len(losses)), 0.0
    drawn = losses @ shares.T - means[:, None]
    differences = drawn[:, None] - drawn
    deviations = np.sqrt(np.vecdot(differences, differences) / len(shares) + np.eye(len(losses)))
    ratios, differences = (means[:, None] - means) / deviations, differences / deviations[..., None]
    for _ in range(len(losses) - 1):
        worst = int(ratios.max(axis=1).argmax())
        highest = pvalues[worst] = max(highest, float((differences.max(axis=(0, 1)) > ratios.max()).mean()))
        ratios[worst] = ratios[:, worst] = differences[worst] = differences[:, worst] = -np.inf
    return pvalues


@lru_cache(maxsize=4)
def _resampling(seed: int, dates: int, block: int) -> Array:
    """Each date's share (draws, dates) in the stationary bootstrap. Cells of one size share the draws."""
    random, rows = np.random.default_rng(seed), np.arange(dates)
    draws = [
        (random.integers(dates, size=dates), random.random(dates) <= 1 / block) for _ in range(_MCS_DRAWS)
    ]
    starts, begins = map(np.array, zip(*draws, strict=True))
    began = np.maximum.accumulate(np.where(begins, rows, 0), axis=1)
    drawn = (np.take_along_axis(starts, began, axis=1) + rows - began) % dates
    counts = np.bincount(
        (drawn + dates * np.arange(_MCS_DRAWS)[:, None]).ravel(), minlength=_MCS_DRAWS * dates
    )
    return counts.reshape(_MCS_DRAWS, dates) / dates
