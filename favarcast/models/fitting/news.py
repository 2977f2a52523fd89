"""What has moved a nowcast: first the old values are revised, and then the new ones arrive."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from favarcast.models.completion import Completion, Share
from favarcast.models.fitting.nowcasts import Nowcasts
from favarcast.numerics import Array, Indices, Mask
from favarcast.panel.window import Window

# A surprise under this share of its series' deviation would leave its weight to rounding.
_SMALLEST_STEP = 1e-6
# What came more than this many periods before a release has no say in its weight.
_MEMORY = 120


@dataclass(frozen=True, eq=False)
class Releases:
    """The values that have arrived, and what each has done to one nowcast."""

    rows: Indices
    columns: Indices
    surprises: Array
    weights: Array


class News:
    """Of the same estimates on two windows of the same periods. `arrived` marks what only the new one has."""

    def __init__(self, new: Nowcasts, old: Window, arrived: Mask) -> None:
        self.new, self.old, self._arrived = new, new.on(old), arrived
        self._responses: dict[Completion, tuple[Array, Array]] = {}

    @cached_property
    def _revised(self) -> Nowcasts:
        """After the revisions and before the releases."""
        return self.new.on(self.new.window.without(self._arrived))

    def revisions(self, target: str, row: int) -> float:
        return self._revised.value(target, row) - self.old.value(target, row)

    def releases(self, target: str, row: int) -> Releases:
        """Their impacts, weight times surprise, sum to the rest of the change."""
        window, (rows, columns) = self.new.window, np.nonzero(self._arrived)
        change = self.new.value(target, row) - self._revised.value(target, row)
        surprises, weights, read = self._pooled(target, row)
        if row < len(window) and not np.isnan(window.values[row, window.column_of[target]]):
            # A published value needs no other.
            own = (rows == row) & (columns == window.column_of[target])
            surprises, weights = np.where(own, change, surprises), own.astype(float)
        elif (sizes := np.abs(weights * surprises)).any():
            # New values also move the local means, the seasons and the like. Each takes its share of that.
            weights += (change - weights @ surprises) * np.abs(weights) * np.sign(surprises) / sizes.sum()
        return Releases(rows[read], columns[read], surprises[read], weights[read])

    def _pooled(self, target: str, row: int) -> tuple[Array, Array, Mask]:
        """Each release's mean surprise, the weight that gives it its mean impact, and whether it is read."""
        surprises, impacts, slopes, readers = np.zeros((4, int(self._arrived.sum())))
        for share in self.new.shares(target):
            own, responses = self._responses_of(share)
            read = ~np.isnan(own)
            slope = responses[:, row - self._first_row, share.completion.series.index(target)]
            surprises += share.weight * np.nan_to_num(own)
            impacts += share.weight * np.nan_to_num(own) * slope
            slopes += share.weight * slope
            readers += share.weight * read
        surprises /= np.where(readers > 0, readers, 1)
        return surprises, np.divide(impacts, surprises, out=slopes, where=surprises != 0), readers > 0

    @cached_property
    def _first_row(self) -> int:
        """The first that any nowcast may ask for."""
        return min(rows[0] for rows in self.new.rows.values())

    def _responses_of(self, share: Share) -> tuple[Array, Array]:
        """Each release's surprise, and how far a unit of it moves the last rows: (releases, rows, series).

        The releases take the place of their expectations one at a time. A lone outlier moves nothing.
        """
        completion, window = share.completion, share.window
        if completion in self._responses:
            return self._responses[completion]
        position = {name: column for column, name in enumerate(completion.series)}
        rows, columns = np.nonzero(self._arrived)
        own = np.array([position.get(window.names[column], -1) for column in columns], dtype=int)
        read, first = own >= 0, window.periods.start
        values = completion.seen(window, self.new.horizons.longest)
        steps = _SMALLEST_STEP * np.nanstd(window.values[:, columns], axis=0)
        counted = read & ~np.isnan(values[rows, own])
        values[rows[read], own[read]] = np.nan
        expected = completion.expected(values, first)[rows, own]
        surprises = np.where(read, window.values[rows, columns] - expected, np.nan)
        values[rows[counted], own[counted]] = expected[counted]
        start = max(int(rows[counted].min(initial=self._first_row)) - _MEMORY, 0)
        before = completion.expected(values[start:], first + start)[self._first_row - start :]
        responses = np.zeros((len(rows), *before.shape))
        for index in np.flatnonzero(counted & (steps > 0)):
            step = max(surprises[index], steps[index], key=abs)
            values[rows[index], own[index]] += step
            after = completion.expected(values[start:], first + start)[self._first_row - start :]
            responses[index], before = np.nan_to_num(after - before) / step, after
        self._responses[completion] = surprises, responses
        return surprises, responses
