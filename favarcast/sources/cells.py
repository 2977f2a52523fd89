"""What a file holds, whatever its format: rows of cells, or a DataFrame."""

from dataclasses import dataclass, field
from datetime import date

import pandas as pd

# Text is stripped, and an empty cell is "". A number may come as text or as a float.
Cell = str | float | date


@dataclass(frozen=True, eq=False)
class Sheet:
    """`rows[i]` is row i + 1 of the file. Rows of text are as long as they were written: [] if blank."""

    source: str  # as messages name it: cpi.csv, all.zip/cpi.csv, or book.xlsx, sheet "Monthly"
    name: str | None  # of the workbook's sheet or the archive's member
    rows: list[list[Cell]]
    guesses: dict[str, str] = field(default_factory=dict)  # format, encoding, delimiter, decimal


@dataclass(frozen=True, eq=False)
class Frame:
    source: str
    frame: pd.DataFrame
