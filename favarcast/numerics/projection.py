"""Direct projections on factors and own lags, with every candidate solved from one cross-product matrix."""

from dataclasses import dataclass
from functools import cache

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
        shared, own = _shared_columns(self, factor_lags), slice(self.shared_size, None)
        # The factors' block is the same for every target, and its Cholesky factor nests every k.
        roots = np.linalg.cholesky(grams[0][:, shared[:, None], shared])
        explained = np.linalg.inv(roots) @ grams[:, :, shared, own]
        # The matrices are small and many, so they go last, and each line below works on them all.
        explained = np.ascontiguousarray(explained.transpose(2, 3, 0, 1))
        size = explained.shape[1]
        remaining = np.empty((size, size, self.factors + 1, *grams.shape[:2]))
        left, done = grams[..., own, own].transpose(2, 3, 0, 1), 0
        for count in range(self.factors + 1):
            added, done = explained[done : 1 + count * factor_lags], 1 + count * factor_lags
            left = np.subtract(
                left, np.einsum("ri...,rj...->ij...", added, added), out=remaining[:, :, count]
            )
        # With k factors partialled out, eliminating the target's lags in turn nests every p.
        sums = [remaining[-1, -1]]
        for _ in range(self.lags):
            remaining = remaining[1:, 1:] - remaining[1:, :1] * (remaining[:1, 1:] / remaining[0, 0])
            sums.append(remaining[-1, -1])
        return np.array(sums).transpose(2, 3, 1, 0)


@cache
def _shared_columns(design: Design, factor_lags: int) -> Indices:
    return np.flatnonzero(design.columns(np.array(design.factors), np.array(factor_lags), np.array(0)))
