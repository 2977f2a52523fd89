"""What the columns of a table hold, and the numbers in them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from operator import itemgetter

import numpy as np

from favarcast.errors import InputError
from favarcast.numerics import Array
from favarcast.sources.cells import (
    Cell,
    Row,
    TallRows,
    column_cells,
    column_texts,
    row_numbers,
    row_widths,
    rows_at,
    text_of,
)
from favarcast.sources.reading import Reading
from favarcast.sources.values.dates import is_written_date
from favarcast.sources.values.numbers import read_numbers

BLANK, NUMBERS, DATES, TEXT = "blank", "numbers", "dates", "text"
_DRESSED_NUMBER = re.compile(r"-?\d+[.,]\d+ ?[^\d\s.]{1,4}")
_ABBREVIATED = re.compile(r"[\d.,]*\d[KMB]")


def kind_of(rows: Sequence[Row], column: int, reading: Reading) -> str:
    """A column is one of numbers even if most of it is text, so that the text is refused, not skipped."""

    def filled(some: Sequence[Row]) -> list[Cell]:
        cells = column_cells(some, column)
        return list(islice((cell for cell in cells if cell != "" and not reading.is_blank(cell)), 200))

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


def is_abbreviated(rows: Sequence[Row], column: int) -> bool:
    """Whether most of a column is written like 3.2K and 1.5M, as traded volumes are."""
    texts = [text for text in column_texts(rows[:: len(rows) // 20 + 1], column) if text.strip("-")]
    return 2 * sum(bool(_ABBREVIATED.fullmatch(text)) for text in texts) > len(texts)


def has_fractions(rows: Sequence[Row], column: int) -> bool:
    """Whether a column of numbers holds measurements, which codes and counters are not."""
    texts = column_texts(rows[:: len(rows) // 100 + 1], column)
    return any(re.fullmatch(r"-?\d+[.,]0*[1-9]\d*", text) for text in texts)


def read_values(rows: Sequence[Row], columns: Sequence[int], names: Sequence[str], reading: Reading) -> Array:
    """The numbers in `columns`, shaped (rows, columns). `names` has one for each column of the header."""
    for row in rows_at(rows, np.flatnonzero(row_widths(rows) > len(names))):
        if any(map(reading.is_number, row.cells[len(names) :])):
            raise reading.error(
                row.number,
                f"the row has {len(row.cells)} cells, but there are {len(names)} names. "
                "Name every column, and put quotation marks round numbers that hold the separator.",
            )
    cells = _Chosen(_padded(rows, max(columns, default=-1) + 1, reading), columns)
    return read_numbers(cells, row_numbers(rows), titled(columns, names), reading)


def _padded(rows: Sequence[Row], width: int, reading: Reading) -> Sequence[Row]:
    """One short row is damage. Several are the habit of a program that stops at a row's last value."""
    short = rows_at(rows, np.flatnonzero(row_widths(rows) < width))
    if not short:
        return rows
    # Between spaces, nothing shows which cell is the blank one.
    if len(short) == 1 or reading.dialect.get("delimiter") == "space":
        raise cut_off(short[0], width, reading)
    reading.notes.add(
        f"{reading.source} has short rows, whose last cells are read as missing",
        [f"row {number}" for number in row_numbers(short)],
    )
    if isinstance(rows, TallRows):  # whose columns are all of one length
        return rows
    return [Row(number, [*cells, *[""] * (width - len(cells))]) for number, cells in rows]


@dataclass(frozen=True)
class _Chosen:
    """Some columns of the rows, without a copy of them all."""

    rows: Sequence[Row]
    columns: Sequence[int]

    def __iter__(self) -> Iterator[Sequence[Cell]]:
        if isinstance(self.rows, TallRows):
            return zip(*(column_cells(self.rows, i) for i in self.columns), strict=True)
        start, stop = min(self.columns, default=0), max(self.columns, default=-1) + 1
        if list(self.columns) == list(range(start, stop)):
            return (row.cells[start:stop] for row in self.rows)
        return map(itemgetter(*self.columns), (row.cells[:stop] for row in self.rows))


def titled(columns: Sequence[int], names: Sequence[str]) -> list[str]:
    return [names[i] or f"column {i + 1}" for i in columns]


def cut_off(row: Row, needed: int, reading: Reading) -> InputError:
    return reading.error(
        row.number,
        f"the row has {len(row.cells)} of {needed} cells, so it may be cut off. "
        "Export or download the file again, or add a separator for each missing value.",
    )
