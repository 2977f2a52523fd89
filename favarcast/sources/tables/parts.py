"""From dated rows of numbers, in any order, to series on calendars."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from favarcast.errors import Notes
from favarcast.numerics import Array
from favarcast.panel.calendar import Frequency
from favarcast.panel.panel import Panel
from favarcast.sources.convert import Daily, Part, months_of
from favarcast.sources.limits import check_size
from favarcast.sources.reading import Reading
from favarcast.sources.tables.checks import check_table, given_twice
from favarcast.sources.tables.spacing import by_frequency
from favarcast.sources.tables.table import Table

_FINER_THAN_MONTHS = ("daily", "weekly")


def to_parts(table: Table, reading: Reading) -> list[Part]:
    """The table's series, grouped by their frequency."""
    check_table(table, reading)
    parts: list[Part] = []
    for cadence, group in by_frequency(table, reading):
        if cadence in _FINER_THAN_MONTHS:
            parts.append(_to_daily(group, reading))
            first, last = (str(day) for day in (group.days.min(), group.days.max()))
            reading.found.append(
                {"frequency": cadence, "first": first, "last": last, "series": list(group.names)}
            )
        else:
            parts.append(
                found(without_blank_end(to_panel(group, Frequency(cadence), reading), reading.notes), reading)
            )
    return parts


def found(panel: Panel, reading: Reading) -> Panel:
    span = {"first": panel.frequency.label(panel.first), "last": panel.frequency.label(panel.last)}
    reading.found.append({"frequency": panel.frequency.value, **span, "series": list(panel.names)})
    return panel


def to_panel(table: Table, frequency: Frequency, reading: Reading) -> Panel:
    """Put the rows on a calendar. A period that has no row becomes a gap."""
    periods = (months_of(table.days) // frequency.months).tolist()
    first, last = min(periods), max(periods)
    ends = sorted(table.rows[periods.index(end)] for end in (first, last))
    check_size(f"{reading.source}, rows {ends[0]} and {ends[1]}", last - first + 1, len(table.names))
    position_of, values = _merge_repeats(table, periods, reading)
    levels = values
    if list(position_of) != list(range(first, last + 1)):
        levels = np.full((last - first + 1, len(table.names)), np.nan)
        levels[np.array(list(position_of)) - first] = values
    reading.notes.add(
        f"{reading.source} is read as {frequency}, with gaps for the periods that have no row",
        [frequency.label(period) for period in range(first, last) if period not in position_of],
    )
    rows = {period: table.rows[position] for period, position in position_of.items()}
    own = repeat(rows) if table.origins is None else (_Rows(position_of, one) for one in table.origins.T)
    return Panel(frequency, first, levels, table.series(reading.source, frequency, own))


class _Rows(Mapping[int, int]):
    """The rows of one series by period, without a dictionary for each of thousands of series."""

    def __init__(self, position_of: dict[int, int], origins: NDArray[Any]) -> None:
        self._position_of, self._origins = position_of, origins

    def __getitem__(self, period: int) -> int:
        if row := int(self._origins[self._position_of[period]]):
            return row
        raise KeyError(period)

    def __iter__(self) -> Iterator[int]:
        return (period for period, position in self._position_of.items() if self._origins[position])

    def __len__(self) -> int:
        return sum(1 for _ in self)


def without_blank_end(panel: Panel, notes: Notes) -> Panel:
    """End a source's panel at its last value, since forecasts start from the last period."""
    last = panel.first + int(np.flatnonzero(~np.isnan(panel.levels).all(axis=1))[-1])
    label = panel.frequency.label
    notes.add(
        f"{panel.series[0].source} ends in {label(last)}, because its newer rows have no values",
        [label(period) for period in sorted(panel.series[0].rows) if period > last],
    )
    return panel.between(panel.first, last)


def _to_daily(table: Table, reading: Reading) -> Daily:
    position_of, values = _merge_repeats(table, [stamp.day.toordinal() for stamp in table.stamps], reading)
    days = table.days[list(position_of.values())]
    order = np.argsort(days)
    return Daily(days[order], values[order], table.series(reading.source, Frequency.MONTHLY, repeat({})))


def _merge_repeats(table: Table, periods: Sequence[int], reading: Reading) -> tuple[dict[int, int], Array]:
    """The first position of each period, and the values of these periods."""
    if len(set(periods)) == len(periods):
        return {period: position for position, period in enumerate(periods)}, table.values
    position_of: dict[int, int] = {}
    values = table.values.copy()
    for later, period in enumerate(periods):
        if (earlier := position_of.setdefault(period, later)) == later:
            continue
        one, other = values[earlier], values[later]
        differs = ~np.isclose(one, other, rtol=0, atol=0, equal_nan=True)
        if table.stamps[earlier] != table.stamps[later]:  # series may date a period by different days
            differs &= ~np.isnan(one + other)
        for column in np.flatnonzero(differs)[:1]:
            day, months = table.stamps[later]
            label = {1: f"{day:%Y-%m}", 3: f"{day.year}Q{day.month // 3 + 1}", 12: str(day.year)}.get(
                months, str(day)
            )
            rows = table.rows[earlier], table.rows[later]
            # A column that names series repeats most dates, and a slip only a few.
            may_be_long = 4 * len(set(periods)) <= 3 * len(periods) and len(table.names) > 1
            pair = one[column], other[column]
            raise given_twice(reading, rows, table.names[column], label, pair, may_be_long)
        values[earlier] = np.where(np.isnan(one), other, one)
    return position_of, values[list(position_of.values())]
