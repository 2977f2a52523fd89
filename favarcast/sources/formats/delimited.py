"""From the bytes of a CSV or TSV file to rows of cells.

Cells are set apart by commas, semicolons, tabs, pipes or runs of spaces, as the rows of numbers show or a
first line `sep=;` says. With spaces, no name may hold one, no number a comma, and no cell be blank.
"""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, islice

import numpy as np

from favarcast.errors import InputError, Notes
from favarcast.sources.cells import Cell, Sheet
from favarcast.sources.formats.compact import compact
from favarcast.sources.formats.text import find_encoding, open_text
from favarcast.sources.limits import MAX_COLUMNS, Budget, TooLargeError
from favarcast.sources.read_settings import DELIMITER_NAMES, FileSettings
from favarcast.sources.tall import BLOCK, TallCells
from favarcast.sources.values.numerals import is_missing, looks_numeric

# The comma is last, because it also turns up inside the numbers and names of the other dialects.
_DELIMITERS = "\t;|,"
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*+\s*', re.IGNORECASE)
# A whole cell that is a formula to keep Excel from changing a text, as ="007", bare or quoted once more.
_FORMULA = re.compile(r'(?<![^\t;|,])(?:=("(?![\t;|,]")[^"]*")|"="("[^"]*")"")(?![^\t;|,\r\n])')
_LONGEST_LINE = 100 * MAX_COLUMNS
_MANY_BYTES = 5_000_000
_MANY_ROWS = 200_000


def read_delimited(
    content: bytes, source: str, name: str | None, settings: FileSettings, notes: Notes, budget: Budget
) -> Sheet:
    encoding = find_encoding(content, source, settings.encoding, notes)
    lines = partial(_lines, content, encoding, source)
    declared = _DECLARATION.fullmatch(next(lines(), ""))
    delimiter = settings.delimiter or (declared[1] if declared else _guess_delimiter(lines()))
    most_rows = max(content.count(b"\n"), content.count(b"\r")) + 1
    if not budget.has_room(most_rows, most_rows + content.count(delimiter.encode())):
        _check_cells(lines(), delimiter, source, budget)

    body = lines()
    if declared:
        next(body)
    records = _records(chain(["\n"] if declared else [], body), delimiter, source)
    guesses = {"format": "text", "encoding": encoding, "delimiter": DELIMITER_NAMES.get(delimiter, delimiter)}
    if most_rows > _MANY_ROWS:
        return Sheet(source, name, _by_column(records, source, budget), guesses)
    rows: list[Sequence[Cell]] = list(compact(records) if len(content) > _MANY_BYTES else records)
    while rows and not rows[-1]:
        rows.pop()
    if not rows:
        raise _empty(source)
    budget.take_cells(source, len(rows), max(map(len, rows)))
    return Sheet(source, name, rows, guesses)


def _by_column(records: Iterator[list[str]], source: str, budget: Budget) -> TallCells:
    cells, widest = TallCells(), 0
    while block := list(islice(records, BLOCK)):
        widest = max(widest, *map(len, block))
        if any(block):
            budget.check_cells(source, len(cells.widths) + len(block), widest)
        cells.add(block)
    if not widest:
        raise _empty(source)
    budget.take_cells(source, int(np.flatnonzero(cells.widths)[-1]) + 1, widest)
    return cells


def _empty(source: str) -> InputError:
    return InputError(f"{source}: the file is empty. Export or download it again.")


def _lines(content: bytes, encoding: str, source: str) -> Iterator[str]:
    text = open_text(content, encoding)
    for number, line in enumerate(iter(partial(text.readline, _LONGEST_LINE), ""), start=1):
        if len(line) == _LONGEST_LINE:
            raise TooLargeError(
                f"{source}, row {number}: the row is past the limit of {_LONGEST_LINE:,} characters. "
                "Check that the file is a table with a line for each row."
            )
        if "\0" in line:
            raise InputError(
                f"{source}, row {number}: there are zero bytes, so the file is binary or damaged. "
                "Export or download it again."
            )
        # Joined files have byte-order marks inside, and DOS ends a file with Ctrl-Z.
        line = line.strip("\ufeff\x1a")
        yield _FORMULA.sub(r"\1\2", line) if '="' in line else line


def _guess_delimiter(lines: Iterable[str]) -> str:
    """The delimiter that sets numbers apart. Titles and notes have few, so they hardly count."""
    sample = [line[:1000] for line in islice(filter(str.strip, islice(lines, 5000)), 500)]
    present = [mark for mark in _DELIMITERS if any(mark in line for line in sample)]
    if _is_spaced(sample, present):
        return " "
    if len(present) < 2:
        return present[0] if present else ","
    votes: Counter[str] = Counter()
    for line in sample:
        for mark in present:
            if weight := _data_cells(line, mark):
                votes[mark] += weight
                break
    return max(present, key=lambda mark: (votes[mark], sum(mark in line for line in sample)))


def _is_spaced(sample: Sequence[str], present: Sequence[str]) -> bool:
    """Whether most lines have no usual delimiter, and end in a number after a space."""
    bare = (line.split() for line in sample if not any(mark in line for mark in present))
    return 2 * sum(len(cells) > 1 and looks_numeric(cells[-1]) for cells in bare) > len(sample)


def _data_cells(line: str, delimiter: str) -> int:
    """How many cells have digits, if the delimiter splits a value off the line."""
    cells = [cell.strip() for cell in _split(line, delimiter)]
    # The tab in "1,<tab>2" only pads.
    if len(cells) < 2 or (delimiter == "\t" and cells[0].endswith((",", ";"))):
        return 0
    if not any(cell and (looks_numeric(cell) or is_missing(cell)) for cell in cells):
        return 0
    return sum(any(map(str.isdigit, cell)) for cell in cells)


def _check_cells(lines: Iterable[str], delimiter: str, source: str, budget: Budget) -> None:
    """Count before splitting, which takes many times the memory."""
    cells = widest = number = 0
    for number, line in enumerate(lines, start=1):
        width = len(line.split()) if delimiter == " " else line.count(delimiter) + 1
        cells += width
        if width > widest or number % 64 == 0:
            widest = max(width, widest)
            budget.check_cells(source, number, widest, cells)
    budget.check_cells(source, number, widest, cells)


def _records(lines: Iterable[str], delimiter: str, source: str) -> Iterator[list[str]]:
    """A row for each line, so that rows are numbered as an editor shows them."""
    line = ""
    reader = csv.reader(
        (line := one for one in lines), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    while True:
        number = reader.line_num + 1
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            # Text after a closed quote, as in the title `"Core" prices`, swallows no other row.
            if reader.line_num > number or line.count('"') % 2 or "expected after" not in str(error):
                raise InputError(
                    f"{source}, row {number}: this is not valid CSV ({error}). "
                    "Check the quotation marks, or set data.read.delimiter."
                ) from None
            cells = _split(line, delimiter)
        row = list(map(str.strip, cells))
        yield row if any(row) else []
        if reader.line_num > number:
            yield from ([] for _ in range(reader.line_num - number))


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]
