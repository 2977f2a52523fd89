"""Kernel ridge regression on a series' own leads, and the running averages that are its inputs."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.linalg import lapack

from favarcast.numerics import Array, Indices

_BLOCK = 16


def _decayed_sums(values: Array, decay: float) -> Array:
    """Σ decay^age × value, down each column of `values` (T, n)."""
    # A matrix product within blocks of rows, and one across them, is much quicker than a running sum.
    periods, count = values.shape
    blocks = np.zeros((-(-periods // _BLOCK), _BLOCK, count))
    blocks.reshape(-1, count)[:periods] = values
    within = _decays(decay, _BLOCK)
    blocks[1:, 0] += decay * (_decays(decay**_BLOCK, len(blocks)) @ (within[-1] @ blocks))[:-1]
    return (within @ blocks).reshape(-1, count)[:periods]


@lru_cache(maxsize=64)
def _decays(decay: float, size: int) -> Array:
    """The lower triangle of decay^(row − column), without the powers too small to matter."""
    ages = np.subtract.outer(np.arange(size), np.arange(size))
    counts = (ages >= 0) & (ages * np.log(max(decay, 1e-300)) > -500)
    return np.where(counts, decay ** (ages * counts), 0)


def exponential_average(values: Array, rate: float) -> Array:
    """Of each column of `values` (T, n), with weights (1 − rate)^age that sum to one at every row."""
    if rate == 1:
        return values
    averages = _decayed_sums(values, 1 - rate)
    averages *= (rate / (1 - (1 - rate) ** np.arange(1, len(values) + 1)))[:, None]
    return averages


def two_sided_average(values: Array, rate: float) -> Array:
    """Of the known values of each column, with weights (1 − rate)^distance. Zero where there are none."""
    known, count = ~np.isnan(values), values.shape[1]
    gappy = np.flatnonzero(~known.all(axis=0))
    # Columns without gaps share one column of weights.
    both = np.column_stack([np.where(known, values, 0), np.ones(len(values)), known[:, gappy]])
    sums = _decayed_sums(both, 1 - rate) + _decayed_sums(both[::-1], 1 - rate)[::-1] - both
    averages: Array = sums[:, :count] / sums[:, count, None]
    averages[:, gappy] = sums[:, gappy] / np.maximum(sums[:, count + 1 :], 1e-300)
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
    if len(starts) == len(values):
        return values
    # Blocks of one size stand together, and NumPy's reduceat is slow down the first axis.
    sizes = np.diff(starts, append=len(values))
    firsts = np.flatnonzero(np.diff(sizes, prepend=0))
    runs = zip(np.split(values, starts[firsts[1:]]), sizes[firsts], strict=True)
    return np.concatenate([run.reshape(-1, size, *run.shape[1:]).sum(axis=1) / size for run, size in runs])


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
