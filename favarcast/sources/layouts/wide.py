"""The wide layout: a row a date, and a column a series."""

from favarcast.sources import vocabulary as words
from favarcast.sources.cells import Row, cell_text, column_texts, row_numbers, text_of
from favarcast.sources.layouts.body import Body
from favarcast.sources.layouts.clocks import without_clocks
from favarcast.sources.layouts.codes import read_code, refuse_lost_name
from favarcast.sources.layouts.columns import BLANK, DATES, NUMBERS, TEXT, is_abbreviated, read_values, titled
from favarcast.sources.layouts.releases import with_newest_releases
from favarcast.sources.limits import check_dated_size
from favarcast.sources.reading import Reading
from favarcast.sources.tables.table import Table
from favarcast.sources.values.spellings import Stamp
from favarcast.sources.vocabulary import means


def read_wide(body: Body, stamps: list[Stamp], kinds: dict[int, str], reading: Reading) -> Table:
    names = body.names
    refuse_lost_name(body.rows, names, body.codes, reading)
    chosen = reading.columns("value_columns", names)
    columns = chosen or _series_columns(body, kinds, reading)
    check_dated_size(reading.source, len(body.rows), len(columns))
    values = read_values(body.rows, columns, names, reading)
    values = with_newest_releases(body, kinds, stamps, values, reading)
    series = titled(columns, names)
    codes = [read_code(body.codes, column, names[column], reading) for column in columns]
    table = Table(series, codes, row_numbers(body.rows), stamps, values, labels=_labels(body))
    return table if chosen else without_clocks(table, reading)


def _labels(body: Body) -> dict[str, str]:
    """From a row of titles, which has no label above a row of identifiers, or a line such as "GDP, Title"."""
    labels = {cell_text(row, 0): cell_text(row, 1) for row in body.head if not any(row.cells[2:])}
    is_coded = means(words.IDENTIFIER, cell_text(Row(0, body.names), body.date_columns[0]))
    for row in reversed(body.head):
        label = cell_text(row, body.date_columns[0])
        if means(words.LABEL, label) or (is_coded and not label and row is body.head[0]):
            labels |= {
                name: text_of(cell) for name, cell in zip(body.names, row.cells, strict=False) if cell != name
            }
    return labels


def _series_columns(body: Body, kinds: dict[int, str], reading: Reading) -> list[int]:
    names = body.names
    before = [i for i in kinds if i < body.date_columns[0] and kinds[i] == TEXT]
    naming = (i for i in kinds if i in before or means(words.DIMENSION, names[i]))
    labels = [i for i in naming if len(set(column_texts(body.rows, i))) == 1]
    reading.skip("columns of one label", titled(labels, names))
    flags = [i for i, kind in kinds.items() if kind != NUMBERS and means(words.FLAG, names[i])]
    kinds = {i: kinds[i] for i in sorted(kinds.keys() - {*labels, *flags})}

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
