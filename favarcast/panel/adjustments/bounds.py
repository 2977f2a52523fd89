"""The bounds of a series' level, and how far from its history a forecast may lie at all."""

import numpy as np

from favarcast.numerics import Array
from favarcast.panel.panel import Series
from favarcast.panel.window import Window, shared

# A forecast is absurd beyond so many times the range of the transformed series, outside that range,
# or at a level of so many times the largest so far.
RANGES, MULTIPLE = 5, 100
UNBOUNDED = -np.inf, np.inf


def bounds_of(series: Series, lowest_so_far: Array | float, floor: bool) -> tuple[Array, float]:
    """The lowest and highest level. A rate over a year can turn negative, whatever its past."""
    lower, upper = series.bounds or UNBOUNDED
    inferred = floor and not series.bounds and not series.year_on_year
    return np.where(inferred & (np.asarray(lowest_so_far) >= 0), 0, lower), upper


@shared
def level_extremes(window: Window) -> Array:
    """The lowest and highest level of each series, (2, N)."""
    return np.array([np.fmin.reduce(window.levels), np.fmax.reduce(window.levels)])


@shared
def sane_values(window: Window, targets: tuple[str, ...]) -> Array:
    """The lowest and highest forecast of each transformed target that is not absurd, (2, n)."""
    values = window.unadjusted[:, [window.column_of.get(name, 0) for name in targets]]
    lowest, highest = np.fmin.reduce(values), np.fmax.reduce(values)
    reach = RANGES * (highest - lowest) + 1e-9 * (np.abs(lowest) + np.abs(highest)) + 1e-12
    return np.array([lowest - reach, highest + reach])
