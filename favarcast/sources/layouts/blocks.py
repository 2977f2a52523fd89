"""Tables that stand side by side in one sheet, each with its own dates."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from favarcast.errors import InputError
from favarcast.sources.cells import Row
from favarcast.sources.layouts.date_columns import DateColumns, further_date_columns
from favarcast.sources.reading import Reading
from favarcast.sources.tables.table import Table


def side_by_side(
    rows: Sequence[Row], columns: DateColumns, reading: Reading
) -> Iterator[tuple[Sequence[Row], DateColumns]]:
    settings = reading.settings
    is_settled = settings.date_columns or len(columns.columns) > 1
    if is_settled or not (starts := further_date_columns(rows, columns.columns[0])):
        yield rows, columns
        return
    if settings.value_columns or settings.skip_columns:
        raise InputError(
            f"{reading.source}: column {starts[0] + 1} starts another table, with its own dates. "
            "Set data.read.date_columns as well, or choose series with data.drop."
        )
    for start, stop in zip([0, *starts], [*starts, None], strict=True):
        own = (Row(row.number, row.cells[start:stop]) for row in rows)
        filled = [row for row in own if any(cell != "" for cell in row.cells)]
        yield filled, DateColumns((0,), named=True) if start else columns


def told_apart(tables: list[Table], titles: Sequence[str]) -> list[Table]:
    """Tables side by side that use the same names, as PX_LAST, put their titles or numbers before them."""
    names = [name for table in tables for name in set(table.names)]
    if len(set(names)) == len(names):
        return tables
    if len(set(titles)) < len(titles):
        titles = [f"table {number}" for number in range(1, len(tables) + 1)]
    return [_under(title, table) for table, title in zip(tables, titles, strict=True)]


def _under(title: str, table: Table) -> Table:
    labels = {f"{title} {name}".strip(): label for name, label in table.labels.items()}
    return replace(table, names=[f"{title} {name}".strip() for name in table.names], labels=labels)
