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
    # A season that is always shut tells nothing.
    with np.errstate(all="ignore"):
        shares = np.where(levels[:-per_year] > 0, levels[per_year:] / levels[:-per_year], np.nan)
    for column in np.flatnonzero((shares < _CLOSED).any(axis=0)):
        own = np.concatenate([np.full(per_year, np.nan), shares[:, column]])
        # Most falls come from a level that was already unsteady.
        for row in (np.flatnonzero((own[sudden:] < _CLOSED) & ~(own[:-sudden] < _STEADY)) + sudden).tolist():
            before = own[max(row - sudden - per_year, 0) : row - sudden + 1]
            before = before[~np.isnan(before)]
            steady = (
                2 * len(before) >= per_year
                and (np.abs(np.log(np.abs(before) + 1e-9)) < -np.log(_STEADY)).all()
            )
            if steady and not closed[row, column] and not (levels[: row + 1, column] < 0).any():
                start = row - int((own[row - sudden : row] < _REOPENED).sum())
                closed[start : _recovery(levels[:, column], start, row, per_year), column] = True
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
