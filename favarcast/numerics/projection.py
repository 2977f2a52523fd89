"""Direct projections on factors and own lags, with every candidate solved from one cross-product matrix."""

from dataclasses import dataclass

import numpy as np

from favarcast.numerics import Array, Indices, Mask
from favarcast.numerics.regression import lag_matrix
from favarcast.tags import saved_as


@saved_as("design")
@dataclass(frozen=True)
class Design:
    """The columns of the largest candidate: a constant, each factor with its lags, the target's lags."""

    factors: int
    factor_lags: int
    lags: int

    @property
    def shared_size(self) -> int:
        return 1 + self.factors * self.factor_lags

    def regressors(self, factors: Array, targets: Array, first: int) -> Array:
        """Rows `first` onward, shaped (targets, rows, d), from factors (T, k) and targets (T, targets)."""
        own = lag_matrix(targets.T[:, :, None], self.lags, first)
        count, rows, _ = own.shape
        lagged = lag_matrix(factors.T[: self.factors, :, None], self.factor_lags, first)
        regressors = np.empty((count, rows, self.shared_size + self.lags))
        regressors[..., 0] = 1
        regressors[..., 1 : self.shared_size] = lagged.transpose(1, 0, 2).reshape(rows, self.shared_size - 1)
        regressors[..., self.shared_size :] = own
        return regressors

    def columns(self, factors: Indices, factor_lags: Indices, lags: Indices) -> Mask:
        """Which columns a candidate uses. The three orders have one shape, and the result one axis more."""
        factor, factor_lag = np.divmod(np.arange(self.shared_size - 1), self.factor_lags)
        constant = np.ones((*factors.shape, 1), dtype=bool)
        shared = (factor < factors[..., None]) & (factor_lag < factor_lags[..., None])
        return np.concatenate([constant, shared, np.arange(self.lags) < lags[..., None]], axis=-1)

    def sums_of_squares(self, grams: Array, factor_lags: int) -> Array:
        """The SSR with k = 0 … `factors` factors and p = 0 … `lags` lags, shaped (targets, steps, k, p)."""
        used = self.columns(np.array(self.factors), np.array(factor_lags), np.array(0))
        shared, own = np.flatnonzero(used), slice(self.shared_size, None)
        rows = grams[:, :, shared]
        # The factors' block is the same for every target, and its Cholesky factor nests every k.
        explained = np.linalg.inv(np.linalg.cholesky(rows[0][..., shared])) @ rows[..., own]
        size = explained.shape[-1]
        # With k factors partialled out, the outcome's row of a second Cholesky factor nests every p.
        remaining = np.empty((self.factors + 1, *explained.shape[:2], size, size))
        previous, done = grams[..., own, own], 0
        for count, block in enumerate(remaining):
            added = explained[:, :, done : 1 + count * factor_lags]
            previous, done = np.subtract(previous, added.mT @ added, out=block), 1 + count * factor_lags
        outcome = np.linalg.cholesky(remaining)[..., -1, :].transpose(1, 2, 0, 3)
        sums: Array = outcome**2 @ np.tri(size)
        return sums
