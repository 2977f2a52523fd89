"""A break: one jump in a series' level that is a change of base or definition, and no information."""

import numpy as np

from favarcast.numerics import Array, Mask
from favarcast.panel.cleaning import quartiles

# The jump is this many interquartile ranges of the changes around it, and this share of the level.
_RANGES, _SMALLEST_SHARE = 15, 0.05
# A crash has large moves beside it, and a spike is undone. Neither is a break.
_NEIGHBOURS, _LARGEST_NEIGHBOUR, _ORDINARY = 3, 0.2, 4
_AROUND = 24


def find_breaks(levels: Array, logs: Mask) -> Mask:
    """The periods (T, N) that a break leads into. It takes one later value to tell it from a shock."""
    found = np.zeros(levels.shape, dtype=bool)
    if len(levels) < 2 * _NEIGHBOURS + 2:
        return found
    with np.errstate(all="ignore"):
        changes = np.diff(levels, axis=0)
        shares = changes / np.minimum(np.abs(levels[1:]), np.abs(levels[:-1]))
        changes = np.abs(np.where(logs, shares, changes))
    # This runs on every series at every origin, so cheap tests come first.
    alone = _LARGEST_NEIGHBOUR * changes[1:-1] > np.maximum(changes[:-2], changes[2:])
    alone &= np.abs(shares[1:-1]) > _SMALLEST_SHARE
    alone &= changes[1:-1] > _RANGES / 3 * np.nansum(changes, axis=0) / len(changes)
    for row, column in np.argwhere(alone) + np.array([1, 0]):
        first = max(row - _AROUND, 0)
        around = levels[first : row + _AROUND + 2, column]
        scaled = (
            np.log(around) if logs[column] or _multiplies(around, row - first, row - first + 1) else around
        )
        found[row + 1, column] = _is_break(np.diff(scaled), row - first)
    return found


def _multiplies(levels: Array, before: int, after: int) -> bool:
    """A change of units does. It shows as a large jump in a positive series."""
    return bool(np.nanmin(levels) > 0 and abs(np.log(levels[after] / levels[before])) > np.log(1.5))


def _is_break(changes: Array, row: int) -> bool:
    lower, usual, upper = quartiles(changes[:, None])[:, 0]
    surprises, jump = np.nan_to_num(changes - usual), changes[row] - usual
    surprises[row] = 0
    # A series that mostly stands still moves in steps, and one that often jumps is just rough.
    moving = 2 * (changes == 0).sum() < len(changes) and (np.abs(surprises) > abs(jump) / 2).sum() <= 1
    beside = np.abs(surprises[max(row - _NEIGHBOURS, 0) : row + _NEIGHBOURS + 1]).max()
    quiet = beside < np.clip(_ORDINARY * (upper - lower), abs(jump) / 50, _LARGEST_NEIGHBOUR * abs(jump))
    lasts = (surprises[row:].cumsum() / jump).min() > -0.5
    return bool(moving and quiet and lasts and abs(jump) > _RANGES * (upper - lower))


def spliced(levels: Array, breaks: Mask, logs: bool) -> Array:
    """One series in its latest base: the step into each break becomes the usual change."""
    levels = levels.copy()
    for row in np.flatnonzero(breaks):
        known = np.flatnonzero(~np.isnan(levels))
        if not known.size or not known[0] < row <= known[-1]:
            continue
        before, after = known[known < row][-1], known[known >= row][0]
        around = levels[max(before - _AROUND, 0) : after + _AROUND]
        multiplies = logs or _multiplies(around, min(before, _AROUND), min(before, _AROUND) + after - before)
        scaled = np.log(np.where(levels > 0, levels, np.nan)) if multiplies else levels
        changes = np.diff(scaled[max(before - _AROUND, 0) : before + 1], prepend=np.nan)
        jump = (
            scaled[after]
            - scaled[before]
            - (after - before) * np.nan_to_num(quartiles(changes[:, None])[1, 0])
        )
        levels[:row] = levels[:row] * np.exp(jump) if multiplies else levels[:row] + jump
    return levels
