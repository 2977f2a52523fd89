"""The wide layout: a row a date, and a column a series."""

from favarcast.sources import vocabulary as words
from favarcast.sources.cells import column_texts, row_numbers
from favarcast.sources.layouts.body import Body
from favarcast.sources.layouts.clocks import without_clocks
from favarcast.sources.layouts.codes import read_code
from favarcast.sources.layouts.columns import BLANK, DATES, NUMBERS, TEXT, is_abbreviated, read_values, titled
from favarcast.sources.limits import check_dated_size
from favarcast.sources.reading import Reading
from favarcast.sources.tables.table import Table
from favarcast.sources.values.spellings import Stamp
from favarcast.sources.vocabulary import means


def read_wide(body: Body, stamps: list[Stamp], kinds: dict[int, str], reading: Reading) -> Table:
    names = body.names
    chosen = reading.columns("value_columns", names)
    columns = chosen or _series_columns(body, kinds, reading)
    check_dated_size(reading.source, len(body.rows), len(columns))
    values = read_values(body.rows, columns, names, reading)
    series = titled(columns, names)
    codes = [read_code(body.codes, column, names[column], reading) for column in columns]
    table = Table(series, codes, row_numbers(body.rows), stamps, values)
    return table if chosen else without_clocks(table, reading)


def _series_columns(body: Body, kinds: dict[int, str], reading: Reading) -> list[int]:
    names = body.names
    labels = [
        i for i in kinds if means(words.DIMENSION, names[i]) and len(set(column_texts(body.rows, i))) == 1
    ]
    reading.skip("columns of one label", titled(labels, names))
    flags = [i for i, kind in kinds.items() if kind != NUMBERS and means(words.FLAG, names[i])]
    kinds = {i: kind for i, kind in kinds.items() if i not in labels and i not in flags}

    def holding(*wanted: str) -> list[int]:
        return [i for i, kind in kinds.items() if kind in wanted]

    reading.skip("columns of flags", titled(flags, names))
    reading.skip("other columns of dates", titled(holding(DATES), names))
    reading.skip("columns of text", titled(holding(TEXT), names), warn=True)
    unnamed = [i for i in holding(NUMBERS) if not names[i]]
    reading.skip("values without a name", titled(unnamed, names), warn=True)
    rounded = [i for i in holding(NUMBERS) if is_abbreviated(body.rows, i)]
    if rounded == holding(NUMBERS):  # then the error names a cell
        rounded = []
    reading.skip("columns of numbers that end in K, M or B", titled(rounded, names), warn=True)
    return [i for i in holding(NUMBERS, BLANK) if names[i] and i not in rounded]
