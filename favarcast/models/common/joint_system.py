"""Any series of a panel as one Gaussian VAR, which is what a scenario is conditioned through."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from favarcast.numerics import Array
from favarcast.numerics.polynomials import side_by_side
from favarcast.numerics.varma import Varma


@dataclass(frozen=True, eq=False)
class JointSystem:
    """`dynamics` is in the series as the model adjusts them, with the covariance of the origin's shocks."""

    names: tuple[str, ...]  # of the series and of any factors
    dynamics: Varma
    order: tuple[str, ...]  # the same names, from the slowest to react within a period to the fastest
    # For each adjusted series, the lag polynomial that leads back to its own transformed units.
    filters: dict[str, Array] = field(default_factory=dict)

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

    def _impact(self, shocks: Sequence[str]) -> Array:
        rows = self.rows(self.order)
        root = np.linalg.cholesky(self.dynamics.covariance[np.ix_(rows, rows)])[np.argsort(rows)]
        return root[:, [self.order.index(name) for name in shocks or self.order]]

    def moving_average(self, steps: int, shocks: Sequence[str] = ()) -> Array:
        """(steps, names, shocks): the transformed series after one deviation of each recursive shock.

        Step 0 is the shock's own period. With no `shocks` named it is all of them, in `order`.
        """
        impact, slopes = self._impact(shocks), side_by_side(self.dynamics.ar)
        # Newest first, so that the lags of each step are one block of rows.
        responses = np.empty((steps, *impact.shape))
        responses[-1] = impact
        for row in range(steps - 2, -1, -1):
            lagged = responses[row + 1 :].reshape(-1, impact.shape[1])[: slopes.shape[1]]
            responses[row] = slopes[:, : len(lagged)] @ lagged
        responses = responses[::-1]
        for name, weights in self.filters.items():
            row = self.names.index(name)
            responses[:, row] = (
                sum(one * np.eye(steps, k=-lag) for lag, one in enumerate(weights)) @ responses[:, row]
            )
        return responses


def recursive_order(
    first: Sequence[str], series: Sequence[str], shocks: Sequence[str], slow: Collection[str]
) -> tuple[str, ...]:
    """`first`, the slow series, the shocked ones, and the rest. Where none is known to be slow, all are."""
    others = [name for name in series if name not in shocks]
    before = [name for name in others if name in slow or not slow]
    return tuple(dict.fromkeys((*(name for name in first if name not in shocks), *before, *shocks, *others)))
