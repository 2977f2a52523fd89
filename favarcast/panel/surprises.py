"""Values that a series' own recent past makes hard to believe: a shock, or a slip of the decimal point."""

from dataclasses import dataclass

import numpy as np

from favarcast.numerics import Array, Mask
from favarcast.panel.cleaning import quartiles

# The yardstick is the surprise that nine in ten of the last ten years' stay under.
_ORDINARY, _YEARS, _FEWEST_PERIODS = 0.9, 10, 24
# In yardsticks: a shock, a surprise that is a slip if a moved point makes it ordinary, and an ordinary one.
_SHOCK, _SLIP, _REPAIRED = 6, 2.5, 1.5
_POINT_MOVED = 10.0 ** np.array([-3, -2, -1, 1, 2, 3])
# No series is held to less than this share of its level, however smooth it has been.
_FINEST = 1e-3
_SEASON_YEARS, _FEWEST_CHANGES = 5, 6


@dataclass(frozen=True, eq=False)
class _Scale:
    """A series' changes in its own units or in logarithms, less the changes that are usual."""

    logs: bool
    usual: Array
    yardsticks: Array

    def surprises(self, levels: Array) -> Array:
        """In yardsticks."""
        return _surprises(_scaled(levels, self.logs), self.usual) / self.yardsticks

    def is_slip(self, levels: Array, row: int) -> bool:
        moved = (np.where(np.arange(len(levels)) == row, factor, 1) * levels for factor in _POINT_MOVED)
        return any(abs(self.surprises(one)[row]) < _REPAIRED for one in moved)


class Surprises:
    """Of one series' levels, in its own periods. `logs` says that its code takes logarithms."""

    def __init__(self, levels: Array, logs: bool, per_year: int) -> None:
        # A rate near zero moves by multiples of itself, and a growing series by ever larger steps. So a
        # shock must show both in the units and in logarithms, where a series has them.
        positive = (levels[~np.isnan(levels)][-_reach(per_year) :] > 0).all()
        forms = [True] if logs else [False, True] if positive else [False]
        self._levels, self._scales = levels, [_scale(levels, one, per_year) for one in forms]
        self._sizes = np.array([scale.surprises(levels) for scale in self._scales])

    @property
    def far(self) -> Mask:
        far: Mask = (np.abs(self._sizes) > _SHOCK).all(axis=0)
        for index, row in np.argwhere((np.abs(self._sizes) > _SLIP) & ~far):
            far[row] |= self._scales[index].is_slip(self._levels, row)
        return far

    def unlike(self, earlier: Array) -> Mask:
        """The periods that an earlier vintage lacks, or in which it moved quite otherwise."""
        then = np.array([scale.surprises(earlier) for scale in self._scales])
        unlike: Mask = (np.abs(self._sizes - then) > _SLIP).any(axis=0) | np.isnan(earlier)
        return unlike


def _reach(per_year: int) -> int:
    return max(_YEARS * per_year, _FEWEST_PERIODS)


def _scaled(levels: Array, logs: bool) -> Array:
    return np.log(np.where(levels > 0, levels, np.nan)) if logs else levels


def _surprises(scaled: Array, usual: Array) -> Array:
    """Since the last known value. Over a gap they add up like a random walk's."""
    known, surprises = np.flatnonzero(~np.isnan(scaled)), np.full(len(scaled), np.nan)
    surprises[known[1:]] = np.diff((scaled - usual.cumsum())[known]) / np.sqrt(np.diff(known))
    return surprises


def _scale(levels: Array, logs: bool, per_year: int) -> _Scale:
    """The usual change is the recent median, or that of the season if this comes closer."""
    scaled, reach = _scaled(levels, logs), _reach(per_year)
    changes = np.diff(scaled, prepend=np.nan)
    drift = np.full(len(levels), np.nan_to_num(quartiles(changes[-reach:, None])[1, 0]))
    seasons = _in_earlier_years(changes, per_year)
    candidates = [drift, np.where(np.isnan(seasons), drift, seasons)]
    sizes = [np.abs(_surprises(scaled, usual)) for usual in candidates]
    seasonal = int(np.nansum(sizes[1][-reach:]) < 0.8 * np.nansum(sizes[0][-reach:]))
    # A rate that moves in steps is judged by its steps. The newest value has no say in its own trial.
    past = np.flatnonzero(~np.isnan(sizes[seasonal]))[:-1]
    moves = sizes[seasonal][past[changes[past] != 0]][-reach:]
    if len(past) < _FEWEST_CHANGES:
        return _Scale(logs, drift, np.full(len(levels), np.nan))
    finest = _FINEST * (1 if logs else np.median(np.abs(levels[past[-reach:]])))
    yardstick = max(np.quantile(moves, _ORDINARY) if len(moves) else 0, finest, 1e-12)
    # Some seasons are rougher than the others.
    roughness = _in_earlier_years(sizes[seasonal], per_year) if seasonal else np.zeros(len(levels))
    return _Scale(logs, candidates[seasonal], np.fmax(yardstick, roughness))


def _in_earlier_years(values: Array, per_year: int) -> Array:
    """For each period, the median of its season in the years before."""
    padded = np.append(np.full(_SEASON_YEARS * per_year, np.nan), values)
    years = np.array([padded[year * per_year :][: len(values)] for year in range(_SEASON_YEARS)])
    medians: Array = quartiles(years)[1]
    return medians
