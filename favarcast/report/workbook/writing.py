"""From sheets of cells to the bytes of a workbook. Text is only ever written as text."""

import io
import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import Any, NamedTuple

from xlsxwriter import Workbook

from favarcast.report.page.charts import BLUE, GREY, INK, MUTED
from favarcast.report.text import printable

_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14},
    "header": {"bold": True, "font_color": "white", "bg_color": BLUE},
    "bold": {"bold": True},
    "muted": {"font_color": MUTED, "font_size": 9},
    "ahead": {"bg_color": "#e1edf8"},
    "ruled": {"top": 1, "top_color": GREY},
    "divided": {"left": 1, "left_color": GREY},
    "right": {"align": "right"},
    "wrapped": {"text_wrap": True},
    "indented": {"align": "left", "indent": 1},
}
# The date of writing would make each run's file differ.
_CREATED = datetime(2000, 1, 1)


class Cell(NamedTuple):
    value: str | float | None
    styles: str = ""  # names from _STYLES, with spaces between them
    number_format: str = "General"


@dataclass(frozen=True)
class Sheet:
    """A table under a title and lines `about` it. A `plain` one starts with its header, and has filters."""

    name: str
    header: Sequence[Cell]
    rows: Sequence[Sequence[Cell]]
    widths: Sequence[float]
    title: str = ""
    about: Sequence[str] = ()
    frozen_columns: int = 1

    @property
    def plain(self) -> bool:
        return not self.title


def headers(left: Sequence[str], right: Sequence[object] = ()) -> list[Cell]:
    """Those of text, and then those of numbers."""
    return [*(Cell(text, "header") for text in left), *(Cell(str(one), "header right") for one in right)]


def with_decimals(decimals: int) -> str:
    return "#,##0" + "." * (decimals > 0) + "0" * decimals


def workbook_bytes(sheets: Sequence[Sheet]) -> bytes:
    file = io.BytesIO()
    with Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"author": "favarcast", "created": _CREATED})

        @cache
        def format_of(styles: str, number_format: str) -> Any:
            properties = {key: value for name in styles.split() for key, value in _STYLES[name].items()}
            return book.add_format(
                {"font_color": INK, "valign": "top", "num_format": number_format} | properties
            )

        for sheet in sheets:
            page = book.add_worksheet(sheet.name)
            top = (
                []
                if sheet.plain
                else [[Cell(sheet.title, "title")], *([Cell(one, "muted")] for one in sheet.about), []]
            )
            for row, cells in enumerate([*top, sheet.header, *sheet.rows]):
                for column, cell in enumerate(cells):
                    _write(page, row, column, cell.value, format_of(cell.styles, cell.number_format))
            _lay_out(page, sheet, len(top))
    return file.getvalue()


def _write(page: Any, row: int, column: int, value: str | float | None, style: Any) -> None:
    if isinstance(value, str) and value:
        page.write_string(row, column, printable(value), style)
    elif isinstance(value, int | float) and math.isfinite(value):
        page.write_number(row, column, value, style)
    else:
        page.write_blank(row, column, None, style)


def _lay_out(page: Any, sheet: Sheet, header_row: int) -> None:
    for column, width in enumerate(sheet.widths):
        page.set_column(column, column, width)
    page.freeze_panes(header_row + 1, sheet.frozen_columns)
    if sheet.plain:
        page.autofilter(0, 0, len(sheet.rows), len(sheet.header) - 1)
    else:
        page.hide_gridlines(2)
    # A year in a header is text, which Excel would flag.
    page.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    page.set_landscape()
    page.set_paper(9)  # A4
    page.fit_to_pages(math.ceil(sum(sheet.widths) / 220), 0)
    page.repeat_rows(header_row)
    page.repeat_columns(0, sheet.frozen_columns - 1)
