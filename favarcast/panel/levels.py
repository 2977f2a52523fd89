"""From forecasts of transformed values back to the series itself."""

import numpy as np

from favarcast.numerics import Array
from favarcast.panel.codes import PERIODS_LOST, invert_code


def level_path(published: Array, recent: Array, ahead: Array, code: int) -> Array:
    """The levels at the periods of `recent`, then at those of `ahead`.

    `published` holds the levels up to the origin, `recent` the estimates of its last transformed values,
    and `ahead` the one-period forecasts. A published level is kept: just after a gap there may be one
    whose transformed value is unknown.
    """
    levels = published.copy()
    first, lost = len(levels) - len(recent), PERIODS_LOST[code]
    with np.errstate(all="ignore"):
        for row in first + np.flatnonzero(np.isnan(levels[first:])):
            levels[row] = invert_code(recent[row - first, None], code, levels[row - lost : row])[0]
        path = np.concatenate([levels[first:], invert_code(ahead, code, levels[len(levels) - lost :])])
    return np.where(np.isfinite(path), path, np.nan)


def level_band(levels: Array, half_widths: Array, code: int) -> tuple[Array, Array]:
    """The lower and upper level. From code 4 up, errors are relative, and the widths are of logarithms."""
    if code < 4:
        return levels - half_widths, levels + half_widths
    with np.errstate(over="ignore", invalid="ignore"):
        ends = levels * np.exp(-half_widths), levels * np.exp(half_widths)
    # Code 7 allows negative levels, which swap the ends.
    return np.minimum(*ends), np.maximum(*ends)
