"""Which columns of a sheet hold the dates."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from favarcast.errors import InputError
from favarcast.sources import vocabulary as words
from favarcast.sources.cells import Row, carried, cell_text, column_texts, rows_at, text_of
from favarcast.sources.reading import Reading
from favarcast.sources.values.dates import is_written_date, may_be_date
from favarcast.sources.values.numerals import is_missing, looks_numeric
from favarcast.sources.values.numeric_dates import NUMBER, numbers_are_dates
from favarcast.sources.values.shorthand import spelled_out
from favarcast.sources.values.spellings import is_year, part_of_year, year_in
from favarcast.sources.vocabulary import means

# Titles and metadata are looked for in this many rows, and unnamed dates in this many columns.
TOP_ROWS = 100
_LEFT_COLUMNS = 40
_SAMPLE = 60
_STARTS_WITH_YEAR = re.compile(r"\d{4}(?:[-/–]\d{4}|\W?KW ?\d\d?)$")
# Money stocks and sectors, though they look like months and half-years.
_SERIES_CODE = re.compile(r"M[0-4]|S\d\d?")


@dataclass(frozen=True)
class DateColumns:
    """One column of dates, or those of year, part of the year, and perhaps day."""

    columns: tuple[int, ...]
    named: bool = False
    part_marker: str = ""  # "m" or "q", if the name of the column says what its numbers count
    frequency: int | None = None  # else the column that says it row by row

    def texts(self, rows: Sequence[Row]) -> list[str]:
        """The date of each row as one text."""
        first, *others = (spelled_out(column_texts(rows, column)) for column in self.columns)
        if not others:
            return first
        if self.frequency is not None:
            cadences = column_texts(rows, self.frequency)
            others[0] = list(map(cache(_marked), others[0], cadences))
        # The year is often written only beside the first month.
        years = carried(first)
        return list(map(cache(self._joined), years, first, *others))

    def _joined(self, year: str, own: str, part: str, day: str = "") -> str:
        part = _whole(part)
        suffix = self.part_marker + part if part.isdigit() else part_of_year(part)
        if suffix is not None and year:
            return f"{year_in(year) or year} {suffix} {_whole(day)}".strip()
        return part * (not is_missing(part)) if is_missing(own) else f"{own} {part}".strip()


class _Score(NamedTuple):
    """The evidence that a column holds the dates, the strongest first."""

    varies: bool
    is_finer_than_years: bool
    named: int
    leftness: int


class _Column(NamedTuple):
    position: int
    labels: list[str]  # the text above its first date or number
    texts: list[str]  # a sample of what follows

    def is_called(self, pattern: re.Pattern[str]) -> bool:
        return any(means(pattern, label) for label in self.labels)

    def is_about_the_release(self) -> bool:
        # Above the dates of the first column stand the labels of metadata, such as "Last update".
        labels = self.labels[-1:] if self.position or len(self.labels) == 1 else []
        return any(means(words.NOT_THE_PERIOD, label) for label in labels)

    def mostly(self, found: Sequence[str]) -> bool:
        return bool(found) and 2 * len(found) >= len(self.texts)


def find_date_columns(rows: Sequence[Row], reading: Reading) -> DateColumns | None:
    if reading.settings.date_columns:
        return _as_set(rows, reading)
    leftmost = _score(_sample(rows, 0), reading, first=0)
    if leftmost == _Score(True, True, 2, 0):
        return DateColumns((0,), named=True)
    if leftmost:
        rows = _without_metadata(rows)
    named = {i for row in rows[:12] for i, cell in enumerate(row.cells) if _is_period_name(cell)}
    width = min(max(len(row.cells) for row in rows[:TOP_ROWS]), _LEFT_COLUMNS)
    columns = [_sample(rows, position) for position in sorted({*range(width), *named})]
    columns = [one for one in columns if one.texts]
    usable = [one for one in columns if not one.is_about_the_release()]
    first = _first_column(columns)
    scores = {one.position: score for one in usable if (score := _score(one, reading, first=first))}
    split = _split_dates(usable)
    if not scores:
        return split
    position, best = max(scores.items(), key=lambda pair: pair[1])
    if split and (position in split.columns or not best.is_finer_than_years or not best.varies):
        return split
    return DateColumns((position,), named=best.named > 0)


def _without_metadata(rows: Sequence[Row]) -> Sequence[Row]:
    """Above the dates, "Frequency: Quarter" and "Series start: 1990" would make a series look like them."""
    labels = list(takewhile(lambda text: not may_be_date(text), column_texts(rows[:TOP_ROWS], 0)))
    # The first and the last row may hold the names.
    about = [i for i in range(1, len(labels) - 1) if means(words.METADATA, labels[i])]
    return rows_at(rows, np.delete(np.arange(len(rows)), about)) if about else rows


def further_date_columns(rows: Sequence[Row], first: int) -> list[int]:
    """Where further tables start to the right, each with its own dates and then its values."""
    own = _sample(rows, first)
    if len(set(own.texts)) < len(own.texts):
        return []
    dated = [row for row in rows[:TOP_ROWS] if may_be_date(cell_text(row, first))]
    probes = [*dated[:1], *dated[-1:], rows[-1]]
    found = {i for row in probes for i, cell in enumerate(row.cells) if is_written_date(text_of(cell))}

    @cache
    def holds_values(position: int) -> bool:
        return any(map(looks_numeric, _sample(rows, position).texts))

    starts = [first]
    for column in (_sample(rows, i) for i in sorted(found) if i > first + 1):
        is_called_so = column.labels in ([], own.labels) or any(map(words.mentions_period, column.labels))
        if (
            is_called_so
            and not column.is_about_the_release()
            and column.mostly(list(set(filter(is_written_date, column.texts))))
            and holds_values(column.position + 1)
            and any(map(holds_values, range(column.position - 1, starts[-1], -1)))
        ):
            starts.append(column.position)
    return starts[1:]


def _whole(number: str) -> str:
    """3 for 3.0, as programs without integers write it."""
    return re.sub(r"(?<=\d)[.,]0+$", "", number)


def _marked(part: str, frequency: str) -> str:
    return f"Q{part}" if part.isdecimal() and frequency[:1] in ("q", "Q") else part


def _is_period_name(cell: object) -> bool:
    return isinstance(cell, str) and cell[:1].isalpha() and means(words.PERIOD, cell)


def _sample(rows: Sequence[Row], position: int) -> _Column:
    labels, start = [], 0
    for start, row in enumerate(rows[:TOP_ROWS]):  # noqa: B007
        text = cell_text(row, position)
        if may_be_date(text) or part_of_year(text) or _STARTS_WITH_YEAR.match(text):
            break
        labels.append(text)
    else:
        start = min(1, len(rows) - 1)
        labels = labels[:1]
    # A run of rows shows the steps between dates, and the rest whether they go on.
    run, rest = rows[start : start + _SAMPLE], rows[start + _SAMPLE :: len(rows) // 10 + 1]
    texts = spelled_out(column_texts([*run, *rest], position))
    return _Column(position, list(filter(None, labels)), [text for text in texts if not is_missing(text)])


def _first_column(columns: Sequence[_Column]) -> int:
    """Where numbers may be dates without a name that says so. Years may stand after columns of labels."""
    for column in columns:
        years = list(filter(is_year, column.texts))
        if len(set(years)) > 1 and column.mostly(years):
            return column.position
        if any(map(looks_numeric, column.texts)):
            break
    return columns[0].position if columns else 0


def _score(column: _Column, reading: Reading, *, first: int) -> _Score | None:
    named = 2 if column.is_called(words.DATE) else int(column.is_called(words.PERIOD))
    form = reading.settings.date_format
    if form and "%" in form:
        found = [text for text in column.texts if may_be_date(text, form)]
    else:
        found = [text for text in column.texts if is_written_date(text)]
        if found or named or column.position == first:
            numbers = [text for text in column.texts if NUMBER.fullmatch(text)]
            if found and not column.mostly(found):
                found += filter(is_year, numbers)
            elif not found and (form or numbers_are_dates(numbers, named=named > 0)):
                found = numbers
    # Footnotes can outnumber the rows of a short table.
    is_short_table = len(found) > (named == 0) and len(column.texts) < 40
    if not column.mostly(found) and not is_short_table:
        return None
    return _Score(len(set(found)) > 1, not all(map(is_year, found)), named, -column.position)


def _split_dates(columns: Sequence[_Column]) -> DateColumns | None:
    years = [
        one
        for one in columns
        if (found := list(filter(is_year, one.texts[:_SAMPLE])))
        and (one.mostly(found) or one.position == 0)
        and (one.is_called(words.YEAR) or one.position < 2)
    ]
    if not years:
        return None
    year = max(years, key=lambda one: one.is_called(words.YEAR))
    for part in (one for one in columns if one is not year):
        marker = "m" if part.is_called(words.MONTH) else "q" if part.is_called(words.QUARTER) else ""
        spelled = [text for text in part.texts if part_of_year(text)]
        if not marker and not part.is_called(words.PERIOD) and all(map(_SERIES_CODE.fullmatch, spelled)):
            continue
        counts = [text for text in part.texts if _whole(text).isdecimal() and float(_whole(text)) <= 13]
        is_counted = part.mostly(counts) and (marker or part.is_called(words.PERIOD))
        if (part.mostly(spelled) and len(set(spelled)) > 1) or (marker and spelled) or is_counted:
            day = [one.position for one in columns if one.is_called(words.DAY) and marker == "m"]
            cadences = (one.position for one in columns if not marker and one.is_called(words.CADENCE))
            return DateColumns((year.position, part.position, *day[:1]), True, marker, next(cadences, None))
    return None


def _as_set(rows: Sequence[Row], reading: Reading) -> DateColumns:
    wanted, header_row = reading.settings.date_columns, reading.settings.header_row
    top = [row for row in rows[:TOP_ROWS] if header_row in (None, row.number)] or rows[:1]
    named = (
        row for row in top if any(name in map(text_of, row.cells) for name in wanted if str(name) == name)
    )
    names = list(map(text_of, next(named, max(top, key=lambda row: len(row.cells))).cells))
    columns = reading.columns("date_columns", names)
    if len(set(columns)) < len(columns):
        raise InputError(f"{reading.source}: data.read.date_columns names a column twice. Name each once.")
    part = names[columns[1]] if len(columns) > 1 else ""
    marker = "q" if means(words.QUARTER, part) else "m" if means(words.MONTH, part) or columns[2:] else ""
    return DateColumns(tuple(columns), True, marker)
