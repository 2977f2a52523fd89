"""From the bytes of a CSV file to rows of text cells."""

import codecs
import csv
import io
import re
from typing import NamedTuple

from favarcast.errors import InputError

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
