"""Periods across the columns: a row a series, or a row a year and a column a month."""

from collections.abc import Sequence

import numpy as np

from favarcast.numerics import Array
from favarcast.sources import vocabulary as words
from favarcast.sources.cells import Row, cell_text, column_texts, described, text_of
from favarcast.sources.layouts.body import another_table
from favarcast.sources.layouts.clocks import is_counter
from favarcast.sources.layouts.codes import code_in
from favarcast.sources.layouts.columns import (
    BLANK,
    NUMBERS,
    TEXT,
    has_fractions,
    kind_of,
    read_values,
    titled,
)
from favarcast.sources.layouts.names import labels_of, lone_name, name_series, telling_parts
from favarcast.sources.layouts.periods import Periods, are_mostly_distinct, periods_in
from favarcast.sources.layouts.stubs import with_outer_labels
from favarcast.sources.limits import check_dated_size
from favarcast.sources.reading import NoSeriesError, Reading
from favarcast.sources.tables.table import Table
from favarcast.sources.values.dates import read_dates
from favarcast.sources.vocabulary import means


def read_across(rows: Sequence[Row], periods: Periods, reading: Reading) -> Table:
    header, columns = rows[periods.position], list(periods.texts)
    if not reading.settings.header_row:
        reading.guess(f"the periods are in row {header.number}", "header_row")
    names = [periods.texts.get(i) or text_of(cell) for i, cell in enumerate(header.cells)]
    below = [row for row in rows[periods.position + 1 :] if row.number >= (reading.settings.first_row or 0)]
    below = _without_repeated_header(below, header, columns[0], reading)
    filled = (i for i in range(columns[0]) if kind_of(below, i, reading) == TEXT)
    below = list(with_outer_labels(below, max(filled, default=0), reading))
    has_numbers = [any(map(reading.is_number, row.cells[columns[0] :])) for row in below]
    body = [row for row, is_data in zip(below, has_numbers, strict=True) if is_data]
    if not body:
        raise NoSeriesError(f"{reading.source}: there are periods but no values. Export the data again.")
    others = [row for row, is_data in zip(below, has_numbers, strict=True) if not is_data]
    reading.skip("titles and metadata", described(rows[: periods.position]))
    reading.skip("rows without values", described(others))

    unread = {*columns, *reading.columns("skip_columns", names)}
    kinds = {i: kind_of(body, i, reading) for i in range(len(names)) if i not in unread}
    code_column = next((i for i in kinds if means(words.CODES_ROW, names[i]) and kinds[i] == NUMBERS), None)
    naming = reading.columns("name_columns", names) or _name_columns(body, names, kinds, columns[0], reading)
    unused = [i for i, kind in kinds.items() if i not in (*naming, code_column) and kind != BLANK]
    doubtful = [i for i in unused if kinds[i] == NUMBERS and (i > columns[0] or has_fractions(body, i))]
    reading.skip("columns of numbers without a period", titled(doubtful, names), warn=True)
    reading.skip("other columns", titled([i for i in unused if i not in doubtful], names))

    dates = list(dict.fromkeys(periods.texts.values()) if periods.measures else periods.texts.values())
    stamps = read_dates(dates, [header.number] * len(dates), reading)
    values = read_values(body, columns, names, reading).T
    series = _series_names(body, naming, names, rows[: periods.position], reading)
    codes = [None if code_column is None else code_in(cell_text(row, code_column)) for row in body]
    numbers, labels = [row.number for row in body], labels_of(series, body, names, naming)
    if measures := list(dict.fromkeys(periods.measures.values())):
        check_dated_size(reading.source, len(dates), len(series) * len(measures))
        values = _by_measure(values, periods, dates, measures)
        if len(measures) > 1:
            series = name_series([(name, measure) for measure in measures for name in series])
        codes, numbers = codes * len(measures), numbers * len(measures)
    origins = np.broadcast_to(numbers, values.shape)
    return Table(series, codes, [header.number] * len(dates), stamps, values, origins, labels)


def _by_measure(values: Array, periods: Periods, dates: Sequence[str], measures: Sequence[str]) -> Array:
    """From (columns, rows) to (dates, rows of one measure after those of another)."""
    cube = np.full((len(dates), len(measures), values.shape[1]), np.nan)
    place = {date: position for position, date in enumerate(dates)}
    for (column, date), own in zip(periods.texts.items(), values, strict=True):
        cube[place[date], measures.index(periods.measures[column])] = own
    return cube.reshape(len(dates), -1)


def _without_repeated_header(rows: Sequence[Row], header: Row, first: int, reading: Reading) -> list[Row]:
    """Other periods further down would put the values below them on the wrong dates."""
    names, kept = list(header.cells), []
    for row in rows:
        if list(row.cells) == names:
            continue
        is_unlabelled = not any(row.cells[:first]) or list(row.cells[:first]) == names[:first]
        found = periods_in(row, reading.settings.date_format) if is_unlabelled else {}
        if found and are_mostly_distinct(found, row):
            raise another_table(row, "periods", reading)
        kept.append(row)
    return kept


def _name_columns(
    body: Sequence[Row], names: Sequence[str], kinds: dict[int, str], first_period: int, reading: Reading
) -> list[int]:
    left = [i for i, kind in kinds.items() if kind in (TEXT, NUMBERS) and i < first_period]
    columns = [i for i in left if kinds[i] == TEXT and not means(words.ATTRIBUTE, names[i])]
    if len({tuple(cell_text(row, i) for i in columns) for row in body}) < len(body):
        lines = [i for i in left if means(words.COUNTER, names[i]) and is_counter(column_texts(body, i))]
        columns = [i for i in left if i not in lines] or left
    keys = list({tuple(cell_text(row, i) for i in columns) for row in body})
    chosen = [columns[part] for part in telling_parts(keys)]
    if not chosen and not any(means(words.DIMENSION, name) for name in names):
        chosen = columns[:1]
    if chosen:
        reading.guess(f"series are named by {', '.join(titled(chosen, names))}", "name_columns")
    return chosen


def _series_names(
    body: Sequence[Row], naming: Sequence[int], names: Sequence[str], head: Sequence[Row], reading: Reading
) -> list[str]:
    if not naming:
        series = [lone_name(names, row, head, reading) for row in body]
    else:
        series = name_series([tuple(cell_text(row, i) for i in naming) for row in body])
    repeats = len(series) - len(set(series))
    if repeats:
        seen: set[str] = set()
        for position, name in enumerate(series):
            if name in seen:
                series[position] = f"{name}@row{body[position].number}"
            seen.add(name)
        reading.notes.add(
            f"{reading.source}: rows share a name, so the later ones carry their row "
            "(data.read.name_columns chooses what names a series)",
            [name for name in series if "@row" in name],
        )
    return series
