"""How large a source may be. Each limit is checked before the memory for it is taken."""

from favarcast.errors import InputError

MAX_BYTES = 200_000_000
MAX_CELLS = 20_000_000
MAX_ROWS = 3_000_000
MAX_COLUMNS = 100_000
MAX_SERIES = 20_000
MAX_NAMING_COLUMNS = 200  # looked at, as the search among them takes the square of their number
# 500 years of months, and few enough that a stray year 9999 is past it in annual data too.
MAX_PERIODS = 6_000
MAX_MEMBERS = 1_000
MAX_NESTING = 3

_EXPORT_LESS = "Export only the series and periods that you need."
_STRAY_CELL = "Delete any stray cell far from the data, or export fewer series."
_STRAY_DATE = "Correct or delete any stray date, such as one in the year 9999."


class TooLargeError(InputError):
    """A source is past a limit."""


class Budget:
    """What one file has taken so far. All its members and sheets count together."""

    def __init__(self) -> None:
        self.bytes = self.rows = self.cells = self.members = 0

    def take_bytes(self, source: str, count: int) -> None:
        self.bytes += count
        check_bytes(source, self.bytes, "unpacked, the file is")

    def take_cells(self, source: str, rows: int, columns: int) -> None:
        self.check_cells(source, rows, columns)
        self.rows += rows
        self.cells += rows * columns

    def has_room(self, rows: int, cells: int) -> bool:
        return self.rows + rows <= MAX_ROWS and self.cells + cells <= MAX_CELLS

    def check_cells(self, source: str, rows: int, columns: int, cells: int | None = None) -> None:
        """Refuse a table that does not fit. `cells` is their count if the rows are of unequal length."""
        what = f"{source}: with row {rows:,} and column {columns:,}, the file is"
        _check(what, columns, MAX_COLUMNS, "columns", _STRAY_CELL)
        _check(what, self.rows + rows, MAX_ROWS, "rows", _STRAY_CELL)
        _check(
            what, self.cells + (rows * columns if cells is None else cells), MAX_CELLS, "cells", _STRAY_CELL
        )

    def take_members(self, source: str, count: int) -> None:
        self.members += count
        _check(f"{source}: the archive is", self.members, MAX_MEMBERS, "files", "Pack only those you need.")


def check_bytes(source: str, count: int, what: str = "the file is") -> None:
    _check(f"{source}: {what}", count / 1e6, MAX_BYTES / 1e6, "MB")


def check_size(source: str, periods: int, series: int) -> None:
    """Refuse a panel before it is made. `source` may go on to say which rows give its first and last date."""
    _check(f"{source}: the dates span {periods:,} periods,", periods, MAX_PERIODS, "periods", _STRAY_DATE)
    check_dated_size(source, periods, series)


def check_dated_size(source: str, dates: int, series: int) -> None:
    """Refuse a table before it is made. Days are not periods yet, so their number alone is no fault."""
    _check(f"{source}: there are {series:,} series,", series, MAX_SERIES, "series")
    _check(f"{source}: {series:,} series of {dates:,} dates are", dates * series, MAX_CELLS, "cells")


def _check(what: str, count: float, limit: float, unit: str, way_out: str = _EXPORT_LESS) -> None:
    if count > limit:
        raise TooLargeError(f"{what} past the limit of {limit:,.10g} {unit}. {way_out}")
