"""The parts of a sheet whose dates run down: titles, names, codes, the rows of data, and footnotes."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from favarcast.errors import InputError
from favarcast.sources import vocabulary as words
from favarcast.sources.cells import Row, cell_text, described, row_numbers, rows_at, text_of
from favarcast.sources.layouts.clocks import numbers_the_columns
from favarcast.sources.layouts.codes import find_codes
from favarcast.sources.layouts.columns import cut_off
from favarcast.sources.layouts.date_columns import DateColumns
from favarcast.sources.layouts.head import column_names, find_header, numbers_in, words_in
from favarcast.sources.reading import NoSeriesError, Reading
from favarcast.sources.values.dates import may_be_date, not_a_date
from favarcast.sources.values.numerals import is_missing
from favarcast.sources.values.numeric_dates import NUMBER
from favarcast.sources.vocabulary import means

Labelled = Sequence[tuple[Row, str]]  # each row with what stands where its date would
FURTHER_TABLES = "further tables (data.read.header_row and data.read.last_row choose one)"


@dataclass(frozen=True)
class Body:
    names: list[str]  # one for each column
    rows: Sequence[Row]
    dates: list[str]  # one for each row
    date_columns: tuple[int, ...]
    head: list[Row]
    codes: Row | None


def find_body(rows: Sequence[Row], columns: DateColumns, reading: Reading) -> Body:
    dates, form = columns.texts(rows), reading.settings.date_format
    is_date = {text: may_be_date(text, form) for text in set(dates)}
    has_date = np.fromiter(map(is_date.__getitem__, dates), bool, len(dates))
    start = _first_data_row(rows, has_date, columns, reading)
    has_date[:start] = False
    dated = np.flatnonzero(has_date)
    if stop := _start_of_next_table(rows, dates, dated):
        reading.skip(FURTHER_TABLES, described([rows[stop]]), warn=True)
        return find_body(rows[:stop], columns, reading)
    head, data = list(rows[:start]), rows_at(rows, dated)
    numeric = _columns_with_numbers(data) - set(columns.columns)
    header = find_header(head, numeric, columns, data[0], reading)
    codes = find_codes(head, columns, reading)
    names = column_names(header, head, numeric)
    others = [(row, text) for row, text in zip(head, dates, strict=False) if row not in (header, codes)]
    _skip_head(others, header, data[0], numeric, reading)
    undated = [(rows[i], dates[i]) for i in np.flatnonzero(~has_date)[start:].tolist()]
    _skip_undated(undated, header, data[-1], numeric, columns.columns[0], reading)
    return Body(names, data, list(compress(dates, has_date.tolist())), columns.columns, head, codes)


def _columns_with_numbers(rows: Sequence[Row]) -> set[int]:
    found: set[int] = set()
    for row in (*rows[:: len(rows) // 20 + 1], rows[-1]):
        found.update(numbers_in(row, set(range(len(row.cells))) - found))
    return found


def _start_of_next_table(rows: Sequence[Row], dates: Sequence[str], dated: NDArray[np.intp]) -> int | None:
    """Where a title and a row of names start the same dates again, with nothing but numbers beside them."""
    again = next((n for n, i in enumerate(dated) if n and dates[i] == dates[dated[0]]), 0)
    if not again or dated[again] - dated[again - 1] < 3:
        return None
    labels = words_in(rows[dated[again]], range(len(rows[dated[again]].cells)))
    return int(dated[again - 1]) + 1 if all(is_missing(one) or may_be_date(one) for one in labels) else None


def _first_data_row(
    rows: Sequence[Row], dated: NDArray[np.bool], columns: DateColumns, reading: Reading
) -> int:
    settings = reading.settings
    least = settings.first_row or (settings.header_row or -1) + 1
    candidates = np.flatnonzero(dated & (np.asarray(row_numbers(rows)) >= least))
    if not len(candidates):
        raise NoSeriesError(
            f"{reading.source}: no row of data has a date. Check data.read.date_columns and date_format."
        )
    valued = (i for i in map(int, candidates) if set(numbers_in(rows[i])) - set(columns.columns))
    start = next(valued, int(candidates[0]))
    # A date above the names is part of a title, but one below them starts the data, even without values.
    for i in range(start - 1, candidates[0] - 1, -1):
        others = (text_of(cell) for j, cell in enumerate(rows[i].cells) if j not in columns.columns)
        if dated[i]:
            start = i
        elif not all(map(is_missing, others)):
            break
    return start


def _skip_head(rows: Labelled, header: Row, first: Row, numeric: set[int], reading: Reading) -> None:
    titles, doubtful = [], []
    for row, label in rows:
        is_like_data = row.number > header.number and numbers_in(row, numeric) and not words_in(row, numeric)
        is_about_columns = (
            means(words.METADATA, label) or label.startswith(".") or (not label and numbers_the_columns(row))
        )
        if not is_like_data or is_about_columns:
            titles.append(row)
        elif reading.settings.first_row or len(label) > 24 or (label and not any(map(str.isdigit, label))):
            doubtful.append(row)
        else:  # It may be the newest row.
            raise not_a_date(label, row.number, reading, "first_row")
    reading.skip("titles and metadata", described(titles))
    reading.skip(
        f"rows of numbers before row {first.number}, the first of the data", described(doubtful), warn=True
    )


def _skip_undated(
    rows: Labelled, header: Row, last: Row, numeric: set[int], dates: int, reading: Reading
) -> None:
    footnotes, doubtful = [], []
    for row, label in rows:
        if all(map(is_missing, row.cells)):
            continue
        first = cell_text(row, 0)
        if numbers_in(row, numeric) and not first.startswith("#"):
            is_afterthought = is_missing(label) and row.number > last.number
            if not is_afterthought and not any(means(words.SUMMARY, text) for text in (label, first)):
                raise not_a_date(label, row.number, reading, "last_row" * (row.number > last.number))
            doubtful.append(row)
        elif list(row.cells) != list(header.cells) and row.number < last.number and _is_header(row, numeric):
            raise another_table(row, "names", reading)
        elif len(row.cells) <= dates and first and first == cell_text(last, 0):
            raise cut_off(row, len(last.cells), reading)
        elif label[:1].isdigit() and len(label) <= 10 and not NUMBER.fullmatch(label):
            doubtful.append(row)
        else:
            footnotes.append(row)
    reading.skip("footnotes and headings", described(footnotes))
    reading.skip("rows that have no date, though they may hold data", described(doubtful), warn=True)


def _is_header(row: Row, numeric: set[int]) -> bool:
    return 2 * sum(not is_missing(text) for text in words_in(row, numeric)) > len(numeric)


def another_table(row: Row, differing: str, reading: Reading) -> InputError:
    return reading.error(
        row.number,
        f"another table, with other {differing}, starts here. Choose one with data.read.header_row "
        "and data.read.last_row, or put each in a file of its own.",
    )
