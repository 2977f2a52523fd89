"""The regression itself, and least squares on all of it or on ever more of it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from favarcast.numerics import Array, kalman
from favarcast.numerics.regression import lag_matrix, least_squares, regularised


@dataclass(frozen=True, eq=False)
class Regression:
    outcomes: Array  # (rows, K)
    regressors: Array  # (rows, d)

    @classmethod
    def of(cls, values: Array, lags: int) -> "Regression":
        lagged = lag_matrix(values[:-1], lags, lags - 1)
        return cls(values[lags:], np.column_stack([np.ones(len(lagged)), lagged]))

    @cached_property
    def coefficients(self) -> Array:
        return least_squares(self.regressors, self.outcomes).T

    @cached_property
    def covariance(self) -> Array:
        errors = self.errors(self.coefficients)
        return errors.T @ errors / len(errors)

    @cached_property
    def whitening(self) -> Array:
        """W such that the columns of `regressors @ W` are orthogonal, with a mean square of one."""
        gram = regularised(self.regressors.T @ self.regressors) / len(self.regressors)
        return np.linalg.inv(np.linalg.cholesky(gram)).T

    @property
    def log_likelihood(self) -> float:
        rows, size = self.outcomes.shape
        return float(
            -rows * (size * np.log(2 * np.pi * np.e) + np.linalg.slogdet(self.covariance).logabsdet) / 2
        )

    def errors(self, coefficients: Array) -> Array:
        """Under one matrix of coefficients, or a path of them."""
        errors: Array = self.outcomes - (coefficients @ self.regressors[..., None])[..., 0]
        return errors


def recursive_least_squares(
    regression: Regression, first_window: int, *, rolling: bool = False
) -> tuple[Array, Array]:
    """Coefficients and error covariances on the first `first_window` rows, on one more, and so on.

    A rolling window drops its first row for each that it gains.
    """
    width = regression.regressors.shape[1]
    columns = np.hstack([regression.regressors, regression.outcomes])
    sums = (columns[:, :, None] * columns[:, None, :]).cumsum(axis=0)
    grams, rows = sums[first_window - 1 :], np.arange(first_window, len(columns) + 1)
    if rolling:
        grams, rows = np.concatenate([grams[:1], grams[1:] - sums[:-first_window]]), rows[:1]
    grams = regularised(grams)
    coefficients = np.linalg.solve(grams[:, :width, :width], grams[:, :width, width:]).mT
    squares = grams[:, width:, width:] - coefficients @ grams[:, :width, width:]
    return coefficients, squares / rows[:, None, None]


def decorrelated(design: Array, values: Array, covariances: Array) -> kalman.Observations:
    """Observations (rows, K) whose errors have these covariances, as the independent ones of the filter."""
    roots = np.broadcast_to(np.linalg.cholesky(covariances), (*values.shape, values.shape[1]))
    inverse = np.linalg.inv(roots)
    offset = -np.log(np.diagonal(roots, axis1=1, axis2=2)).sum()
    whitened = (inverse @ values[..., None])[..., 0]
    return kalman.Observations(inverse @ design, whitened, np.ones(values.shape), float(offset))
