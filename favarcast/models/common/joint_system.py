"""Any series of a panel as one Gaussian VAR, which is what a scenario is conditioned through."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from favarcast.numerics import Array
from favarcast.numerics.polynomials import side_by_side
from favarcast.numerics.varma import Varma


@dataclass(frozen=True, eq=False)
class JointSystem:
    """Series are in their transformed units, and the covariance is that of the shocks at the origin."""

    names: tuple[str, ...]  # of the series and of any factors
    dynamics: Varma
    order: tuple[str, ...]  # the same names, from the slowest to react within a period to the fastest

    @classmethod
    def of_standardised(
        cls, names: tuple[str, ...], var: Varma, means: Array, scales: Array, order: tuple[str, ...]
    ) -> "JointSystem":
        assert var.constant is not None
        ar = var.ar * scales[:, None] / scales
        constant = means + scales * var.constant - ar.sum(axis=0) @ means
        return cls(names, Varma(ar, var.ma, var.covariance * np.outer(scales, scales), constant), order)

    def rows(self, names: Sequence[str]) -> list[int]:
        return [self.names.index(name) for name in names]

    def impact(self, shocks: Sequence[str] = ()) -> Array:
        """(names, shocks): what one deviation of each recursive shock moves at once. By default, of all."""
        rows = self.rows(self.order)
        root = np.linalg.cholesky(self.dynamics.covariance[np.ix_(rows, rows)])[np.argsort(rows)]
        return root[:, [self.order.index(name) for name in shocks or self.order]]

    def moving_average(self, steps: int, shocks: Sequence[str] = ()) -> Array:
        """(steps, names, shocks): the responses to `impact`, from the shock's own period on."""
        impact, slopes = self.impact(shocks), side_by_side(self.dynamics.ar)
        # Newest first, so that the lags of each step are one block of rows.
        responses = np.empty((steps, *impact.shape))
        responses[-1] = impact
        for row in range(steps - 2, -1, -1):
            lagged = responses[row + 1 :].reshape(-1, impact.shape[1])[: slopes.shape[1]]
            responses[row] = slopes[:, : len(lagged)] @ lagged
        return responses[::-1]


def recursive_order(
    first: Sequence[str], series: Sequence[str], shocks: Sequence[str], slow: Collection[str]
) -> tuple[str, ...]:
    """`first`, the slow series, the shocked ones, and the rest. Where none is known to be slow, all are."""
    others = [name for name in series if name not in shocks]
    before = [name for name in others if name in slow or not slow]
    return tuple(dict.fromkeys((*(name for name in first if name not in shocks), *before, *shocks, *others)))
