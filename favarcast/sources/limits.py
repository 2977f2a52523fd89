"""How large a source may be. Each limit is checked before the memory for it is taken."""

from favarcast.errors import InputError

MAX_BYTES = 200_000_000
MAX_CELLS = 20_000_000
MAX_ROWS = 3_000_000
MAX_COLUMNS = 100_000
MAX_SERIES = 20_000
# 500 years of months, and few enough that a stray year 9999 is past it in annual data too.
MAX_PERIODS = 6_000
MAX_MEMBERS = 1_000
MAX_NESTING = 3

_WAY_OUT = "Export only the series and periods that you need."


class TooLargeError(InputError):
    """A source is past a limit."""


class Budget:
    """What one file has taken so far. All its members and sheets count together."""

    def __init__(self) -> None:
        self.bytes = self.rows = self.cells = self.members = 0

    def take_bytes(self, source: str, count: int) -> None:
        self.bytes += count
        if self.bytes > MAX_BYTES:
            raise TooLargeError(
                f"{source}: unpacked, the file is larger than the limit of {MAX_BYTES / 1e6:g} MB. {_WAY_OUT}"
            )

    def take_cells(self, source: str, rows: int, columns: int) -> None:
        self.check_cells(source, rows, columns)
        self.rows += rows
        self.cells += rows * columns

    def has_room(self, rows: int, cells: int) -> bool:
        return self.rows + rows <= MAX_ROWS and self.cells + cells <= MAX_CELLS

    def check_cells(self, source: str, rows: int, columns: int, cells: int | None = None) -> None:
        """Refuse a table that does not fit. `cells` is their count if the rows are of unequal length."""
        for count, limit, unit in (
            (columns, MAX_COLUMNS, "columns"),
            (self.rows + rows, MAX_ROWS, "rows"),
            (self.cells + (rows * columns if cells is None else cells), MAX_CELLS, "cells"),
        ):
            if count > limit:
                raise TooLargeError(
                    f"{source}: with row {rows:,} and column {columns:,}, the file is past the limit of "
                    f"{limit:,} {unit}. Delete any stray cell far from the data, or export fewer series."
                )

    def take_members(self, source: str, count: int) -> None:
        self.members += count
        if self.members > MAX_MEMBERS:
            raise TooLargeError(
                f"{source}: the archive holds more than the limit of {MAX_MEMBERS:,} files. "
                "Pack only those that you need."
            )


def check_bytes(source: str, count: int) -> None:
    if count > MAX_BYTES:
        raise TooLargeError(
            f"{source}: the file is larger than the limit of {MAX_BYTES / 1e6:g} MB. {_WAY_OUT}"
        )


def check_size(source: str, periods: int, series: int) -> None:
    """Refuse a panel before it is made. `source` may go on to say which rows give its first and last date."""
    if periods > MAX_PERIODS:
        raise TooLargeError(
            f"{source}: the dates span {periods:,} periods, and the limit is {MAX_PERIODS:,}. "
            "Correct or delete any stray date, such as one in the year 9999."
        )
    if series > MAX_SERIES:
        raise TooLargeError(
            f"{source}: there are {series:,} series, and the limit is {MAX_SERIES:,}. {_WAY_OUT}"
        )
    if periods * series > MAX_CELLS:
        raise TooLargeError(
            f"{source}: {series:,} series of {periods:,} periods are past the limit of {MAX_CELLS:,} cells. "
            f"{_WAY_OUT}"
        )


def check_dated_size(source: str, dates: int, series: int) -> None:
    """Refuse a table before it is made. Days are not periods yet, so their number alone is no fault."""
    check_size(source, 1, series)
    if dates * series > MAX_CELLS:
        raise TooLargeError(
            f"{source}: {series:,} series of {dates:,} dates are past the limit of {MAX_CELLS:,} cells. "
            f"{_WAY_OUT}"
        )
