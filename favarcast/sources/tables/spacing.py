"""The frequency of each series, from the kinds and the spacing of its dates."""

from calendar import month_name
from collections import Counter, defaultdict

import numpy as np
from numpy.typing import NDArray

from favarcast.errors import InputError, listing
from favarcast.panel.calendar import Frequency
from favarcast.sources.convert import months_of
from favarcast.sources.reading import Reading
from favarcast.sources.tables.table import Table

_NAME_OF_LENGTH = {1: "monthly", 3: "quarterly", 6: "half-yearly", 12: "annual"}
# With fewer values than this, a series takes the frequency of its table.
_FEWEST_FOR_OWN_FREQUENCY = 6


def by_frequency(table: Table, reading: Reading) -> list[tuple[str, Table]]:
    return [pair for kind in _by_kind_of_row(table, reading) for pair in _by_spacing(kind, reading)]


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
        if cadence in ("quarterly", "annual"):
            _warn_if_off_calendar(group, Frequency(cadence), reading, is_alone=cadence == usual)
        groups.append((cadence, group))
    return groups


def _warn_if_off_calendar(table: Table, frequency: Frequency, reading: Reading, *, is_alone: bool) -> None:
    """A calendar period is dated in its first month or its last. Any other suggests a fiscal year."""
    names_of = defaultdict(list)
    for name, position in zip(table.names, np.isnan(table.values).argmin(axis=0), strict=True):
        day = table.stamps[position].day
        place = day.month % frequency.months
        if place > 1 or (place == 1 and day.day > 27 and is_alone):
            names_of[day.month].append(name)
    for month, names in names_of.items():
        reading.notes.add(
            f"{reading.source}: {frequency} values dated in {month_name[month]} are taken for calendar "
            f"periods, which end in {month_name[month + -month % frequency.months]}. If the year is a fiscal "
            "one, shift the dates of all series so that it ends in December. This concerns",
            names,
        )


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
