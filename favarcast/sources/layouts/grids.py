"""Years one way and their months or quarters the other, unfolded into the rows of a long table."""

from collections.abc import Iterable, Sequence

from favarcast.sources import vocabulary as words
from favarcast.sources.cells import Row, cell_text, column_texts, described, text_of
from favarcast.sources.layouts.body import FURTHER_TABLES
from favarcast.sources.layouts.columns import TEXT, has_fractions, kind_of
from favarcast.sources.layouts.date_columns import TOP_ROWS
from favarcast.sources.layouts.periods import Periods, parts_in
from favarcast.sources.layouts.stubs import with_outer_labels
from favarcast.sources.reading import Reading
from favarcast.sources.values.numerals import is_missing
from favarcast.sources.values.shorthand import spelled_out
from favarcast.sources.values.spellings import is_year, part_of_year, year_in
from favarcast.sources.vocabulary import means

_MONTHS = [f"m{month}" for month in range(1, 13)]
_QUARTERS = [f"q{quarter}" for quarter in range(1, 5)]


def unfold_years(rows: Sequence[Row], year_column: int, reading: Reading) -> list[Row] | None:
    """From a row a year and a column a month or quarter. None for other tables."""
    headers = (row for row in rows[:TOP_ROWS] if reading.settings.header_row in (None, row.number))
    for header in headers:
        parts = parts_in(header) or _numbered_months(header, year_column)
        if finest := _whole_year(parts.values()):
            break
    else:
        return None
    position, names = rows.index(header), list(map(text_of, header.cells))
    below = with_outer_labels(rows[position + 1 :], year_column, reading)
    # Between the year and its months may stand its averages and quarters.
    labels = [
        i for i in range(min(parts)) if i < year_column or (i > year_column and not has_fractions(below, i))
    ]
    rest = [i for i in range(len(names)) if i not in (year_column, *labels) and parts.get(i) not in finest]
    reading.skip("columns for longer periods", filter(None, (names[i] for i in rest)))
    unfolded = [*rows[:position], Row(header.number, ["date", "value", *(names[i] for i in labels)])]
    codes = [i for i in labels if i < year_column or means(words.DIMENSION, names[i])]
    naming = [i for i in labels if i in codes or kind_of(below, i, reading) == TEXT]
    seen, next_header = set(), None
    for row, year in zip(below, spelled_out(column_texts(below, year_column)), strict=True):
        if not is_year(year):
            again = parts_in(row) or _numbered_months(row, year_column)
            if all(again.get(i) == part for i, part in parts.items() if part in finest):
                next_header = next_header or row
            else:
                unfolded.append(Row(row.number, [year, cell_text(row, min(parts))]))
            continue
        key = year_in(year), *(cell_text(row, i) for i in naming)
        if next_header and key in seen:
            reading.skip(FURTHER_TABLES, described([next_header]), warn=True)
            break
        seen.add(key)
        own, next_header = [cell_text(row, i) for i in labels], None
        unfolded += [
            Row(row.number, [f"{year_in(year)} {part}", row.cells[i], *own])
            for i, part in parts.items()
            if i not in rest and i < len(row.cells) and not is_missing(row.cells[i])
        ]
    return unfolded


def unfold_months(rows: Sequence[Row], periods: Periods, reading: Reading) -> list[Row] | None:
    """From a row a month or quarter and a column a year. None for other tables."""
    if periods.measures or not all(map(is_year, periods.texts.values())):
        return None
    header, below = rows[periods.position], rows[periods.position + 1 :]
    left = range(min(periods.texts))
    for column in left:
        parts = list(map(part_of_year, spelled_out(column_texts(below, column))))
        if finest := _whole_year(parts):
            break
    else:
        return None
    below = with_outer_labels(below, column, reading)
    others = [row for row, part in zip(below, parts, strict=True) if part not in finest]
    has_values = any(reading.is_number(cell_text(row, i)) for row in others for i in periods.texts)
    reading.skip("rows of no month or quarter", described(others), warn=has_values)
    labels = [i for i in left if i != column]
    names = Row(header.number, ["date", "value", *(cell_text(header, i) for i in labels)])
    values = (
        Row(row.number, [f"{year_in(year)} {part}", row.cells[i], *(cell_text(row, j) for j in labels)])
        for i, year in periods.texts.items()
        for row, part in zip(below, parts, strict=True)
        if part in finest and not is_missing(cell_text(row, i))
    )
    return [*rows[: periods.position], names, *values]


def _numbered_months(row: Row, year_column: int) -> dict[int, str]:
    numbers = {i: text for i, cell in enumerate(row.cells) if (text := text_of(cell)).isdecimal()}
    parts = {i: f"m{text.removeprefix('0')}" for i, text in numbers.items()}
    return parts if list(parts.values()) == _MONTHS and means(words.YEAR, cell_text(row, year_column)) else {}


def _whole_year(parts: Iterable[str | None]) -> list[str]:
    """The months, or else the quarters, if all of them are there."""
    given = set(parts)
    return next((year for year in (_MONTHS, _QUARTERS) if given.issuperset(year)), [])
