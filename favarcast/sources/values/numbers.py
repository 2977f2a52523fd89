"""From a file's value cells to numbers, under one decimal mark.

If no number settles the mark, the delimiter does. Among commas, 1.234 is a decimal and 1,234 is 1234. Among
semicolons, 1,234 is a decimal. A guess about a comma gets a warning, and any other case is an error that
asks for `decimal`.
"""

import re
from array import array
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain, islice
from math import nan

import numpy as np

from favarcast.errors import InputError, Notes
from favarcast.numerics import Array
from favarcast.sources.cells import Cell
from favarcast.sources.read_settings import FileSettings
from favarcast.sources.reading import Reading
from favarcast.sources.values.numerals import is_missing, looks_numeric, read_numeral

_MARK_NAMES = {".": "point", ",": "comma"}
# What the delimiter says about 1.234 or 1,234. Semicolons are written because the comma is taken, but
# they say nothing about a point. Without a file, the text is Python's.
_DECIMAL_BY_DELIMITER = {("comma", "."): ".", ("comma", ","): ".", ("semicolon", ","): ",", (None, "."): "."}
_NO_MARK = r"[ -+/-~-]*+"  # ASCII without a point or a comma
# The repeats are possessive: one that gave cells back would try every way of matching each again.
_SAYS_NOTHING = {"": re.compile(rf"(?:{_NO_MARK}\0)*+")} | {
    mark: re.compile(rf"(?:-?[1-9]\d{{0,2}}[{mark}]\d\d\d\0|{_NO_MARK}\0)*+") for mark in _MARK_NAMES
}
_BATCH = 64
# Numbers that older software writes for a missing value.
_SENTINELS = (-99.99, -999, -999.9, -999.99, -9999, -99999)


def read_numbers(
    cells: Iterable[Sequence[Cell]], rows: Sequence[int], names: Sequence[str], reading: Reading
) -> Array:
    """Cells, shaped (rows, names), as numbers, with NaN for a missing mark.

    Give all the value cells of a sheet at once, since together they settle the decimal mark. The
    sheet's delimiter is evidence too. The cells are gone through twice.
    """
    block = _Block(cells, rows, names, reading.source, reading.settings, reading.notes)
    if decimal := reading.settings.decimal or block.infer_decimal(reading.dialect):
        block.decimal, reading.dialect["decimal"] = decimal, _MARK_NAMES[decimal]
    return block.values()


@dataclass
class _Block:
    cells: Iterable[Sequence[Cell]]
    rows: Sequence[int]
    names: Sequence[str]
    source: str
    settings: FileSettings
    notes: Notes
    decimal: str = "."
    reason: str = "data.read.decimal"  # what settled the decimal mark
    flagged: dict[str, None] = field(default_factory=dict)
    per_cent: dict[str, None] = field(default_factory=dict)
    dashed: dict[str, None] = field(default_factory=dict)
    has_dots: bool = False

    def infer_decimal(self, guesses: dict[str, str]) -> str | None:
        """The mark of the first number that allows only one. Any that disagrees fails when it is read."""
        doubtful: dict[str, tuple[str, str]] = {}
        for position, cell in self._telling_texts(doubtful):
            numeral = read_numeral(cell, self.settings.flags)
            if not numeral or cell in self.settings.missing_marks:
                continue
            marks = numeral.decimal_marks
            if len(marks) == 1:
                self.reason = f'"{cell}" in {self._place(position)}'
                return marks[0]
            if marks and not numeral.digits.isdigit() and (mark := numeral.digits[-4:-3]) in _MARK_NAMES:
                doubtful.setdefault(mark, (cell, f"{self.source}, {self._place(position)}"))
        return self._decimal_by_delimiter(doubtful, guesses) if doubtful else None

    def _telling_texts(self, doubtful: Collection[str]) -> Iterator[tuple[int, str]]:
        """Whole batches are passed over if they hold only integers, and what is known to be `doubtful`."""
        for start, batch in self._batches():
            texts = "\0".join([cell for cell in batch if isinstance(cell, str)])
            if not _SAYS_NOTHING[next(iter(doubtful), "")].fullmatch(texts + "\0"):
                yield from ((i, cell) for i, cell in enumerate(batch, start) if isinstance(cell, str))

    def _batches(self) -> Iterator[tuple[int, list[Cell]]]:
        cells, start = chain.from_iterable(self.cells), 0
        while batch := list(islice(cells, _BATCH)):
            yield start, batch
            start += _BATCH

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
        for start, batch in self._batches():
            try:
                flat.fromlist(read_plain(batch))
            except (ValueError, TypeError):
                flat.fromlist([self._value(cell, position) for position, cell in enumerate(batch, start)])
        values = np.frombuffer(flat).reshape(len(self.rows), len(self.names))
        for mark in self.settings.missing_marks:
            with suppress(ValueError):
                values[values == float(mark.replace(self.decimal, "."))] = nan
        self._warn_of_sentinels(values)
        self.notes.remark(f"{self.source} has flags beside its numbers, which are ignored", self.flagged)
        self.notes.remark(f"{self.source} has per cent signs, and 3% is read as 3", self.per_cent)
        if self.has_dots:  # Statistics offices that write dots for what is unknown write a dash for nil.
            self.notes.add(
                f"{self.source}: a dash is read as missing, though beside dots it often means zero. "
                "If it does, write 0; if not, list it in data.read.missing_marks",
                self.dashed,
            )
        return values

    def _warn_of_sentinels(self, values: Array) -> None:
        lowest = np.fmin.reduce(values, axis=0, initial=0)
        for column in np.flatnonzero(np.isin(lowest, _SENTINELS)).tolist():
            self.notes.add(
                f"{self.source}: {lowest[column]:g} is read as a value. If it means a missing one, list it "
                "in data.read.missing_marks",
                [self.names[column]],
            )

    def _value(self, cell: Cell, position: int) -> float:
        if isinstance(cell, float):
            return cell
        text = str(cell).strip()
        if is_missing(text, self.settings.missing_marks):
            self.has_dots |= text.startswith((".", "…"))
            if text in ("-", "–", "—") and text not in self.settings.missing_marks:
                self.dashed[self.names[position % len(self.names)]] = None
            return nan
        try:
            return (_with_points if self.decimal == "." else _with_commas)([text])[0]
        except ValueError:
            numeral = read_numeral(text, self.settings.flags)
        if not numeral or (value := numeral.value(self.decimal)) is None:
            raise InputError(f'{self.source}, {self._place(position)}: "{text[:40]}" {self._fault(text)}')
        if numeral.flag:
            self.flagged[numeral.flag] = None
        if numeral.is_percent:
            self.per_cent[self.names[position % len(self.names)]] = None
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

    def _place(self, position: int) -> str:
        row, column = divmod(position, len(self.names))
        return f'row {self.rows[row]}, column "{self.names[column]}"'


def _with_points(cells: Sequence[Cell]) -> list[float]:
    if "" not in cells:
        return list(map(float, cells))  # type: ignore[arg-type]
    return [nan if cell == "" else float(cell) for cell in cells]  # type: ignore[arg-type]


def _with_commas(cells: Sequence[Cell]) -> list[float]:
    # A point separates thousands here, so it must not pass for a decimal mark.
    return [float(str.replace(cell, ".", "!").replace(",", ".") or nan) for cell in cells]  # type: ignore[arg-type]
