"""What a file holds, whatever its format: rows of cells, or a DataFrame."""

from array import array
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import chain
from typing import NamedTuple, overload

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from favarcast.sources.tall import TallCells

# Text is stripped, and an empty cell is "". A number may come as text or as a float.
Cell = str | float | date
# A file's epoch is the day from which it counts the dates that are bare numbers.
EXCEL_EPOCH, MAC_EPOCH, STATA_EPOCH = date(1899, 12, 30), date(1904, 1, 1), date(1960, 1, 1)


@dataclass(frozen=True, eq=False)
class Sheet:
    """`rows[i]` is row i + 1 of the file. Rows of text are as long as they were written: [] if blank."""

    source: str  # as messages name it: cpi.csv, all.zip/cpi.csv, or book.xlsx, sheet "Monthly"
    name: str | None  # of the workbook's sheet or the archive's member
    rows: list[Sequence[Cell]] | TallCells
    guesses: dict[str, str] = field(default_factory=dict)  # format, encoding, delimiter, decimal
    epoch: date = EXCEL_EPOCH
    is_hidden: bool = False


@dataclass(frozen=True, eq=False)
class Frame:
    source: str
    frame: pd.DataFrame
    epoch: date = EXCEL_EPOCH
    labels: dict[str, str] = field(default_factory=dict)  # by column


class Row(NamedTuple):
    number: int  # counted from 1, as an editor shows it
    cells: Sequence[Cell]


@dataclass(frozen=True, eq=False)
class TallRows(Sequence[Row]):
    """Some rows of a tall file. Each is made on demand, so work on all of them uses the functions below."""

    cells: TallCells
    positions: NDArray[np.intp]

    def __len__(self) -> int:
        return len(self.positions)

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> "TallRows": ...
    def __getitem__(self, index: int | slice) -> "Row | TallRows":
        if isinstance(index, slice):
            return TallRows(self.cells, self.positions[index])
        position = int(self.positions[index])
        return Row(position + 1, self.cells.row(position))


def filled_rows(sheet: Sheet) -> Sequence[Row]:
    if isinstance(sheet.rows, TallCells):
        return TallRows(sheet.rows, np.flatnonzero(sheet.rows.widths))
    return [Row(number, cells) for number, cells in enumerate(sheet.rows, 1) if cells]


def rows_at(rows: Sequence[Row], positions: NDArray[np.intp]) -> Sequence[Row]:
    if isinstance(rows, TallRows):
        return TallRows(rows.cells, rows.positions[positions])
    return [rows[i] for i in positions.tolist()]


def row_numbers(rows: Sequence[Row]) -> Sequence[int]:
    if isinstance(rows, TallRows):
        return array("q", (rows.positions + 1).astype(np.int64, copy=False).tobytes())
    return [row.number for row in rows]


def row_widths(rows: Sequence[Row]) -> NDArray[np.intc]:
    if isinstance(rows, TallRows):
        return np.asarray(rows.cells.widths)[rows.positions]
    return np.array([len(row.cells) for row in rows], dtype=np.intc)


def column_cells(rows: Sequence[Row], column: int) -> Iterator[Cell]:
    if isinstance(rows, TallRows):
        return chain.from_iterable(rows.cells.column(column, rows.positions))
    return (row.cells[column] if column < len(row.cells) else "" for row in rows)


def numbered(cells: Sequence[Hashable]) -> NDArray[np.int32]:
    """Each as the number of its text, in the order of their first rows."""
    number_of = {cell: number for number, cell in enumerate(dict.fromkeys(cells))}
    return np.fromiter(map(number_of.__getitem__, cells), np.int32, len(cells))


def text_of(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    return f"{cell:.15g}" if isinstance(cell, float | int) else cell.isoformat()[:10]


def shown(cell: Cell) -> str:
    """A cell as a message quotes it."""
    return f'"{" ".join(text_of(cell).split())[:40]}"'


def cell_text(row: Row, column: int) -> str:
    return text_of(row.cells[column]) if column < len(row.cells) else ""


def column_texts(rows: Sequence[Row], column: int) -> list[str]:
    """The `cell_text` of every row. In a long file, a call for each would take most of the time."""
    if isinstance(rows, TallRows):
        return list(chain.from_iterable(rows.cells.column(column, rows.positions)))
    return [cell if type(cell) is str else text_of(cell) for cell in column_cells(rows, column)]


def carried(texts: Iterable[str]) -> list[str]:
    """Each text stands also in the blank cells after it, as a merged cell does."""
    last = ""
    return [last := text or last for text in texts]


def carried_right(row: Row, columns: range) -> list[str]:
    return carried(cell_text(row, column) for column in columns)


def carried_within(levels: Sequence[Sequence[str]]) -> list[list[str]]:
    """Levels of labels, the outermost first. Each holds until the next, or until an outer group ends."""
    filled, starts = [], [False] * max(map(len, levels), default=0)
    for texts in levels:
        starts = [start or bool(text) for start, text in zip(starts, texts, strict=True)]
        label = ""
        filled.append([label := text if start else label for start, text in zip(starts, texts, strict=True)])
    return filled


def described(rows: Iterable[Row]) -> list[str]:
    """Rows as a list of skipped ones shows them."""
    return [f"row {row.number} {shown(next(filter(text_of, row.cells), ''))}" for row in rows]
