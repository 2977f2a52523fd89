"""McCracken and Ng's seven transformation codes.

1 level, 2 Δ, 3 Δ², 4 log, 5 Δlog, 6 Δ²log, 7 Δ of the growth rate x[t]/x[t−1] − 1.
"""

import numpy as np

from favarcast.numerics import Array

CODES = range(1, 8)
LOG_CODES = (4, 5, 6)
# How many earlier levels one transformed value needs.
PERIODS_LOST = {1: 0, 2: 1, 3: 2, 4: 0, 5: 1, 6: 2, 7: 2}


def apply_code(levels: Array, code: int) -> Array:
    """Transform along the first axis. The result keeps its length, with NaN in the periods lost."""
    if code == 7:
        values = np.diff(levels[1:] / levels[:-1], axis=0)
    else:
        values = np.diff(np.log(levels) if code in LOG_CODES else levels, PERIODS_LOST[code], axis=0)
    if PERIODS_LOST[code] == 2:
        # Second differences of a straight stretch are rounding error, which must not pass for variation.
        size = np.abs(levels[2:]) if code == 3 else 1
        values[np.abs(values) <= 1e-13 * size] = 0
    lost = np.full((len(levels) - len(values), *levels.shape[1:]), np.nan)
    return np.concatenate([lost, values])


def invert_code(values: Array, code: int, before: Array) -> Array:
    """The levels that have these transformed values, along the first axis, after the levels `before`."""
    levels: Array
    if code == 1:
        levels = values
    elif code in LOG_CODES:
        levels = np.exp(invert_code(values, code - 3, np.log(before)))
    elif code == 7:
        levels = before[-1] * np.cumprod(before[-1] / before[-2] + np.cumsum(values, axis=0), axis=0)
    else:
        changes = values if code == 2 else before[-1] - before[-2] + np.cumsum(values, axis=0)
        levels = before[-1] + np.cumsum(changes, axis=0)
    return levels
