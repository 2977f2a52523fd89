"""Numbers that are no data: they tell the time, or count the rows or the columns."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from favarcast.numerics import Array
from favarcast.sources import vocabulary as words
from favarcast.sources.cells import Row, cell_text, column_texts, described, rows_at, text_of
from favarcast.sources.layouts.date_columns import TOP_ROWS
from favarcast.sources.reading import Reading
from favarcast.sources.tables.table import Table
from favarcast.sources.values.dates import may_be_date
from favarcast.sources.values.numerals import is_missing
from favarcast.sources.values.spellings import Stamp
from favarcast.sources.vocabulary import means

# A spreadsheet takes (1) for -1.
_COLUMN_NUMBER = re.compile(r"[-(\[]?(\d{1,3})(?:[.,]0+|[.)\]])?(?: ?[=(][-+=()\d a-z]*)?")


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
    called = [i for i, name in enumerate(names) if i != dates and means(words.DATE_NUMBER, name)]
    called = sorted({*called, *(i for i, name in enumerate(names[:dates]) if means(words.COUNTER, name))})
    return [i for i in called if is_counter(column_texts(rows[:1000], i))]


def is_counter(texts: Sequence[str]) -> bool:
    if not all(text.isdecimal() and len(text) < 10 for text in texts):
        return False
    steps = [int(later) - int(earlier) for earlier, later in pairwise(texts)]
    return 2 * sum(abs(step) == 1 for step in steps) > len(steps)


def without_column_numbers(rows: Sequence[Row], reading: Reading) -> Sequence[Row]:
    """Printed tables number their columns under the names, that of the dates or labels too."""
    for above, row, below in zip(rows[:TOP_ROWS], rows[1:TOP_ROWS], rows[2:TOP_ROWS], strict=False):
        first = next((i for i, cell in enumerate(below.cells) if cell != ""), 0)
        is_numbering = _COLUMN_NUMBER.fullmatch(cell_text(row, first)) and numbers_the_columns(row)
        if is_numbering and any(cell != "" and not reading.is_number(cell) for cell in above.cells):
            positions = [i for i, one in enumerate(rows[: 100 * TOP_ROWS]) if one.cells == row.cells]
            may_be_data = any(may_be_date(text_of(cell)) for cell in above.cells)  # of the series number 1
            reading.skip("the row that numbers the columns", described([row]), warn=may_be_data)
            return rows_at(rows, np.delete(np.arange(len(rows)), positions))
    return rows


def numbers_the_columns(row: Row) -> bool:
    """As 1, 2, 3 do, and (1), (2), 3=(1+2). Some may be left out, with or without their columns."""
    texts = (text_of(cell) for cell in row.cells if not is_missing(cell))
    numbers = [int(match[1]) if (match := _COLUMN_NUMBER.fullmatch(text)) else -1 for text in texts]
    is_rising = len(numbers) > 1 and numbers == sorted(set(numbers))
    return is_rising and numbers[0] in (0, 1) and numbers[-1] <= 1.5 * len(row.cells)
