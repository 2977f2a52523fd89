"""Least squares from cross-products, batched over any leading axes."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import lapack

from favarcast.numerics import Array, Indices, Mask

ROWS_PER_REGRESSOR = 2
# Keeps a cross-product matrix positive definite when regressors are collinear, as they are when the
# factors of a small panel span the target. It moves a well-posed estimate in about its tenth digit.
_RIDGE = 1e-12
_SMALLEST_DIAGONAL = 1e-150


def lag_matrix(values: Array, lags: int, first: int) -> Array:
    """Rows t = `first` … T−1 of [x[t], x[t−1], … x[t−lags+1]], from `values` shaped (…, T, K)."""
    *batch, periods, width = values.shape
    rows = max(periods - first, 0)
    if not rows * lags * values.size:
        return np.empty((*batch, rows, lags * width))
    # With the newest period first, each row is one run of memory, a period further on than the next row's.
    newest_first = np.ascontiguousarray(values[..., first - lags + 1 :, :][..., ::-1, :], dtype=float)
    *outer, period, cell = newest_first.strides
    runs: Array = np.ndarray((*batch, rows, lags * width), float, newest_first, 0, (*outer, period, cell))
    return runs[..., ::-1, :].copy()


def regularised(gram: Array) -> Array:
    """A copy of a cross-product matrix that Cholesky's method cannot fail on."""
    return _regularise(gram.copy())


def _regularise(gram: Array) -> Array:
    size = gram.shape[-1]
    diagonal = gram.reshape(*gram.shape[:-2], size * size)[..., :: size + 1]
    diagonal *= 1 + _RIDGE
    diagonal += _SMALLEST_DIAGONAL
    return gram


def solve_normal(gram: Array, moments: Array) -> Array:
    """Solve one system of normal equations, whose matrix is regularised already."""
    solution: Array
    _, solution, failed = lapack.dposv(gram, moments)
    if failed:
        raise np.linalg.LinAlgError("the normal equations are singular")
    return solution


def least_squares(regressors: Array, outcomes: Array) -> Array:
    return solve_normal(regularised(regressors.T @ regressors), regressors.T @ outcomes)


def lead_grams(
    regressors: Array, series: Array, steps: Sequence[int], *, average: bool = False
) -> tuple[Array, Indices]:
    """For each step h, the cross-products of [regressors[t], series[t+h]] over the rows that have both.

    Regressors are (batch, n, d) and series (batch, n, K), on the same rows; steps ascend. With `average`
    the outcome is the mean of series[t+1 … t+h]. Returns (batch, steps, d+K, d+K), and the rows of each.
    """
    batch, periods, size = regressors.shape
    width = series.shape[-1]
    rows = np.maximum(periods - np.asarray(steps), 0)
    sums = np.cumsum(series, axis=1) if average else series
    outcomes = np.zeros((batch, len(steps), periods, width))
    grams = np.empty((batch, len(steps), size + width, size + width))
    # Each shorter step has the rows of the longer one and a few more.
    total, done = np.zeros((batch, size, size)), 0
    for index in reversed(range(len(steps))):
        step, count = steps[index], rows[index]
        added = regressors[:, done:count]
        total += added.mT @ added
        grams[:, index, :size, :size], done = total, count
        ahead = sums[:, step:]
        outcomes[:, index, :count] = (ahead - sums[:, :count]) / step if average else ahead
    side_by_side = outcomes.mT.reshape(batch, len(steps) * width, periods)
    moments = (side_by_side @ regressors).reshape(batch, len(steps), width, size)
    grams[..., size:, :size] = moments
    grams[..., :size, size:] = moments.mT
    grams[..., size:, size:] = outcomes.mT @ outcomes
    return _regularise(grams), rows


def solve_subsets(grams: Array, used: Mask) -> Array:
    """Regress the outcomes of each matrix in `grams` on its own subset of the regressors.

    `used` is (…, d). Returns coefficients shaped (…, K, d), zero where a regressor is not used.
    """
    size, width = used.shape[-1], grams.shape[-1]
    grams, chosen = grams.reshape(-1, width, width), used.reshape(-1, size)
    # Each system is gathered to the front, so that all are as small as the largest subset.
    columns = np.argsort(~chosen, axis=1, kind="stable")[:, : chosen.sum(axis=1).max()]
    systems = np.arange(len(grams))[:, None]
    real, rows = chosen[systems, columns][:, :, None], (systems * width + columns)[:, :, None] * width
    normal = np.where(real & real.mT, grams.take(rows + columns[:, None, :]), np.eye(columns.shape[1]))
    coefficients = np.zeros((len(grams), size, width - size))
    coefficients[systems, columns] = np.linalg.solve(normal, grams.take(rows + np.arange(size, width)) * real)
    return coefficients.mT.reshape(*used.shape[:-1], width - size, size)


def schwarz(log_det: Array, parameters: Indices, rows: Indices | int, power: float = 1.0) -> Array:
    """log det Σ + parameters·(log n)^power / n, less a term that all candidates on n rows share.

    `log_det` may be of the residuals' cross-products: dividing them by n changes no choice.
    """
    rows = np.maximum(rows, 1)
    criterion: Array = log_det + parameters * np.log(rows) ** power / rows
    return criterion
