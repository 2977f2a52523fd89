"""The modes of the posterior that the pilots found."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from favarcast.numerics import Array
from favarcast.numerics.sparse.chain import Pilot
from favarcast.numerics.sparse.draws import best_order, unit_paths

# Pilots whose factors' spaces have a smaller canonical correlation than this have found different factors.
_SAME_SPACE = 0.8


@dataclass(frozen=True, eq=False)
class Mode:
    pilots: list[Pilot]  # the highest first
    factors: Array  # the first one's means, (T, K), as unit paths

    @property
    def log_posterior(self) -> float:
        return self.pilots[0].log_posterior


def modes_of(pilots: Iterable[Pilot]) -> list[Mode]:
    """The highest first. A pilot joins the first mode whose factors span the same space."""
    modes: list[Mode] = []
    for pilot in sorted(pilots, key=lambda one: -one.log_posterior):
        factors = _mean_factors(pilot)
        if mode := next((one for one in modes if _alike(factors, one.factors)), None):
            mode.pilots.append(pilot)
        else:
            modes.append(Mode([pilot], factors))
    return modes


def _mean_factors(pilot: Pilot) -> Array:
    paths = unit_paths(pilot.factors)
    return unit_paths(np.mean([one @ best_order(one.T @ paths[-1]) for one in paths], axis=0))


def _alike(factors: Array, others: Array) -> bool:
    canonical = np.linalg.svd(np.linalg.qr(factors).Q.T @ np.linalg.qr(others).Q, compute_uv=False)
    return bool(canonical.min() >= _SAME_SPACE)
