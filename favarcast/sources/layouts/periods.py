"""Which row spells the periods across the columns, and what each of its columns measures."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from favarcast.sources import vocabulary as words
from favarcast.sources.cells import Row, carried_right, cell_text, text_of
from favarcast.sources.layouts.date_columns import TOP_ROWS
from favarcast.sources.reading import Reading
from favarcast.sources.values.dates import is_written_date, may_be_date
from favarcast.sources.values.numerals import is_missing, looks_numeric
from favarcast.sources.values.numeric_dates import NUMBER, numbers_are_dates
from favarcast.sources.values.shorthand import counted_parts, dates_in_labels, spelled_out
from favarcast.sources.values.spellings import is_year, part_of_year, year_in
from favarcast.sources.vocabulary import means


@dataclass(frozen=True)
class Periods:
    position: int  # of the last row of the header
    texts: dict[int, str]  # by column
    measures: dict[int, str] = field(default_factory=dict)  # by column, if a period has several


def find_periods(rows: Sequence[Row], reading: Reading, *, in_labels: bool = False) -> Periods | None:
    """The first row that is mostly periods. `in_labels` allows those such as "Index 2020M01"."""
    for position, row in enumerate(rows[:TOP_ROWS]):
        if reading.settings.header_row not in (None, row.number):
            continue
        if found := _in_two_rows(rows, position):
            return _with_measures(rows, position, found)
        labelled = _in_labels(row, position)
        plain = periods_in(row, reading.settings.date_format)
        # Of "2020M01" and "2020M01 Change", the second would be lost.
        if labelled and (in_labels or (plain and len(labelled.texts) > 1.5 * len(plain))):
            return labelled
        if plain:
            found = _with_measures(rows, position, Periods(position, plain))
            if found.measures or are_mostly_distinct(plain, row):
                return found
    return None


def periods_in(row: Row, date_format: str | None) -> dict[int, str]:
    texts = {i: text for i, text in enumerate(spelled_out(list(map(text_of, row.cells)))) if text}
    if date_format:
        found = {i: text for i, text in texts.items() if may_be_date(text, date_format)}
    elif found := {i: text for i, text in texts.items() if is_written_date(text)}:
        found = {i: text for i, text in texts.items() if i in found or is_year(text)}
    else:
        found = {i: text for i, text in texts.items() if NUMBER.fullmatch(text)}
        found = found if numbers_are_dates(list(found.values()), named=False) else {}
    return found if len(set(found.values())) > 1 and not means(words.NOT_THE_PERIOD, row.cells[0]) else {}


def are_mostly_distinct(found: dict[int, str], row: Row) -> bool:
    rest = [cell for cell in row.cells[min(found) :] if cell != "" and not means(words.FLAG, cell)]
    return len(set(found.values())) > len(rest) / 2


def parts_in(row: Row) -> dict[int, str]:
    """The months and quarters that the row names, by column."""
    labels = spelled_out(["", *map(text_of, row.cells[1:])])
    parts = {i: part for i, label in enumerate(labels) if (part := part_of_year(label)) is not None}
    return parts if len(set(filter(None, parts.values()))) > 1 else {}


def _in_two_rows(rows: Sequence[Row], position: int) -> Periods | None:
    """Years above their months or quarters, or else each below its own."""
    if position + 1 == len(rows):
        return None
    upper, lower = rows[position], rows[position + 1]
    if any(is_year(text_of(cell)) for cell in upper.cells[1:]):
        years = carried_right(upper, range(len(lower.cells)))
        counts = {i: cell_text(lower, i) for i, year in enumerate(years) if is_year(year)}
        counts = {i: text for i, text in counts.items() if text.isdecimal()}
        marker = counted_parts([years[i] for i in counts], list(counts.values()))
        parts = parts_in(lower) or {i: marker + text for i, text in counts.items() if marker}
    else:
        parts = parts_in(upper)
        years = [cell_text(lower, i) for i in range(len(upper.cells))]
        parts = parts if all(is_year(years[i]) for i in parts) else {}
    texts = {i: f"{year_in(years[i])} {part}".strip() for i, part in parts.items() if is_year(years[i])}
    return Periods(position + 1, texts) if texts else None


def _in_labels(row: Row, position: int) -> Periods | None:
    found = dates_in_labels(list(map(text_of, row.cells)))
    texts, measures = ({i: pair[part] for i, pair in found.items()} for part in (0, 1))
    dates = periods_in(Row(row.number, ["", *dict.fromkeys(texts.values())]), None)
    if not dates or 2 * len(found) <= len(row.cells) - min(found):
        return None
    if len(set(measures.values())) == 1:
        return Periods(position, texts) if are_mostly_distinct(texts, row) else None
    return Periods(position, texts, measures) if _is_grid(texts, measures) else None


def _with_measures(rows: Sequence[Row], first: int, periods: Periods) -> Periods:
    """Measures stand in the row below the periods, under each, or in the row above, over a run of them."""
    texts, last = periods.texts, periods.position
    if last + 1 < len(rows):
        below = {i: text_of(cell) for i, cell in enumerate(rows[last + 1].cells) if i >= min(texts)}
        measures = {i: text for i, text in below.items() if not is_missing(text)}
        own = ""
        spread = {
            i: (own := texts.get(i, own)) for i in measures if i in texts or not cell_text(rows[last], i)
        }
        if not any(map(looks_numeric, measures.values())) and _is_grid(spread, measures):
            kept = [i for i in spread if not means(words.FLAG, measures[i])]
            return Periods(last + 1, {i: spread[i] for i in kept}, {i: measures[i] for i in kept})
    for row in reversed(rows[max(first - 3, 0) : first]):
        above = carried_right(row, range(max(texts) + 1))
        if _is_grid(texts, measures := {i: above[i] for i in texts}):
            return Periods(last, texts, measures)
    return periods


def _is_grid(texts: dict[int, str], measures: dict[int, str]) -> bool:
    """Whether periods come again, each time for another measure, and measures for other periods."""
    pairs = {(text, measures[i]) for i, text in texts.items()}
    counts = (len(set(part)) for part in zip(*pairs, strict=True))
    return len(pairs) == len(texts) > 0 and all(count <= 0.75 * len(pairs) for count in counts)
