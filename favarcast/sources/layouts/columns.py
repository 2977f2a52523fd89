"""What the columns of a table hold, and the numbers in them."""

import re
from collections.abc import Sequence
from itertools import islice

from favarcast.errors import InputError
from favarcast.numerics import Array
from favarcast.sources.cells import Cell, Row, text_of
from favarcast.sources.reading import Reading
from favarcast.sources.values.dates import is_written_date
from favarcast.sources.values.numbers import read_numbers

BLANK, NUMBERS, DATES, TEXT = "blank", "numbers", "dates", "text"
_DRESSED_NUMBER = re.compile(r"-?\d+[.,]\d+ ?[^\d\s.]{1,4}")


def kind_of(rows: Sequence[Row], column: int, reading: Reading) -> str:
    """A column is one of numbers even if most of it is text, so that the text is refused, not skipped."""

    def filled(some: Sequence[Row]) -> list[Cell]:
        cells = (row.cells[column] for row in some if column < len(row.cells))
        return list(islice((cell for cell in cells if not reading.is_blank(cell)), 200))

    cells = filled(rows[:: len(rows) // 6 + 1])
    if not cells or not all(map(reading.is_number, cells)):
        cells = filled(rows[:: len(rows) // 100 + 1]) or filled(rows)
    if not cells:
        return BLANK
    numbers = sum(map(reading.is_number, cells))
    if numbers < len(cells) and 2 * sum(is_written_date(text_of(cell)) for cell in cells) > len(cells):
        return DATES
    # Numbers with an unknown flag or unit are meant as numbers too.
    numbers += sum(
        bool(_DRESSED_NUMBER.fullmatch(cell))
        for cell in cells
        if isinstance(cell, str) and not reading.is_number(cell)
    )
    return NUMBERS if 4 * numbers >= len(cells) else TEXT


def read_values(rows: Sequence[Row], columns: Sequence[int], names: Sequence[str], reading: Reading) -> Array:
    """The numbers in `columns`, shaped (rows, columns). `names` has one for each column of the header."""
    needed = max(columns, default=-1) + 1
    for row in rows:
        if len(row.cells) < needed:
            raise cut_off(row, needed, reading)
        if any(reading.is_number(cell) for cell in row.cells[len(names) :]):
            raise reading.error(
                row.number,
                f"the row has {len(row.cells)} cells, but there are {len(names)} names. "
                "Name every column, and put quotation marks round numbers that hold the separator.",
            )
    if columns and list(columns) == list(range(columns[0], needed)):
        cells = [row.cells[columns[0] : needed] for row in rows]
    else:
        cells = [[row.cells[i] for i in columns] for row in rows]
    numbers, titles = [row.number for row in rows], titled(columns, names)
    return read_numbers(
        cells, numbers, titles, reading.source, reading.settings, reading.dialect, reading.notes
    )


def titled(columns: Sequence[int], names: Sequence[str]) -> list[str]:
    return [names[i] or f"column {i + 1}" for i in columns]


def cut_off(row: Row, needed: int, reading: Reading) -> InputError:
    return reading.error(
        row.number,
        f"the row has {len(row.cells)} of {needed} cells, so it may be cut off. "
        "Export or download the file again, or add a separator for each missing value.",
    )
