"""Linear restrictions on a factor model's loadings, within a series or across several."""

from dataclasses import dataclass

import numpy as np

from favarcast.numerics import Array, Indices
from favarcast.numerics.factor_state_space import FactorStateSpace, Moments, free_loadings
from favarcast.numerics.regression import regularised

_ROTATION_PASSES = 200


@dataclass(frozen=True, eq=False)
class LoadingRestrictions:
    """Σ coefficients[r] · loadings[series] = values[r]. Only the series that take part are held."""

    series: Indices  # (n,)
    coefficients: Array  # (R, n, K)
    values: Array  # (R,)

    def best_loadings(self, model: FactorStateSpace, moments: Moments) -> Array:
        """The M step's loadings by restricted least squares, given the old variances."""
        loadings = free_loadings(model, moments)
        spreads = np.linalg.inv(regularised(moments.factors[self.series]))
        spreads *= model.variances[self.series, None, None]
        loadings[self.series] = self._nearest(loadings[self.series], spreads)
        return loadings

    def best_rotation(self, loadings: Array, latent: int) -> Array:
        """The orthogonal G for which the first `latent` columns, times G, come near the restrictions."""
        rows, rotation = loadings[self.series], np.eye(latent)
        hidden, alike = rows[:, :latent].copy(), np.tile(np.eye(rows.shape[1]), (len(rows), 1, 1))
        for _ in range(_ROTATION_PASSES):
            rows[:, :latent] = hidden @ rotation
            wanted = self._nearest(rows, alike)[:, :latent]
            # The small term leaves alone the directions that no restriction speaks of.
            left, _, right = np.linalg.svd(hidden.T @ wanted + 1e-6 * rotation)
            rotation, before = left @ right, rotation
            if np.allclose(rotation, before):
                break
        return rotation

    def _nearest(self, rows: Array, spreads: Array) -> Array:
        flat = self.coefficients.reshape(len(self.values), -1)
        directions = (spreads @ self.coefficients[..., None]).reshape(flat.shape)
        # Least squares, because one restriction may follow from the others.
        multipliers = np.linalg.lstsq(flat @ directions.T, self.values - flat @ rows.ravel())[0]
        nearest: Array = rows + (multipliers @ directions).reshape(rows.shape)
        return nearest
