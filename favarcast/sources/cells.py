"""What a file holds, whatever its format: rows of cells, or a DataFrame."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import pandas as pd

# Text is stripped, and an empty cell is "". A number may come as text or as a float.
Cell = str | float | date


@dataclass(frozen=True, eq=False)
class Sheet:
    """`rows[i]` is row i + 1 of the file. Rows of text are as long as they were written: [] if blank."""

    source: str  # as messages name it: cpi.csv, all.zip/cpi.csv, or book.xlsx, sheet "Monthly"
    name: str | None  # of the workbook's sheet or the archive's member
    rows: list[Sequence[Cell]]
    guesses: dict[str, str] = field(default_factory=dict)  # format, encoding, delimiter, decimal


@dataclass(frozen=True, eq=False)
class Frame:
    source: str
    frame: pd.DataFrame


class Row(NamedTuple):
    number: int  # counted from 1, as an editor shows it
    cells: Sequence[Cell]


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
    cells = [row.cells[column] if column < len(row.cells) else "" for row in rows]
    return [cell if type(cell) is str else text_of(cell) for cell in cells]


def carried(texts: Iterable[str]) -> list[str]:
    """Each text stands also in the blank cells after it, as a merged cell does."""
    last = ""
    return [last := text or last for text in texts]


def carried_right(row: Row, columns: range) -> list[str]:
    return carried(cell_text(row, column) for column in columns)


def described(rows: Iterable[Row]) -> list[str]:
    """Rows as a list of skipped ones shows them."""
    return [f"row {row.number} {shown(next(filter(text_of, row.cells), ''))}" for row in rows]
