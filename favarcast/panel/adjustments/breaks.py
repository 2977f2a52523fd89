"""A break: one jump in a series' level that is a change of base or definition, and no information."""

import numpy as np

from favarcast.numerics import Array, Mask
from favarcast.panel.cleaning import quartiles

# The jump is this many interquartile ranges of the changes around it, and this share of the level.
_RANGES, _SMALLEST_SHARE = 15, 0.05
# A crash has large moves beside it, and a spike is undone. Neither is a break.
_NEIGHBOURS, _LARGEST_NEIGHBOUR, _ORDINARY = 3, 0.2, 4
_AROUND = 24


def find_breaks(levels: Array, changes: Array, logs: Mask) -> Mask:
    """The periods (T, N) that a break leads into. It takes one later value to tell it from a shock.

    `changes` are those of the levels, as shares for the series in `logs`.
    """
    found, sizes = np.zeros(levels.shape, dtype=bool), np.nan_to_num(np.abs(changes))
    if len(levels) < 2 * _NEIGHBOURS + 2:
        return found
    # This runs on every series at every origin, so cheap tests come first.
    rows, columns = np.nonzero(sizes[1:-1] > _RANGES / 3 * sizes.mean(axis=0))
    rows = rows + 1
    jumps, ends = sizes[rows, columns], levels[rows + np.array([[0], [1]]), columns]
    nearby = sizes[np.clip(rows + np.arange(-_AROUND, _AROUND + 1)[:, None], 0, len(sizes) - 1), columns]
    alone = _LARGEST_NEIGHBOUR * jumps > np.maximum(sizes[rows - 1, columns], sizes[rows + 1, columns])
    alone &= jumps > _RANGES / 2 * np.sort(nearby, axis=0)[_AROUND]
    alone &= np.abs(ends[1] - ends[0]) > _SMALLEST_SHARE * np.abs(ends).min(axis=0)
    # A series that mostly stands still moves in steps.
    alone &= ~np.isnan(changes[rows + 1, columns]) & (2 * (nearby == 0).sum(axis=0) < len(nearby))
    for row, column in zip(rows[alone].tolist(), columns[alone].tolist(), strict=True):
        first = max(row - _AROUND, 0)
        around = levels[first : row + _AROUND + 2, column]
        scaled = (
            np.log(around) if logs[column] or _multiplies(around, row - first, row - first + 1) else around
        )
        found[row + 1, column] = _is_break(np.diff(scaled), row - first)
    return found


def _multiplies(levels: Array, before: int, after: int) -> bool:
    """Whether a break scales the series, as new units do: a large jump in a positive series."""
    return bool(np.nanmin(levels) > 0 and abs(np.log(levels[after] / levels[before])) > np.log(1.5))


def _is_break(changes: Array, row: int) -> bool:
    lower, usual, upper = quartiles(changes[:, None])[:, 0]
    surprises, jump = np.nan_to_num(changes - usual), changes[row] - usual
    surprises[row] = 0
    rare = (np.abs(surprises) > abs(jump) / 2).sum() <= 1
    beside = np.abs(surprises[max(row - _NEIGHBOURS, 0) : row + _NEIGHBOURS + 1]).max()
    quiet = beside < np.clip(_ORDINARY * (upper - lower), abs(jump) / 50, _LARGEST_NEIGHBOUR * abs(jump))
    lasts = (surprises[row:].cumsum() / jump).min() > -0.5
    return bool(rare and quiet and lasts and abs(jump) > _RANGES * (upper - lower))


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
