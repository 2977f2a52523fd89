"""A closure: a steady series that suddenly falls to a fraction of itself, as travel did in a pandemic."""

import numpy as np

from favarcast.numerics import Array, Mask

# Each is a share of the same season's last normal value.
_CLOSED, _REOPENED, _STEADY = 0.4, 0.85, 2 / 3


def closures(levels: Array, per_year: int) -> Mask:
    """The periods (T, N) from each collapse until the recovery from it. An end is found without hindsight."""
    closed, sudden = np.zeros(levels.shape, dtype=bool), max(per_year // 4, 1)
    if len(levels) <= 2 * per_year + sudden:
        return closed
    falling = (levels[per_year:] < _CLOSED * levels[:-per_year]) & (levels[per_year:] >= 0)
    columns = np.flatnonzero(falling.any(axis=0))
    own, shares = levels[:, columns], np.full((len(levels), len(columns)), np.nan)
    # A season that is always shut tells nothing.
    np.divide(own[per_year:], own[:-per_year], out=shares[per_year:], where=own[:-per_year] > 0)
    # Most falls come from a level that was already unsteady.
    unsteady = ((shares < _STEADY) | (shares > 1 / _STEADY)).cumsum(axis=0)
    known = (~np.isnan(shares)).cumsum(axis=0)
    before, earlier = slice(per_year + 1, -sudden), slice(-sudden - per_year - 1)
    steady = (unsteady[before] == unsteady[earlier]) & (2 * (known[before] - known[earlier]) >= per_year)
    collapses = (shares < _CLOSED) & ~np.logical_or.accumulate(own < 0)
    for row, at in (
        np.argwhere(collapses[-len(steady) :] & steady) + np.array([len(levels) - len(steady), 0])
    ).tolist():
        if not closed[row, columns[at]]:
            start = row - int((shares[row - sudden : row, at] < _REOPENED).sum())
            closed[start : _recovery(own[:, at], start, row, per_year), columns[at]] = True
    return closed


def _recovery(levels: Array, start: int, lowest: int, per_year: int) -> int:
    """The first row that is back near normal, or that has settled at a lower one."""
    normal = np.resize(levels[start - per_year : start], len(levels) - start)
    shares = np.concatenate([np.ones(start), levels[start:] / np.where(normal > 0, normal, np.nan)])
    half_year = max(per_year // 2, 1)
    for row in range(lowest + 1, len(levels)):
        settled = row - half_year > lowest and shares[row - half_year : row + 1].min() > _CLOSED
        if shares[row] >= _REOPENED or (settled and 1 < 1.1 * shares[row - half_year] / shares[row] < 1.2):
            return row
    return len(levels)
