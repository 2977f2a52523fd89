"""Periods across the columns: a row a series, or a row a year and a column a month."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from favarcast.sources import vocabulary as words
from favarcast.sources.cells import Row, carried_right, cell_text, column_texts, described, text_of
from favarcast.sources.layouts.body import another_table
from favarcast.sources.layouts.clocks import is_counter
from favarcast.sources.layouts.codes import code_in
from favarcast.sources.layouts.columns import BLANK, NUMBERS, TEXT, kind_of, read_values, titled
from favarcast.sources.layouts.date_columns import TOP_ROWS
from favarcast.sources.layouts.names import lone_name, name_series, telling_parts
from favarcast.sources.reading import NoSeriesError, Reading
from favarcast.sources.tables.table import Table
from favarcast.sources.values.dates import is_written_date, may_be_date, read_dates
from favarcast.sources.values.numeric_dates import NUMBER, numbers_are_dates
from favarcast.sources.values.shorthand import spelled_out, without_prefix
from favarcast.sources.values.spellings import is_year, part_of_year, year_in
from favarcast.sources.vocabulary import means


@dataclass(frozen=True)
class Periods:
    position: int  # of the last row that spells them
    texts: dict[int, str]  # by column


def find_periods(rows: Sequence[Row], reading: Reading, *, prefixed: bool = False) -> Periods | None:
    """The first row that is mostly distinct periods. Years may stand above their months or quarters."""
    for position, row in enumerate(rows[:TOP_ROWS]):
        if reading.settings.header_row not in (None, row.number):
            continue
        if position + 1 < len(rows) and (split := _under_years(row, rows[position + 1])):
            return Periods(position + 1, split)
        if found := _periods_in(row, reading.settings.date_format, prefixed=prefixed):
            return Periods(position, found)
    return None


def _periods_in(row: Row, date_format: str | None, *, prefixed: bool = False) -> dict[int, str]:
    labels = list(map(text_of, row.cells))
    labels = without_prefix(labels) if prefixed else spelled_out(labels)
    texts = {i: text for i, text in enumerate(labels) if text}
    if date_format:
        found = {i: text for i, text in texts.items() if may_be_date(text, date_format)}
    elif found := {i: text for i, text in texts.items() if is_written_date(text)}:
        found = {i: text for i, text in texts.items() if i in found or is_year(text)}
    else:
        found = {i: text for i, text in texts.items() if NUMBER.fullmatch(text)}
        found = found if numbers_are_dates(list(found.values()), named=False) else {}
    first = min(found, default=0)
    rest = [text for i, text in texts.items() if i >= first and not means(words.FLAG, text)]
    is_header = len(set(found.values())) > max(1, len(rest) / 2)
    return found if is_header and not means(words.NOT_THE_PERIOD, row.cells[0]) else {}


def parts_in(row: Row) -> dict[int, str]:
    """The months and quarters that the row names, by column."""
    labels = spelled_out(["", *map(text_of, row.cells[1:])])
    parts = {i: part for i, label in enumerate(labels) if (part := part_of_year(label)) is not None}
    return parts if len(set(filter(None, parts.values()))) > 1 else {}


def _under_years(upper: Row, lower: Row) -> dict[int, str]:
    if not any(is_year(text_of(cell)) for cell in upper.cells[1:]):
        return {}
    years = carried_right(upper, range(len(lower.cells)))
    return {
        i: f"{year_in(years[i])} {part}".strip() for i, part in parts_in(lower).items() if is_year(years[i])
    }


def read_across(rows: Sequence[Row], periods: Periods, reading: Reading) -> Table:
    header, columns = rows[periods.position], list(periods.texts)
    if not reading.settings.header_row:
        reading.guess(f"the periods are in row {header.number}", "header_row")
    names = [periods.texts.get(i) or text_of(cell) for i, cell in enumerate(header.cells)]
    below = [row for row in rows[periods.position + 1 :] if row.number >= (reading.settings.first_row or 0)]
    below = _without_repeated_header(below, header, columns[0], reading)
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
    doubtful = [i for i in unused if i > columns[0] and kinds[i] == NUMBERS]
    reading.skip("columns of numbers without a period", titled(doubtful, names), warn=True)
    reading.skip("other columns", titled([i for i in unused if i not in doubtful], names))

    stamps = read_dates(list(periods.texts.values()), [header.number] * len(columns), reading)
    values = read_values(body, columns, names, reading).T
    series = _series_names(body, naming, names, rows[: periods.position], reading)
    codes = [None if code_column is None else code_in(cell_text(row, code_column)) for row in body]
    origins = np.broadcast_to([row.number for row in body], values.shape)
    return Table(series, codes, [header.number] * len(columns), stamps, values, origins)


def _without_repeated_header(rows: Sequence[Row], header: Row, first: int, reading: Reading) -> list[Row]:
    """Other periods further down would put the values below them on the wrong dates."""
    names, kept = list(header.cells), []
    for row in rows:
        if list(row.cells) == names:
            continue
        is_unlabelled = not any(row.cells[:first]) or list(row.cells[:first]) == names[:first]
        if is_unlabelled and _periods_in(row, reading.settings.date_format):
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
