"""Labels that are written once for a group of rows, as in a printed or pivoted table."""

from collections.abc import Sequence
from itertools import compress, pairwise

from favarcast.sources.cells import Cell, Row, carried_within, cell_text, column_texts, text_of
from favarcast.sources.layouts.date_columns import DateColumns
from favarcast.sources.layouts.head import words_in
from favarcast.sources.reading import Reading
from favarcast.sources.values.dates import may_be_date
from favarcast.sources.values.numerals import is_missing, looks_numeric

# Tables that are laid out for the eye are short, and these rules go through them row by row.
_MOST_ROWS = 200_000


def with_outer_labels(rows: Sequence[Row], inner: int, reading: Reading) -> Sequence[Row]:
    """Fill the labels left of column `inner` down their groups, in the rows with values to its right."""
    if not inner or len(rows) > _MOST_ROWS:
        return rows
    start = next((i for i, row in enumerate(rows) if _has_numbers(row, inner)), len(rows))
    while start and all(map(is_missing, rows[start - 1].cells[inner + 1 :])):
        start -= 1  # The first label may stand in a row without values.
    body = rows[start:]
    *outer, last = (column_texts(body, column) for column in range(inner + 1))
    sparse = [column for column, texts in enumerate(outer) if _is_written_once(texts)]
    if not sparse:
        return rows
    valued = [_has_numbers(row, inner) for row in body]
    measures = _measures(body, outer, sparse, valued)
    filled = _filled(outer, [column for column in sparse if column not in measures])
    # Where the inner labels tell the rows apart, the outer ones are remarks.
    if filled == outer or _tell_apart([last], valued) or not _tell_apart([*filled, last], valued):
        return rows
    reading.guess("a label holds for the blank cells below it", "name_columns")
    labelled = zip(body, last, *filled, strict=True)
    body = [Row(row.number, [*labels, *row.cells[inner:]]) if own else row for row, own, *labels in labelled]
    return [*rows[:start], *body]


def _filled(columns: Sequence[list[str]], sparse: Sequence[int]) -> list[list[str]]:
    filled = dict(zip(sparse, carried_within([columns[i] for i in sparse]), strict=True))
    return [filled.get(i, texts) for i, texts in enumerate(columns)]


def _measures(
    body: Sequence[Row], outer: Sequence[list[str]], sparse: Sequence[int], valued: Sequence[bool]
) -> list[int]:
    """The sparse columns that are series with gaps: numbers that no row needs, and that code no label."""
    numeric = [i for i in sparse if any(map(looks_numeric, outer[i]))]
    beside_labels = [list(map(bool, outer[i])) for i in sparse if i not in numeric]
    doubtful = [i for i in numeric if list(map(bool, outer[i])) not in beside_labels]
    if not doubtful:
        return []
    inner = column_texts(body, len(outer))
    right = ["\0".join(words_in(row, range(len(outer) + 1, len(row.cells)))) for row in body]
    measures: list[int] = []
    for column in sorted(doubtful, key=lambda i: len(set(outer[i])), reverse=True):
        out = [*measures, column]
        filled = _filled(outer, [i for i in sparse if i not in out])
        if _tell_apart([*(texts for i, texts in enumerate(filled) if i not in out), inner, right], valued):
            measures = out
    return measures


def _tell_apart(columns: Sequence[Sequence[str]], valued: Sequence[bool]) -> bool:
    return len(set(compress(zip(*columns, strict=True), valued))) == sum(valued)


def with_dates_as_outer_labels(rows: Sequence[Row], column: int, reading: Reading) -> Sequence[Row]:
    """A date stands once for the rows of several series, whose names follow it and come again."""
    undated = [row for row in rows[:2000] if not cell_text(row, column) and _has_numbers(row, column)]
    inner = column
    while (names := list(filter(None, column_texts(undated, inner + 1)))) and 2 * len(set(names)) <= len(
        names
    ):
        if any(map(looks_numeric, names)) or all(map(is_missing, names)):
            break
        inner += 1
    return with_outer_labels(rows, inner, reading) if inner > column else rows


def with_headings_as_labels(rows: Sequence[Row], columns: DateColumns) -> Sequence[Row]:
    """Where the same dates start again under each of several headings, these become a last column."""
    inside = range(1, len(rows) - 1 if len(rows) <= _MOST_ROWS else 0)
    lone = {i: text for i in inside if (text := _heading(rows[i].cells, columns.columns[0]))}
    if len(lone) < 2:
        return rows
    dates = columns.texts(rows)
    headings = {
        i: text for i, text in lone.items() if not may_be_date(dates[i]) and may_be_date(dates[i + 1])
    }
    starts = list(headings)
    if len(starts) < 2 or may_be_date(dates[starts[0] - 1]):
        return rows
    groups = [set(filter(may_be_date, dates[start:stop])) for start, stop in pairwise([*starts, len(rows)])]
    if len(set(headings.values())) < len(starts) or not groups[0] & groups[1]:
        return rows
    width, result, heading = max(len(row.cells) for row in rows), [], ""
    for i, (row, date) in enumerate(zip(rows, dates, strict=True)):
        heading = headings.get(i, heading)
        is_in_table = len(row.cells) == width and (not heading or may_be_date(date))
        if i not in headings:
            result.append(Row(row.number, [*row.cells, heading]) if is_in_table else row)
    return result


def _heading(cells: Sequence[Cell], dates: int) -> str:
    """The row's only text, unless that stands over values as their name."""
    if len(cells) > dates + 1 and (cells[-1] != "" or cells[dates + 1] != ""):
        return ""
    filled = [i for i, cell in enumerate(cells) if cell != ""]
    return text_of(cells[filled[0]]) if len(filled) == 1 and filled[0] <= dates else ""


def _has_numbers(row: Row, after: int) -> bool:
    return any(map(looks_numeric, row.cells[after + 1 :]))


def _is_written_once(texts: Sequence[str]) -> bool:
    labels = list(filter(None, texts))
    is_sparse = bool(texts and texts[0]) and 3 * len(labels) <= 2 * len(texts)
    return is_sparse and all(one != other for one, other in pairwise(labels))
