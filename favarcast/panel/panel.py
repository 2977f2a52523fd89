"""The Panel: series in levels on one calendar."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress

import numpy as np

from favarcast.numerics import Array, Indices, Mask
from favarcast.numerics.aggregation import Aggregation, aggregation_weights
from favarcast.panel.calendar import Frequency
from favarcast.panel.codes import PERIODS_LOST, apply_code


@dataclass(frozen=True)
class Series:
    """What is known about one column of a panel."""

    name: str
    source: str
    frequency: Frequency
    code: int | None = None
    # The row of the source that holds each period, so that an error can point to it.
    rows: Mapping[int, int] = field(default_factory=dict, compare=False, repr=False)
    # How a series coarser than its panel follows from its values at the panel's frequency.
    aggregation: Aggregation | None = None
    # Of the level, where the user has set or lifted them.
    bounds: tuple[float, float] | None = None
    # The panel's periods in which its base or definition changes, where the user has said.
    breaks: tuple[int, ...] | None = None
    # Whether it is already a rate over a year, where the user has said.
    year_on_year: bool | None = None
    # What the source calls it in words, where it says.
    label: str | None = field(default=None, compare=False)


@dataclass(frozen=True, eq=False)
class Panel:
    """Levels, shaped (periods, series), for consecutive periods from `first`. A gap is NaN."""

    frequency: Frequency
    first: int
    levels: Array
    series: tuple[Series, ...]

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(series.name for series in self.series)

    @cached_property
    def codes(self) -> tuple[int, ...]:
        return tuple(series.code or 1 for series in self.series)

    @cached_property
    def column_of(self) -> dict[str, int]:
        return {name: column for column, name in enumerate(self.names)}

    @cached_property
    def strides(self) -> tuple[int, ...]:
        """The rows from one value of each series to the next: 3 for a quarterly one in a monthly panel."""
        per_year = self.frequency.per_year
        stride_of = {frequency: max(per_year // frequency.per_year, 1) for frequency in Frequency}
        return tuple(stride_of[series.frequency] for series in self.series)

    @cached_property
    def coarse(self) -> Mask:
        """The series of a lower frequency than the panel's."""
        coarse: Mask = np.greater(self.strides, 1)
        return coarse

    @cached_property
    def weights(self) -> Array:
        """How each transformed series aggregates, shaped (N, lags). By default a level is an average."""
        weights = np.zeros((len(self.series), 2 * max(self.strides) - 1))
        weights[:, 0] = 1
        for column in np.flatnonzero(self.coarse):
            kind = self.series[column].aggregation or (
                "growth" if PERIODS_LOST[self.codes[column]] else "average"
            )
            own = aggregation_weights(kind, self.strides[column])
            weights[column, : len(own)] = own
        return weights

    @property
    def last(self) -> int:
        return self.first + len(self.levels) - 1

    @property
    def periods_lost(self) -> int:
        """To differencing, by the series of the panel's own frequency."""
        return max((PERIODS_LOST[code] for code in compress(self.codes, ~self.coarse)), default=0)

    @property
    def first_transformed(self) -> int:
        """The first period that no code loses, after any that only coarser series have."""
        lead = (~np.isnan(self.levels[:, ~self.coarse])).any(axis=1).argmax() if self.coarse.any() else 0
        return self.first + int(lead) + self.periods_lost

    @cached_property
    def stationary(self) -> Array:
        """The levels with their codes applied, each at its series' own frequency, in the same shape."""
        values = np.full(self.levels.shape, np.nan)
        for code, stride in set(zip(self.codes, self.strides, strict=True)):
            rows, columns = self.rows_of(stride), np.equal(self.codes, code) & np.equal(self.strides, stride)
            values[rows, columns] = apply_code(self.levels[rows, columns], code)
        return values

    def rows_of(self, stride: int) -> slice:
        """Where a series of this stride has its values: in the last row of each of its own periods."""
        return period_ends(self.first, stride)

    def at_own_frequency(self, name: str) -> "Panel":
        """One series on its own calendar, up to the last of its periods that the panel completes."""
        column = self.column_of[name]
        series, stride = self.series[column], self.strides[column]
        series = replace(
            series, rows={}, breaks=series.breaks and tuple(one // stride for one in series.breaks)
        )
        levels = self.levels[self.rows_of(stride), column, None]
        return Panel(series.frequency, self.first // stride, levels, (series,))

    def level_at(self, periods: Indices) -> Array:
        """The first series' level in these periods, and NaN outside the panel."""
        rows = periods - self.first
        inside = (rows >= 0) & (rows < len(self.levels))
        return np.where(inside, self.levels[np.where(inside, rows, 0), 0], np.nan)

    def select(self, names: Sequence[str]) -> "Panel":
        columns = [self.column_of[name] for name in names]
        return replace(self, levels=self.levels[:, columns], series=tuple(self.series[i] for i in columns))

    def between(self, first: int, last: int) -> "Panel":
        """The part of the panel from `first` to `last`."""
        first = max(first, self.first)
        return replace(
            self, first=first, levels=self.levels[first - self.first : max(last - self.first + 1, 0)]
        )

    def levels_in(self, periods: range, names: Sequence[str]) -> Array:
        """Shaped (periods, names), with NaN in the periods and series that the panel lacks."""
        levels, part = (
            np.full((len(periods), len(names)), np.nan),
            self.between(periods.start, periods.stop - 1),
        )
        rows = slice(part.first - periods.start, part.first - periods.start + len(part.levels))
        for position, name in enumerate(names):
            if name in self.column_of:
                levels[rows, position] = part.levels[:, self.column_of[name]]
        return levels

    def locate(self, name: str, period: int) -> str:
        """Where a value came from, as the start of an error message."""
        series = self.series[self.column_of[name]]
        label = self.frequency.label(period)
        place = f"row {series.rows[period]} ({label})" if period in series.rows else label
        return f'{series.source}, {place}, column "{name}"'


def period_ends(first: int, stride: int) -> slice:
    """Among rows that begin with period `first`, the last of each period that is `stride` rows long."""
    return slice((-1 - first) % stride, None, stride)
