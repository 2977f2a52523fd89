"""A series that moves in steps, such as a policy rate: mostly it stands still."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from favarcast.numerics import Array

_YEARS, _LATEST_STEPS = 10, 7


def step_sizes(levels: Array, per_year: int) -> Array:
    """At each period, the median of the latest steps. Zero where the series has mostly been moving."""
    changes = np.abs(np.diff(levels, prepend=np.nan))
    balance = np.cumsum(np.where(np.isnan(changes), 0, np.where(changes == 0, 1, -1)))
    still = balance > np.pad(balance, (_YEARS * per_year, 0))[: len(balance)]
    if not (still.any() and len(steps := changes[changes > 0])):
        return np.zeros(len(levels))
    latest = sliding_window_view(np.pad(steps, (_LATEST_STEPS - 1, 0), mode="edge"), _LATEST_STEPS)
    sizes: Array = still * np.append(0, np.median(latest, axis=1))[np.cumsum(changes > 0)]
    return sizes
