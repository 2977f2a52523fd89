"""The process A(L) x = c + B(L) u, with A = I − A₁L − … and B = I − B₁L − …"""

from dataclasses import dataclass

import numpy as np

from favarcast.numerics import Array
from favarcast.numerics.polynomials import apply_filter, inverse_filter, iterate, side_by_side
from favarcast.numerics.regression import lag_matrix
from favarcast.numerics.var import latest_state
from favarcast.tags import saved_as


@saved_as("varma")
@dataclass(frozen=True, eq=False)
class Varma:
    """Polynomials shaped (lags, K, K), and the covariance of u. A VAR has no MA lags; an ARMA has K = 1."""

    ar: Array
    ma: Array
    covariance: Array
    constant: Array | None = None

    @property
    def presample(self) -> int:
        """The rows that only start the recursion."""
        return max(len(self.ar), len(self.ma))

    def shocks(self, values: Array) -> Array:
        return residuals(self.ar, self.ma, values, self.constant)

    def transition(self) -> Array:
        """The matrix that advances [x[t], … x[t−p+1], u[t], … u[t−q+1]] when no shock arrives."""
        top = np.concatenate([side_by_side(self.ar), -side_by_side(self.ma)], axis=1)
        size, width = top.shape
        matrix = np.eye(width, k=-size)
        matrix[:size] = top
        matrix[len(self.ar) * size :][:size] = 0
        return matrix

    def forecast(self, values: Array, steps: int) -> Array:
        """The path after `values` (T, K) with zero future shocks, shaped (K, steps)."""
        state = latest_state(values, len(self.ar))
        if len(self.ma):
            shocks = latest_state(self.shocks(values), len(self.ma))
            state = np.concatenate([state, shocks])
        path = iterate(self.transition(), state, steps)[: values.shape[1]]
        if self.constant is None:
            return path
        return path + inverse_filter(self.ar, np.tile(self.constant, (steps, 1))).T

    def responses(self, impact: Array, horizon: int) -> Array:
        """The paths (horizon + 1, K, shocks) after innovations equal to each column of `impact`."""
        size, shocks = impact.shape
        pulses = np.zeros((shocks, horizon + 1, size))
        pulses[:, : len(self.ma) + 1] = np.array([impact, *(-self.ma @ impact)])[: horizon + 1].transpose(
            2, 0, 1
        )
        return inverse_filter(self.ar, pulses).transpose(1, 2, 0)

    def simulate(self, initial: Array, shocks: Array) -> Array:
        """The inverse of `shocks`: the path that starts with the presample rows of `initial`."""
        first = self.presample
        forcing = np.zeros(shocks.shape)
        forcing[:first] = apply_filter(self.ar, initial[:first])
        forcing[first:] = apply_filter(self.ma, shocks[first:]) + (
            0 if self.constant is None else self.constant
        )
        return inverse_filter(self.ar, forcing)


def residuals(ar: Array, ma: Array, values: Array, constant: Array | None = None) -> Array:
    """The shocks behind `values` (T, K), found recursively and zero before row max(p, q)."""
    first = max(len(ar), len(ma))
    shocks = np.zeros(values.shape)
    lagged = lag_matrix(values[:-1], len(ar), first - 1)
    unexplained = values[first:] - lagged @ side_by_side(ar).T
    shocks[first:] = inverse_filter(ma, unexplained if constant is None else unexplained - constant)
    return shocks
