"""The transformation codes that a file gives with its series."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from favarcast.errors import InputError
from favarcast.panel.codes import CODES, LOG_CODES
from favarcast.sources import vocabulary as words
from favarcast.sources.cells import Row, cell_text, column_texts, shown
from favarcast.sources.layouts.columns import NUMBERS, kind_of
from favarcast.sources.layouts.date_columns import DateColumns
from favarcast.sources.layouts.head import numbers_in
from favarcast.sources.reading import Reading
from favarcast.sources.values.numerals import is_missing, read_numeral
from favarcast.sources.vocabulary import means


def code_in(text: str) -> int | None:
    """Also from 5.0 or 5E+00, as a column's format may make it."""
    with suppress(ValueError):
        if (number := float(text.replace(",", "."))) in CODES:
            return int(number)
    return None


def find_codes(head: Sequence[Row], columns: DateColumns, reading: Reading) -> Row | None:
    number = reading.settings.codes_row
    if number is None:
        codes = next((row for row in head if _is_codes_row(row, cell_text(row, columns.columns[0]))), None)
        if codes:
            reading.guess(f"row {codes.number} holds transformation codes", "codes_row")
        return codes
    codes = next((row for row in head if row.number == number), None)
    if number and not codes:
        raise reading.error(number, "data.read.codes_row is an empty row, or not above the data. Correct it.")
    return codes


def _is_codes_row(row: Row, label: str) -> bool:
    if words.plain(label) in ("code", "codes"):  # which may be the series' own
        return {code_in(cell_text(row, i)) is not None for i in numbers_in(row)} == {True}
    return means(words.CODES_ROW, label) and bool(numbers_in(row))


def refuse_lost_name(rows: Sequence[Row], names: Sequence[str], codes: Row | None, reading: Reading) -> None:
    """Where values go on past the last name of a coded table, every name after the lost one is misplaced."""
    width = max((i + 1 for i, name in enumerate(names) if name), default=0)
    if not codes or width + 1 in reading.settings.skip_columns or kind_of(rows, width, reading) != NUMBERS:
        return
    place = ""
    if not cell_text(codes, width):  # The code is lost too, so the codes show where.
        logs = [code_in(cell_text(codes, i)) in LOG_CODES for i in range(width)]
        loggable = [_is_loggable(rows, i) for i in range(width + 1)]
        # How many more codes suit the values below them than those one column on, up to each column.
        lead = np.cumsum([0, *np.equal(logs, loggable[:-1]) * 1 - np.equal(logs, loggable[1:])])
        if (start := width - int(lead[::-1].argmax())) < width:
            place = f' By the codes, the shift starts at or before column {start + 1}, now "{names[start]}".'
    raise InputError(
        f"{reading.source}: there are {width} names, but column {width + 1} holds values too, so a name "
        f"seems to be lost, and those after it stand over the wrong values.{place} Restore the name, or get "
        f"a corrected file. If the last column is no series, set data.read.skip_columns = {width + 1}."
    )


def _is_loggable(rows: Sequence[Row], column: int) -> bool:
    """Whether the values look like quantities or prices: positive, and larger than rates."""
    numerals = filter(None, map(read_numeral, column_texts(rows[:: len(rows) // 100 + 1], column)))
    values = [one.value(".") or one.value(",") or 0 for one in numerals]
    return min(values, default=0) > 0 and max(values) > 25


def read_code(codes: Row | None, column: int, name: str, reading: Reading) -> int | None:
    text = cell_text(codes, column) if codes else ""
    if text == "0":
        reading.notes.remark(f"{reading.source}: code 0 is read as no code", [name])
    elif codes and not code_in(text) and not is_missing(text):
        raise InputError(
            f'{reading.source}, row {codes.number}, column "{name}": {shown(text)} is '
            "not a transformation code. Use 1 to 7, leave the cell empty, or set data.read.codes_row = 0."
        )
    return code_in(text)
