"""Columns of numbers that are no series: they tell the time, or count the rows."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from favarcast.numerics import Array
from favarcast.sources import vocabulary as words
from favarcast.sources.cells import Row, column_texts
from favarcast.sources.reading import Reading
from favarcast.sources.tables.table import Table
from favarcast.sources.values.spellings import Stamp
from favarcast.sources.vocabulary import means


def without_clocks(table: Table, reading: Reading) -> Table:
    """Leave out the columns that only tell the time: the year, month or quarter, or a code for the date."""
    clocks = find_clocks(table.names, table.values, table.stamps)
    if clocks.all() or not clocks.any():
        return table
    reading.skip("columns that repeat the date", np.compress(clocks, table.names).tolist(), warn=True)
    return table.select(np.flatnonzero(~clocks).tolist())


def find_clocks(names: Sequence[str], values: Array, stamps: Sequence[Stamp]) -> NDArray[np.bool]:
    step = len(stamps) // 5000 + 1
    days = np.array([(day.year, day.month, day.toordinal()) for day, _ in stamps[::step]])
    clocks = np.zeros(len(names), dtype=bool)
    for i, name in enumerate(names):
        column = values[::step, i]
        is_called_so = words.mentions_period(name) or means(words.FISCAL, name)
        given = abs(column) < 1e15
        # A year may be written only once.
        if is_called_so and (given.all() or (given.any() and means(words.YEAR, name))):
            clocks[i] = _tells_the_time(name, column[given], days[given])
        elif days[0, 0] <= column[0] < 1e15 and np.ptp(days[:, 0]) > 0:
            clocks[i] = _starts_with_the_year(column, days, is_called_so=False)
    return clocks


def _tells_the_time(name: str, column: Array, days: NDArray[np.int64]) -> bool:
    """`days` has a row of year, month and ordinal for each value."""
    years, months, ordinals = days.T
    quarters = (months + 2) // 3
    if means(words.FISCAL, name):
        return bool((abs(column - years) <= 1).all())
    if len(column) <= 5:  # too few to tell a count from a series that rises by chance
        is_count = (column == months).all() or (column == quarters).all()
    else:
        counts = (months, quarters, 12 * years + months, 4 * years + quarters, ordinals, 86400 * ordinals)
        is_count = column[0] % 1 == 0 and any(np.ptp(column - count) == 0 for count in counts)
    return bool(is_count) or (
        column[0] >= years[0] and _starts_with_the_year(column, days, is_called_so=True)
    )


def _starts_with_the_year(column: Array, days: NDArray[np.int64], *, is_called_so: bool) -> bool:
    """As 2020.25 does, and 20201, 202001 and 20200131."""
    years, months, _ = days.T
    digits = int(np.log10(column[0] / years[0]))
    rest = column - years * 10.0**digits
    if not ((rest >= 0) & (rest < 10.0**digits)).all():
        return False
    # A slow series could pass for the year by chance, but not for the month as well.
    part = rest // 100 if digits > 2 else rest
    return is_called_so or not digits or any((part == one).all() for one in (months, (months + 2) // 3))


def row_counters(rows: Sequence[Row], names: Sequence[str], dates: int) -> list[int]:
    """The columns that number the rows, as R and pandas write them to the left of the `dates`."""
    called = (
        i
        for i, name in enumerate(names)
        if i != dates and (means(words.DATE_NUMBER, name) or (i < dates and means(words.COUNTER, name)))
    )
    return [i for i in called if is_counter(column_texts(rows[:1000], i))]


def is_counter(texts: Sequence[str]) -> bool:
    if not all(text.isdecimal() and len(text) < 10 for text in texts):
        return False
    steps = [int(later) - int(earlier) for earlier, later in pairwise(texts)]
    return 2 * sum(abs(step) == 1 for step in steps) > len(steps)
