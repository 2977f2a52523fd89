"""A script that turns the workbook on standard input into a stream of pickles, under a cap on memory.

Calamine allocates the whole rectangle up to a sheet's farthest cell, and aborts the process if it cannot.
So it gets a process of its own, which imports nothing of the package and starts in milliseconds.
"""

import io
import pickle
import sys
from contextlib import suppress
from datetime import date, datetime
from typing import Any

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

_MEMORY = 900_000_000


def main() -> None:
    _cap_memory()
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
        for about in workbook.sheets_metadata:
            if about.typ == SheetTypeEnum.WorkSheet:
                _send("sheet", (about.name, about.visible != SheetVisibleEnum.Visible))
                _send_sheet(workbook, about.name)
    except PasswordError:
        _send("locked", None)
    except MemoryError:
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        _send("damaged", str(error))
    else:
        _send("end", None)


def _send_sheet(workbook: CalamineWorkbook, name: str) -> None:
    sheet = workbook.get_sheet_by_name(name)
    if sheet.start is None or sheet.end is None:
        return
    height, width = sheet.end[0] + 1, sheet.end[1] + 1
    _send("shape", (height, width))
    for row in sheet.iter_rows():
        cells = [] if row.count("") == len(row) else [_cell(value) for value in row]
        # Calamine keeps the empty rows above the data, but not the empty columns to its left.
        _send("row", [""] * (width - len(row)) + cells if cells.count("") < len(cells) else [])


def _cell(value: object) -> object:
    if isinstance(value, datetime):
        return value.date()
    if isinstance(value, float | date):
        return value
    return float(value) if type(value) is int else str(value).strip()


def _send(kind: str, value: Any) -> None:
    pickle.dump((kind, value), sys.stdout.buffer)
    if kind != "row":
        sys.stdout.buffer.flush()


def _cap_memory() -> None:
    # Windows has no such caps, and a lower one may be in force already.
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (_MEMORY, _MEMORY))


if __name__ == "__main__":
    main()
