"""What a file holds, whatever its format: rows of cells, or a DataFrame."""

import codecs
import csv
import io
import re
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import pandas as pd

from favarcast.errors import InputError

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


_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19]")


class Row(NamedTuple):
    number: int  # counted from 1, as an editor shows it
    cells: list[str]


def read_rows(content: bytes, source: str) -> list[Row]:
    """The rows that hold anything; there is at least one."""
    reader = csv.reader(io.StringIO(_decode(content, source), newline=""), skipinitialspace=True, strict=True)
    rows = []
    number = 1
    try:
        for cells in reader:
            if any(map(str.strip, cells)):
                rows.append(Row(number, cells))
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{source}, row {number}: this is not valid CSV ({error}). "
            "Check the quotation marks, and that commas separate the columns."
        ) from None
    if not rows:
        raise InputError(f"{source}: the file is empty. Export or download it again.")
    return rows


def _decode(content: bytes, source: str) -> str:
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")  # what Excel writes on Windows
    if "\0" in text or _CONTROL_CHARACTER.search(text, endpos=4096):
        raise InputError(f"{source}: this is a binary file, not CSV or Parquet. Save the data as CSV.")
    return text
