"""From a file's value cells to numbers, under one decimal mark."""

from array import array
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from math import nan

import numpy as np

from favarcast.errors import InputError, Notes
from favarcast.numerics import Array
from favarcast.sources.cells import Cell
from favarcast.sources.file_settings import FileSettings
from favarcast.sources.values.numerals import is_missing, looks_numeric, read_numeral

_MARK_NAMES = {".": "point", ",": "comma"}
# What the delimiter says about 1.234 or 1,234. Semicolons are written because the comma is taken, but
# they say nothing about a point. Without a file, the text is Python's.
_DECIMAL_BY_DELIMITER = {("comma", "."): ".", ("comma", ","): ".", ("semicolon", ","): ",", (None, "."): "."}


def read_numbers(
    cells: Sequence[Sequence[Cell]],
    rows: Sequence[int],
    names: Sequence[str],
    source: str,
    settings: FileSettings | None = None,
    guesses: dict[str, str] | None = None,
    notes: Notes | None = None,
) -> Array:
    """Cells, shaped (rows, names), as numbers, with NaN for a missing mark.

    Give all the value cells of a sheet at once, since together they settle the decimal mark. `guesses`
    are the sheet's: its delimiter is evidence, and the decimal mark is added to them.
    """
    block = _Block(cells, rows, names, source, settings or FileSettings(), notes or Notes())
    block.settle_decimal({} if guesses is None else guesses)
    return block.values()


@dataclass
class _Block:
    cells: Sequence[Sequence[Cell]]
    rows: Sequence[int]
    names: Sequence[str]
    source: str
    settings: FileSettings
    notes: Notes
    decimal: str = "."
    reason: str = "data.read.decimal"  # what settled the decimal mark
    flagged: dict[str, None] = field(default_factory=dict)
    per_cent: dict[str, None] = field(default_factory=dict)

    def settle_decimal(self, guesses: dict[str, str]) -> None:
        if decimal := self.settings.decimal or self._infer_decimal(guesses):
            self.decimal = decimal
            guesses["decimal"] = _MARK_NAMES[decimal]

    def _infer_decimal(self, guesses: dict[str, str]) -> str | None:
        """The mark of the first number that allows only one. Any that disagrees fails when it is read."""
        doubtful: dict[str, tuple[str, str]] = {}
        for row, cells in zip(self.rows, self.cells, strict=True):
            for name, cell in zip(self.names, cells, strict=True):
                if not isinstance(cell, str) or (cell.isascii() and "." not in cell and "," not in cell):
                    continue
                numeral = read_numeral(cell, self.settings.flags)
                if not numeral or cell in self.settings.missing_marks:
                    continue
                marks = numeral.decimal_marks
                if len(marks) == 1:
                    self.reason = f'"{cell}" in row {row}, column "{name}"'
                    return marks[0]
                if marks and not numeral.digits.isdigit() and (mark := numeral.digits[-4:-3]) in _MARK_NAMES:
                    doubtful.setdefault(mark, (cell, self._place(row, name)))
        return self._decimal_by_delimiter(doubtful, guesses) if doubtful else None

    def _decimal_by_delimiter(self, doubtful: dict[str, tuple[str, str]], guesses: dict[str, str]) -> str:
        delimiter = guesses.get("delimiter", guesses.get("format"))
        for mark, (cell, place) in doubtful.items():
            if (delimiter, mark) not in _DECIMAL_BY_DELIMITER:
                raise InputError(
                    f'{place}: the {_MARK_NAMES[mark]} in "{cell}" may be a decimal mark or separate '
                    'thousands, and the other numbers do not tell. Set data.read.decimal to "." or ",".'
                )
        decimal = _DECIMAL_BY_DELIMITER[delimiter, next(iter(doubtful))]
        self.reason = "the delimiter"
        if "," in doubtful:
            role, other = ("a decimal mark", ".") if decimal == "," else ("a thousands separator", ",")
            self.notes.add(
                f'{self.source}: the comma in numbers such as "{doubtful[","][0]}" is read as {role}. '
                f'If it is not, set data.read.decimal = "{other}"'
            )
        return decimal

    def values(self) -> Array:
        flat = array("d")
        read_plain = _with_points if self.decimal == "." else _with_commas
        for row, cells in zip(self.rows, self.cells, strict=True):
            try:
                flat.fromlist(read_plain(cells))
            except (ValueError, TypeError):
                flat.fromlist([self._value(c, row, name) for c, name in zip(cells, self.names, strict=True)])
        values = np.frombuffer(flat).reshape(len(self.rows), len(self.names))
        for mark in self.settings.missing_marks:
            with suppress(ValueError):
                values[values == float(mark.replace(self.decimal, "."))] = nan
        self.notes.add(f"{self.source} has flags beside its numbers, which are ignored", self.flagged)
        self.notes.add(f"{self.source} has per cent signs, and 3% is read as 3", self.per_cent)
        return values

    def _value(self, cell: Cell, row: int, name: str) -> float:
        if isinstance(cell, float):
            return cell
        text = str(cell).strip()
        if is_missing(text, self.settings.missing_marks):
            return nan
        try:
            return (_with_points if self.decimal == "." else _with_commas)([text])[0]
        except ValueError:
            numeral = read_numeral(text, self.settings.flags)
        if not numeral or (value := numeral.value(self.decimal)) is None:
            raise InputError(f'{self._place(row, name)}: "{text[:40]}" {self._fault(text)}')
        if numeral.flag:
            self.flagged[numeral.flag] = None
        if numeral.is_percent:
            self.per_cent[name] = None
        return value

    def _fault(self, text: str) -> str:
        if looks_numeric(text, self.settings.flags):
            return (
                f"does not fit the decimal {_MARK_NAMES[self.decimal]} given by {self.reason}. "
                "Write all numbers the same way, or correct data.read.decimal."
            )
        return (
            "is not a number. Write it like 1234.5, or leave the cell empty. If it means a missing value, "
            "list it in data.read.missing_marks; if it ends in a flag, list that in data.read.flags."
        )

    def _place(self, row: int, name: str) -> str:
        return f'{self.source}, row {row}, column "{name}"'


def _with_points(cells: Sequence[Cell]) -> list[float]:
    return [nan if cell == "" else float(cell) for cell in cells]  # type: ignore[arg-type]


def _with_commas(cells: Sequence[Cell]) -> list[float]:
    # A point separates thousands here, so it must not pass for a decimal mark.
    return [float(str.replace(cell, ".", "!").replace(",", ".") or nan) for cell in cells]  # type: ignore[arg-type]
