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
    """Leave out the columns that only tell the time: the year, with or without decimals, month or quarter."""
    clocks = find_clocks(table.names, table.values, table.stamps)
    if clocks.all() or not clocks.any():
        return table
    reading.skip("columns that repeat the date", np.compress(clocks, table.names).tolist(), warn=True)
    return table.select(np.flatnonzero(~clocks).tolist())


def find_clocks(names: Sequence[str], values: Array, stamps: Sequence[Stamp]) -> NDArray[np.bool]:
    years, months = (np.array([getattr(stamp.day, part) for stamp in stamps]) for part in ("year", "month"))
    clocks = np.zeros(len(names), dtype=bool)
    for i, name in enumerate(names):
        column = values[:, i]
        if means(words.MONTH, name) or means(words.QUARTER, name):
            clocks[i] = (column == months).all() or (column == (months + 2) // 3).all()
        elif years[0] <= column[0] < years[0] + 1 and (
            years.min() < years.max() or means(words.PERIOD, name)
        ):
            clocks[i] = (np.floor(column) == years).all()
    return clocks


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
