"""The transformation codes that a file gives with its series."""

from collections.abc import Sequence
from contextlib import suppress

from favarcast.errors import InputError
from favarcast.panel.codes import CODES
from favarcast.sources import vocabulary as words
from favarcast.sources.cells import Row, cell_text, shown
from favarcast.sources.layouts.date_columns import DateColumns
from favarcast.sources.layouts.head import numbers_in
from favarcast.sources.reading import Reading
from favarcast.sources.values.numerals import is_missing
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
        labelled = (
            row
            for row in head
            if means(words.CODES_ROW, label := cell_text(row, columns.columns[0]))
            or (words.plain(label) in ("code", "codes") and _are_codes(row))
        )
        codes = next((row for row in labelled if numbers_in(row)), None)
        if codes:
            reading.guess(f"row {codes.number} holds transformation codes", "codes_row")
        return codes
    codes = next((row for row in head if row.number == number), None)
    if number and not codes:
        raise reading.error(number, "data.read.codes_row is an empty row, or not above the data. Correct it.")
    return codes


def _are_codes(row: Row) -> bool:
    return all(code_in(cell_text(row, i)) for i in numbers_in(row))


def read_code(codes: Row | None, column: int, name: str, reading: Reading) -> int | None:
    text = cell_text(codes, column) if codes else ""
    if text == "0":
        reading.notes.add(f"{reading.source}: code 0 is read as no code", [name])
    elif codes and not code_in(text) and not is_missing(text):
        raise InputError(
            f'{reading.source}, row {codes.number}, column "{name}": {shown(text)} is '
            "not a transformation code. Use 1 to 7, leave the cell empty, or set data.read.codes_row = 0."
        )
    return code_in(text)
