"""The account of how one sheet or table was read."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from favarcast.errors import InputError, Notes, listing, suggestion
from favarcast.sources.cells import EXCEL_EPOCH, Cell, Row
from favarcast.sources.read_settings import FileSettings
from favarcast.sources.values.numerals import is_missing, looks_numeric


class NoSeriesError(InputError):
    """A sheet holds no time series, as the title page and the notes of a workbook do."""


@dataclass
class Reading:
    source: str
    settings: FileSettings
    notes: Notes
    stem: str = ""  # names a series that has no name, and tells apart those that share one
    epoch: date = EXCEL_EPOCH
    rows: Sequence[Row] = ()  # as they were written, for errors to quote
    layout: str = ""
    is_fiscal: bool = False  # whether its years are written as fiscal ones
    dialect: dict[str, str] = field(default_factory=dict)  # what the readers of bytes and numbers guessed
    guesses: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    found: list[dict[str, Any]] = field(default_factory=list)

    def guess(self, what: str, key: str) -> None:
        if (guess := f"{what} (data.read.{key})") not in self.guesses:
            self.guesses.append(guess)

    def skip(self, what: str, items: Iterable[str], *, warn: bool = False) -> None:
        """Record what is left unread. `warn` is for what may have been data."""
        if items := list(items):
            self.skipped.append(f"{what}: {listing(items, most=6)}")
            if warn:
                self.notes.add(f"{self.source}: left out {what}", items)

    def is_number(self, cell: Cell) -> bool:
        return looks_numeric(cell, self.settings.flags)

    def is_blank(self, cell: Cell) -> bool:
        return is_missing(cell, self.settings.missing_marks)

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.source}, row {row}: {message}")

    def columns(self, key: str, names: list[str]) -> list[int]:
        """The positions of the columns that the setting `key` gives by name or by number."""
        positions = []
        for column in getattr(self.settings, key):
            if column in names:
                positions.append(names.index(column))
            elif isinstance(column, int) and column <= len(names):
                positions.append(column - 1)
            else:
                raise InputError(
                    f'{self.source}: data.read.{key} names the column "{column}", which is not there. '
                    f"{suggestion(str(column), filter(None, names))} "
                    "A key for one file goes under [data.read.files]."
                )
        return positions

    def account(self) -> dict[str, Any]:
        keys = [key for key in self.dialect if key != "format" and not getattr(self.settings, key, None)]
        dialect = ", ".join(f"{key} {self.dialect[key]}" for key in keys)
        return {
            "source": self.source,
            "layout": self.layout,
            "found": self.found,
            "guesses": [f"{dialect} (data.read.{', '.join(keys)})"] * bool(keys) + self.guesses,
            "skipped": self.skipped,
        }
