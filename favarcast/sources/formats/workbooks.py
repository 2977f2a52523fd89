"""From the bytes of an xlsx, xlsb, xls or ods file to its sheets."""

import pickle
import re
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import IO, Any

from favarcast.errors import InputError
from favarcast.sources.cells import EXCEL_EPOCH, MAC_EPOCH, Cell, Sheet, filled_rows
from favarcast.sources.limits import MAX_BYTES, MAX_CELLS, Budget, TooLargeError

# -P keeps the script's folder off the path, so that its neighbours hide no module of Python's.
_COMMAND = (sys.executable, "-P", str(Path(__file__).with_name("workbook_process.py")))
# How each format says that its days count from 1904. Calamine applies that to formatted dates alone.
_FROM_1904 = {
    "xlsx": rb"""date1904=["'](?:1|true)""",
    "xlsb": rb"(?s)^.{0,300}?\x99\x01.[%b]" % re.escape(bytes(range(1, 256, 2))),  # BrtWbProp's first bit
    "xls": rb"\x22\0\x02\0\x01\0\x0e\0\x02\0",  # the record Date1904, and the start of the next
    "ods": rb"""null-date [^<>]{0,99}["']1904-""",
}


def read_workbook(content: bytes, source: str, kind: str, main_part: bytes, budget: Budget) -> list[Sheet]:
    """The sheets that hold anything. `main_part` is the part of the file that describes the whole book."""
    epoch = MAC_EPOCH if re.search(_FROM_1904[kind], main_part) else EXCEL_EPOCH
    pipe = subprocess.PIPE
    with subprocess.Popen(_COMMAND, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL) as process:
        assert process.stdin
        assert process.stdout
        try:
            with suppress(BrokenPipeError), process.stdin:
                process.stdin.write(content)
            sheets = _collect(_messages(process.stdout), source, kind, epoch, budget)
        finally:
            process.kill()
    if not sheets:
        raise InputError(f"{source}: the workbook is empty. Export or download it again.")
    return sheets


def _messages(stream: IO[bytes]) -> Iterator[tuple[str, Any]]:
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            yield pickle.load(stream)


def _collect(
    messages: Iterator[tuple[str, Any]], source: str, kind: str, epoch: date, budget: Budget
) -> list[Sheet]:
    sheets: list[Sheet] = []
    place = source
    text = Budget()  # a string is stored once, however many cells repeat it
    for message, value in messages:
        match message:
            case "sheet":
                name, is_hidden = value
                place = f'{source}, sheet "{name}"'
                rows: list[Sequence[Cell]] = []
                sheets.append(Sheet(place, name, rows, {"format": kind}, epoch, is_hidden))
            case "shape":
                budget.take_cells(place, *value)
            case "row":
                text.take_bytes(place, sum(len(cell) for cell in value if type(cell) is str))
                rows.append(value)
            case "locked":
                raise InputError(f"{source}: the workbook has a password. Save a copy without one.")
            case "damaged" if "limit exceeded" in value:
                break
            case "damaged":
                raise InputError(
                    f"{place}: this is not a workbook, or it is damaged or cut off ({value[:100]}). "
                    "Download it again, or save it as xlsx or CSV."
                )
            case "end":
                return [sheet for sheet in sheets if filled_rows(sheet)]
    raise TooLargeError(
        f"{place}: the workbook is damaged, or too large to read (the limits are {MAX_CELLS:,} cells, empty "
        f"ones included, and {MAX_BYTES / 1e6:g} MB). Delete any stray cell far from the data (Ctrl+End "
        "finds it), or save the sheet as CSV."
    )
