"""From the bytes of a file of any format to its sheets."""

from favarcast.errors import Notes
from favarcast.sources.cells import Cell, Frame, Sheet, read_rows
from favarcast.sources.file_settings import FileSettings

__all__ = ["Cell", "Frame", "Sheet", "read_sheets"]


def read_sheets(content: bytes, name: str, settings: FileSettings, notes: Notes) -> list[Sheet | Frame]:
    rows: list[list[Cell]] = []
    for number, cells in read_rows(content, name):
        rows += [[] for _ in range(number - 1 - len(rows))] + [[cell.strip() for cell in cells]]
    return [Sheet(name, None, rows, {"format": "text", "delimiter": "comma"})]
