"""The wide layout: a row a date, and a column a series."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from favarcast.errors import InputError
from favarcast.numerics import Array
from favarcast.panel.codes import CODES
from favarcast.sources import vocabulary as words
from favarcast.sources.cells import cell_text, shown
from favarcast.sources.layouts.body import Body
from favarcast.sources.layouts.columns import BLANK, DATES, NUMBERS, TEXT, read_values, titled
from favarcast.sources.reading import Reading
from favarcast.sources.tables.table import Table
from favarcast.sources.values.numerals import is_missing
from favarcast.sources.values.spellings import Stamp
from favarcast.sources.vocabulary import means

_CODE_BY_TEXT = {text: code for code in CODES for text in (f"{code}", f"{code}.0", f"{code},0")}


def read_wide(body: Body, stamps: list[Stamp], kinds: dict[int, str], reading: Reading) -> Table:
    names = body.names
    chosen = reading.columns("value_columns", names)
    columns = chosen or _series_columns(body, kinds, reading)
    values = read_values(body.rows, columns, names, reading)
    series = titled(columns, names)
    codes = [read_code(body, column, reading) for column in columns]
    table = Table(series, codes, [row.number for row in body.rows], stamps, values)
    return table if chosen else without_clocks(table, reading)


def _series_columns(body: Body, kinds: dict[int, str], reading: Reading) -> list[int]:
    names = body.names
    labels = [
        i
        for i in kinds
        if means(words.DIMENSION, names[i]) and len({cell_text(row, i) for row in body.rows}) == 1
    ]
    reading.skip("columns of one label", titled(labels, names))
    flags = [i for i, kind in kinds.items() if kind != NUMBERS and means(words.FLAG, names[i])]
    kinds = {i: kind for i, kind in kinds.items() if i not in flags + labels}

    def holding(*wanted: str) -> list[int]:
        return [i for i, kind in kinds.items() if kind in wanted]

    reading.skip("columns of flags", titled(flags, names))
    reading.skip("other columns of dates", titled(holding(DATES), names))
    reading.skip("columns of text", titled(holding(TEXT), names), warn=True)
    unnamed = [i for i in holding(NUMBERS) if not names[i]]
    reading.skip("values without a name", titled(unnamed, names), warn=True)
    return [i for i in holding(NUMBERS, BLANK) if names[i]]


def without_clocks(table: Table, reading: Reading) -> Table:
    """Leave out the columns that only tell the time: the year, with or without decimals, month or quarter."""
    clocks = find_clocks(table.names, table.values, table.stamps)
    if clocks.all() or not clocks.any():
        return table
    reading.skip("columns that repeat the date", np.compress(clocks, table.names).tolist(), warn=True)
    return table.select(np.flatnonzero(~clocks).tolist())


def find_clocks(names: Sequence[str], values: Array, stamps: Sequence[Stamp]) -> NDArray[np.bool]:
    years, months = np.array([(stamp.day.year, stamp.day.month) for stamp in stamps]).T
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


def read_code(body: Body, column: int, reading: Reading) -> int | None:
    if body.codes is None:
        return None
    text = cell_text(body.codes, column)
    if text == "0":
        reading.notes.add(f"{reading.source}: code 0 is read as no code", [body.names[column]])
    elif text not in _CODE_BY_TEXT and not is_missing(text):
        raise InputError(
            f'{reading.source}, row {body.codes.number}, column "{body.names[column]}": {shown(text)} is '
            "not a transformation code. Use 1 to 7, leave the cell empty, or set data.read.codes_row = 0."
        )
    return _CODE_BY_TEXT.get(text)
