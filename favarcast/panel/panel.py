"""The Panel: series in levels on one calendar."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from favarcast.numerics import Array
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

    @property
    def last(self) -> int:
        return self.first + len(self.levels) - 1

    @property
    def first_transformed(self) -> int:
        """The first period that no code loses to differencing."""
        return self.first + max(PERIODS_LOST[code] for code in self.codes)

    @cached_property
    def stationary(self) -> Array:
        """The levels with their codes applied, in the same shape."""
        values = np.empty(self.levels.shape)
        for code in set(self.codes):
            columns = np.equal(self.codes, code)
            values[:, columns] = apply_code(self.levels[:, columns], code)
        return values

    def select(self, names: Sequence[str]) -> "Panel":
        columns = [self.column_of[name] for name in names]
        return replace(self, levels=self.levels[:, columns], series=tuple(self.series[i] for i in columns))

    def between(self, first: int, last: int) -> "Panel":
        """The part of the panel from `first` to `last`."""
        first = max(first, self.first)
        return replace(self, first=first, levels=self.levels[first - self.first : last - self.first + 1])

    def locate(self, name: str, period: int) -> str:
        """Where a value came from, as the start of an error message."""
        series = self.series[self.column_of[name]]
        label = self.frequency.label(period)
        place = f"row {series.rows[period]} ({label})" if period in series.rows else label
        return f'{series.source}, {place}, column "{name}"'
