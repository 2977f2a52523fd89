"""From dated rows of numbers, in any order, to series on calendars."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from favarcast.errors import InputError, Notes, listing
from favarcast.numerics import Array
from favarcast.panel.calendar import Frequency
from favarcast.panel.panel import Panel, Series
from favarcast.sources.convert import Daily, Part, months_of
from favarcast.sources.limits import MAX_CELLS, TooLargeError, check_size
from favarcast.sources.reading import NoSeriesError, Reading
from favarcast.sources.spellings import Stamp

_FINER_THAN_MONTHS = ("daily", "weekly")
_NAME_OF_LENGTH = {1: "monthly", 3: "quarterly", 6: "half-yearly", 12: "annual"}
# With fewer values than this, a series takes the frequency of its table.
_FEWEST_FOR_OWN_FREQUENCY = 6
_LONGEST_GAP_IN_DAYS = 50 * 366


@dataclass(frozen=True, eq=False)
class Table:
    """A source as it was written: `values` is shaped (stamps, names), and `rows` has one for each stamp.

    Where series have rows of their own, `origins` gives the row of each value, or 0.
    """

    names: Sequence[str]
    codes: Sequence[int | None]
    rows: Sequence[int]
    stamps: Sequence[Stamp]
    values: Array
    origins: NDArray[Any] | None = None

    def select(self, columns: Sequence[int]) -> "Table":
        origins = None if self.origins is None else self.origins[:, columns]
        names, codes = [self.names[i] for i in columns], [self.codes[i] for i in columns]
        return replace(self, names=names, codes=codes, values=self.values[:, columns], origins=origins)

    def at(self, wanted: NDArray[Any]) -> "Table":
        if wanted.all():
            return self
        kept = np.flatnonzero(wanted).tolist()
        origins = None if self.origins is None else self.origins[kept]
        rows, stamps = [self.rows[i] for i in kept], [self.stamps[i] for i in kept]
        return replace(self, rows=rows, stamps=stamps, values=self.values[kept], origins=origins)

    @property
    def days(self) -> NDArray[np.datetime64]:
        ordinals = np.array([stamp.day.toordinal() for stamp in self.stamps], dtype=np.int64)
        return (ordinals - date(1970, 1, 1).toordinal()).astype("datetime64[D]")


def to_parts(table: Table, reading: Reading) -> list[Part]:
    """The table's series, grouped by their frequency."""
    check_table(table, reading)
    parts: list[Part] = []
    for cadence, group in (
        pair for kind in _by_kind_of_row(table, reading) for pair in _by_spacing(kind, reading)
    ):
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
    levels = np.full((last - first + 1, len(table.names)), np.nan)
    levels[np.array(list(position_of)) - first] = values
    reading.notes.add(
        f"{reading.source} is read as {frequency}, with gaps for the periods that have no row",
        [frequency.label(period) for period in range(first, last) if period not in position_of],
    )
    rows = {period: table.rows[position] for period, position in position_of.items()}
    series = (
        Series(
            name,
            reading.source,
            frequency,
            code,
            rows if table.origins is None else _Rows(position_of, table.origins[:, i]),
        )
        for i, (name, code) in enumerate(zip(table.names, table.codes, strict=True))
    )
    return Panel(frequency, first, levels, tuple(series))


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
    series = zip(table.names, table.codes, strict=True)
    return Daily(
        days[order], values[order], tuple(Series(n, reading.source, Frequency.MONTHLY, c) for n, c in series)
    )


def _by_kind_of_row(table: Table, reading: Reading) -> list[Table]:
    """Where years and quarters stand among months, each series is read from its finest rows."""
    lengths = np.array([stamp.months or 1 for stamp in table.stamps])
    kinds = [length for length in sorted(set(lengths.tolist())) if length != 6]
    wanted = [length for length in kinds if _NAME_OF_LENGTH[length] == reading.settings.frequency]
    if not kinds:
        raise InputError(f"{reading.source}: half-years cannot be read. Give months, quarters or years.")
    if (lengths == kinds[0]).all():
        return [table]
    finest = np.flatnonzero(lengths == kinds[0])
    if not wanted and (len(finest) == 1 or 4 * len(finest) < len(lengths) - len(finest)):
        raise reading.error(
            table.rows[finest[0]],
            "this is a shorter kind of period than most. Write all dates the same way, or choose the rows "
            "to read with data.read.frequency.",
        )
    has_value, used = ~np.isnan(table.values), np.zeros(table.values.shape, dtype=bool)
    groups = []
    for length in wanted or kinds:
        columns = has_value[lengths == length].any(axis=0) & ~used.any(axis=0)
        used |= np.outer(lengths == length, columns)
        if columns.any():
            groups.append(table.at(lengths == length).select(np.flatnonzero(columns).tolist()))
    if not groups:
        raise InputError(
            f"{reading.source}: the rows that data.read.frequency chooses have no values. Remove it."
        )
    unused = Counter(lengths[(has_value & ~used).any(axis=1)].tolist())
    counts = [f"{count} {_NAME_OF_LENGTH[length]}" for length, count in sorted(unused.items())]
    reading.skip("rows of another frequency (data.read.frequency)", counts, warn=True)
    reading.skip("series without values", np.compress(~used.any(axis=0), table.names).tolist(), warn=True)
    return groups


def _by_spacing(table: Table, reading: Reading) -> list[tuple[str, Table]]:
    """The frequency that each series' dates show. One with values in most rows has the table's."""
    if table.stamps[0].months > 1:
        written = _NAME_OF_LENGTH[table.stamps[0].months]
        if reading.settings.frequency not in (None, written):
            raise InputError(f"{reading.source}: the dates are {written}. Correct data.read.frequency.")
        return [(written, table)]
    if reading.settings.frequency:
        return [(reading.settings.frequency, table)]
    days, has_value = table.days, ~np.isnan(table.values)
    counts = has_value.sum(axis=0)
    is_sparse = (counts < 0.6 * len(days)) | (table.origins is not None)
    own = is_sparse & (counts >= _FEWEST_FOR_OWN_FREQUENCY)
    usual = _spacing(days)
    columns_of = defaultdict(list)
    for i in range(len(table.names)):
        columns_of[(_spacing(days[has_value[:, i]]) if own[i] else None) or usual].append(i)
    groups = []
    for cadence, columns in columns_of.items():
        group = table if len(columns_of) == 1 else table.select(columns)
        if cadence is None:
            raise _no_frequency(group, reading)
        if np.isnan(group.values).all():
            reading.skip("series without values", group.names, warn=True)
            continue
        if cadence != usual:
            group = group.at(np.asarray(has_value[:, columns].any(axis=1)))
            reading.guess(
                f"{listing(group.names, most=6)}: {cadence}, by the spacing of the values", "frequency"
            )
        groups.append((cadence, group))
    return groups


def _spacing(days: NDArray[np.datetime64]) -> str | None:
    days = np.unique(days)
    months = months_of(days)
    if len(days) < 2:
        return None
    if (np.diff(months) == 0).any():
        step = np.median(np.diff(days).astype(int))
        return "daily" if step < 5 else "weekly" if step < 17 else None
    step = np.gcd.reduce(np.diff(months))
    return next(frequency.value for frequency in reversed(Frequency) if step % frequency.months == 0)


def _no_frequency(table: Table, reading: Reading) -> InputError:
    earlier: dict[tuple[int, int], int] = {}
    for position, (day, _) in enumerate(table.stamps):
        other = earlier.setdefault((day.year, day.month), position)
        if table.stamps[other].day != day:
            return InputError(
                f"{reading.source}, rows {table.rows[other]} and {table.rows[position]}: "
                f"{table.stamps[other].day} and {day} are in one month, but most rows are further apart. "
                'Correct the date, or set data.read.frequency = "daily" to average such rows.'
            )
    return InputError(
        f"{reading.source}: one date is too few to tell the frequency. "
        "Give more rows, or set data.read.frequency."
    )


def _merge_repeats(table: Table, periods: Sequence[int], reading: Reading) -> tuple[dict[int, int], Array]:
    """The first position of each period, and the values of these periods."""
    position_of: dict[int, int] = {}
    values = table.values if len(set(periods)) == len(periods) else table.values.copy()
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
            raise given_twice(reading, rows, table.names[column], label, (one[column], other[column]))
        values[earlier] = np.where(np.isnan(one), other, one)
    return position_of, values[list(position_of.values())]


def given_twice(
    reading: Reading, rows: tuple[int, int], name: str, label: str, values: tuple[float, float]
) -> InputError:
    shown = " and ".join("blank" if np.isnan(value) else f"{value:.15g}" for value in values)
    return InputError(
        f'{reading.source}, rows {rows[0]} and {rows[1]}, column "{name}": {label} is given twice, with '
        f"different values ({shown}). Delete one of the rows, or correct its date. If they are of different "
        "series, name the columns that tell these apart with data.read.name_columns."
    )


def check_cells(source: str, dates: int, series: int) -> None:
    """Refuse a table before it is made. Days are not periods yet, so their number alone is no fault."""
    check_size(source, 1, series)
    if dates * series > MAX_CELLS:
        raise TooLargeError(
            f"{source}: {series:,} series of {dates:,} dates are past the limit of {MAX_CELLS:,} cells. "
            "Export only the series and periods that you need."
        )


def check_table(table: Table, reading: Reading) -> None:
    source = reading.source
    if not table.names:
        raise NoSeriesError(
            f"{source}: there are dates but no series. Add a named column of numbers for each."
        )
    if "date" in table.names:
        raise InputError(
            f'{source}, column "date": the dates are given already, and a series cannot have '
            "this name. Rename or remove the column."
        )
    check_cells(source, *table.values.shape)
    name, count = Counter(table.names).most_common(1)[0]
    if count > 1:
        raise InputError(
            f'{source}, column "{name}": {count} columns have this name. Rename all but one, or leave '
            "them out by number with data.read.skip_columns."
        )
    if np.isnan(table.values).all():
        raise NoSeriesError(f"{source}: there are names but no values. Export or download the data again.")
    for position, column in np.argwhere(np.isinf(table.values))[:1]:
        row = table.rows[position] if table.origins is None else table.origins[position, column]
        raise InputError(
            f'{source}, row {row}, column "{table.names[column]}": '
            "the value is infinite. Correct it, or leave the cell empty."
        )
    _check_strays(table, reading)


def _check_strays(table: Table, reading: Reading) -> None:
    days = table.days
    distinct = np.unique(days)
    for gap in np.flatnonzero(np.diff(distinct).astype(int) > _LONGEST_GAP_IN_DAYS):
        before, after = gap + 1, len(distinct) - gap - 1
        if min(before, after) <= 2:
            stray, nearest = distinct[[gap, gap + 1] if before < after else [gap + 1, gap]]
            raise reading.error(
                table.rows[int(np.argmax(days == stray))],
                f"the stray date {stray} is past the limit of 50 years from any other ({nearest}). "
                "Correct the date, or leave the row out.",
            )
