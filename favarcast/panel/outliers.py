"""A window's outliers, and its values as each kind of model is to see them.

A spike that returns in the same season each year is seasonal, and no outlier. The test is that the middle
half of the season's values lies over 5 interquartile ranges out. That season then has a median of its own.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from favarcast.numerics import Array, Indices, Mask
from favarcast.panel.cleaning import reach_of
from favarcast.panel.seasonality import yearly_peaks

_FEWEST_IN_SHIFT = 3
# A run counts the values that are this share as far out as the nearest outlier.
_RUN_SHARE = 0.4
_FEWEST_IN_CRISIS = 3
_CRISIS_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Outliers:
    values: Array
    found: Mask
    medians: Array  # what each value was judged by
    per_year: int
    strides: Indices

    @cached_property
    def blanked(self) -> Array:
        return np.where(self.found, np.nan, self.values)

    @cached_property
    def at_median(self) -> Array:
        return np.where(self.found, self.medians, self.values) if self.found.any() else self.values

    @cached_property
    def shifts(self) -> Array:
        """How far each series has moved, if its last half year is outliers on one side. Zero for the rest."""
        shifts = np.zeros(self.values.shape[1])
        for column in np.flatnonzero(self.found.sum(axis=0) >= _FEWEST_IN_SHIFT):
            count = max(self.per_year // self.strides[column] // 2, _FEWEST_IN_SHIFT)
            latest = np.flatnonzero(~np.isnan(self.values[:, column]))[-count:], column
            distances = self.values[latest] - self.medians[latest]
            if abs(np.sign(distances) @ self.found[latest]) == count:
                shifts[column] = np.median(distances)
        return shifts

    def burst(self, column: int, steps: int) -> Array:
        """What lasts, in a series' next periods, of outliers that end a run of far values on one side.

        One alone is passed over. The longer the run, the more slowly it is taken to fade.
        """
        known = np.flatnonzero(~np.isnan(self.values[:, column]))
        if len(known) < 2 or not self.found[known[-1], column]:
            return np.zeros(steps)
        distances = self.values[known, column] - self.medians[known, column]
        far = (
            np.sign(distances[-1]) * distances
            > _RUN_SHARE * np.abs(distances[self.found[known, column]]).min()
        )
        run = int(far[::-1].argmin()) or len(far)
        size = min(distances[-2:], key=abs)
        lasting: Array = size * (1 - 1 / run) ** (1.2 * np.arange(1, steps + 1))
        return lasting

    @cached_property
    def in_crisis(self) -> Mask:
        """Outliers that many series have at once are a crisis. These are its periods, with its edges."""
        fewest = np.maximum(_FEWEST_IN_CRISIS, _CRISIS_SHARE * (~np.isnan(self.values)).sum(axis=1))
        crises = np.flatnonzero(self.found.sum(axis=1) >= fewest)
        near: Mask = (np.abs(np.arange(len(self.values))[:, None] - crises) <= self.per_year // 4).any(axis=1)
        return near

    @cached_property
    def blanked_but_for_crises(self) -> Array:
        """The values without their outliers, but for those of a crisis, which a nowcast must see."""
        return np.where(self.in_crisis[:, None], self.values, self.blanked)


def find_outliers(values: Array, quartiles: Array, per_year: int, ranges: float) -> tuple[Mask, Array]:
    """Which values lie over `ranges` interquartile ranges from their median, and that median."""
    medians, reach = np.broadcast_to(quartiles[1], values.shape), reach_of(quartiles, ranges)
    beyond = np.abs(values - medians) > reach
    columns = np.flatnonzero(beyond.any(axis=0))
    if len(columns):
        peaks = yearly_peaks(values[:, columns], quartiles[:, columns], per_year)
        if not np.isnan(peaks).all():
            medians, by_row = medians.copy(), peaks[np.arange(len(values)) % per_year]
            medians[:, columns] = np.where(np.isnan(by_row), medians[:, columns], by_row)
            beyond = np.abs(values - medians) > reach
    return beyond, medians
