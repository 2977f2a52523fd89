"""Kernel ridge regression on a series' own leads, and the running averages that are its inputs."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import lapack

from favarcast.numerics import Array, Indices
from favarcast.numerics.polynomials import inverse_filter


def exponential_average(values: Array, rate: float) -> Array:
    """Of each column of `values` (T, n), with weights (1 − rate)^age that sum to one at every row."""
    if rate == 1:
        return values
    sums = inverse_filter(np.full((1, 1, 1), 1 - rate), values.T[:, :, None])[:, :, 0].T
    averages: Array = sums * (rate / (1 - (1 - rate) ** np.arange(1, len(values) + 1)))[:, None]
    return averages


def two_sided_average(values: Array, rate: float) -> Array:
    """Of the known values of each column, with weights (1 − rate)^distance. Zero where there are none."""
    known = ~np.isnan(values)
    gappy = np.flatnonzero(~known.all(axis=0))
    # Columns without gaps share one column of weights.
    rows = np.vstack([np.where(known, values, 0).T, np.ones(len(values)), known.T[gappy]])[:, :, None]
    decay = np.full((1, 1, 1), 1 - rate)
    sums = (inverse_filter(decay, rows) + inverse_filter(decay, rows[:, ::-1])[:, ::-1] - rows)[..., 0]
    totals = np.zeros(values.shape[1], dtype=int)
    totals[gappy] = 1 + np.arange(len(gappy))
    averages: Array = (sums[: len(totals)] / np.maximum(sums[len(totals) + totals], 1e-300)).T
    return averages


def trailing_means(values: Array, lengths: Sequence[int]) -> Array:
    """The means of the last `length` rows, or of as many as there are, shaped (n, T, lengths)."""
    sums = np.concatenate([np.zeros((1, values.shape[1])), values.cumsum(axis=0)]).T
    stops = np.arange(1, len(values) + 1)[:, None]
    starts = np.maximum(stops - np.asarray(lengths), 0)
    means: Array = (sums[:, stops] - sums[:, starts]) / (stops - starts)
    return means


def block_starts(rows: int, every: int) -> Indices:
    """The first rows of blocks: of one row in the last `every` rows, of two in those before, and so on."""
    ages = [0]
    while ages[-1] < rows:
        ages.append(ages[-1] + 1 + ages[-1] // every)
    starts: Indices = np.maximum(rows - np.array(ages[:0:-1]), 0)
    return starts


def block_means(values: Array, starts: Indices) -> Array:
    """Along the first axis."""
    sizes = np.diff(starts, append=len(values)).reshape(-1, *[1] * (values.ndim - 1))
    means: Array = values if len(starts) == len(values) else np.add.reduceat(values, starts) / sizes
    return means


def dual_weights(kernel: Array, outcomes: Array, rows: Indices) -> Array:
    """For each column j of `outcomes` (n, steps), solve the leading rows[j] equations of K α = y.

    The leading blocks of one Cholesky factor serve every column. `kernel` is overwritten, and only its
    upper triangle is read.
    """
    factor, failed = lapack.dpotrf(kernel.T, lower=True, overwrite_a=True, clean=False)
    if failed:
        raise np.linalg.LinAlgError("the kernel matrix is not positive definite")
    halfway, _ = lapack.dtrtrs(factor, outcomes, lower=True)
    halfway[np.arange(len(kernel))[:, None] >= np.asarray(rows)] = 0
    weights: Array = lapack.dtrtrs(factor, halfway, lower=True, trans=1)[0]
    return weights
