"""The wide layout: a row of names, FRED-MD's or FRED-QD's rows about the series if any, a row a date."""

from collections.abc import Sequence

from favarcast.errors import InputError, Notes
from favarcast.panel.codes import CODES
from favarcast.sources.cells import Row
from favarcast.sources.dates import find_date_column, parse_date
from favarcast.sources.numbers import is_missing, read_numbers
from favarcast.sources.table import Table

_CODE_BY_TEXT = {text: code for code in CODES for text in (f"{code}", f"{code}.0")}


def read_wide(rows: Sequence[Row], source: str, notes: Notes) -> Table:
    header, *body = rows
    names = [cell.strip() for cell in header.cells]
    if len(names) == 1:
        raise InputError(
            f"{source}, row {header.number}: there is only one column. "
            "Start the file with a row of names separated by commas: the date, then one for each series."
        )
    date_column = find_date_column(names, [row.cells[0] for row in body])
    if date_column is None:
        raise InputError(f'{source}, row {header.number}: no column holds dates. Add one named "date".')
    _check_header(names[date_column], header.number, source)
    body = _aligned(body, names, source)
    columns = _series_columns(body, names, date_column, source, notes)
    names = [names[column] for column in columns]

    codes: list[int | None] = [None] * len(columns)
    while body and (label := body[0].cells[date_column].strip(" :").lower()) in ("factors", "transform"):
        number, cells = body.pop(0)
        if label == "transform":
            codes = [
                _read_code(cells[column], f'{source}, row {number}, column "{name}"')
                for column, name in zip(columns, names, strict=True)
            ]

    numbers = [row.number for row in body]
    values = read_numbers([[cells[i] for i in columns] for _, cells in body], numbers, names, source)
    return Table(source, names, codes, numbers, [row.cells[date_column].strip() for row in body], values)


def _check_header(date_name: str, number: int, source: str) -> None:
    # Taken for names, the first row of a file without any would vanish, and it may be the newest.
    if parse_date(date_name):
        raise InputError(
            f"{source}, row {number}: the file starts with data, not names. "
            'Add a first row such as "date,sales,orders".'
        )


def _aligned(body: Sequence[Row], names: Sequence[str], source: str) -> list[Row]:
    """The rows with one cell for each of the header's. Only blank or unnamed cells may differ."""
    needed = max(column for column, name in enumerate(names) if name) + 1
    for number, cells in body:
        if len(cells) < needed:
            raise InputError(
                f"{source}, row {number}: the row has {len(cells)} of {needed} cells, so it may be cut off. "
                "Export or download the file again, or add a comma for each missing value."
            )
        if any(map(str.strip, cells[len(names) :])):
            raise InputError(
                f"{source}, row {number}: the row has {len(cells)} cells, but there are {len(names)} names. "
                "Name every column, and write numbers without commas."
            )
    return [Row(number, cells + [""] * (len(names) - len(cells))) for number, cells in body]


def _series_columns(
    body: Sequence[Row], names: Sequence[str], date_column: int, source: str, notes: Notes
) -> list[int]:
    others = [column for column in range(len(names)) if column != date_column]
    notes.add(
        f"{source} has values without a name, which are left out until its first row names them",
        [f"column {i + 1}" for i in others if not names[i] and not all(is_missing(r.cells[i]) for r in body)],
    )
    return [column for column in others if names[column]]


def _read_code(cell: str, place: str) -> int | None:
    text = cell.strip()
    if text not in _CODE_BY_TEXT and not is_missing(text):
        raise InputError(
            f'{place}: "{text}" is not a transformation code. Use 1 to 7, or leave the cell empty.'
        )
    return _CODE_BY_TEXT.get(text)
