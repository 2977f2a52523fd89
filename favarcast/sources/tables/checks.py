"""What a Table must not hold."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from favarcast.errors import InputError
from favarcast.sources.limits import check_dated_size
from favarcast.sources.reading import NoSeriesError, Reading
from favarcast.sources.tables.table import Table
from favarcast.sources.values.spellings import is_year


def check_table(table: Table, reading: Reading) -> None:
    source = reading.source
    if not table.names:
        raise NoSeriesError(
            f"{source}: there are dates but no series. Add a named column of numbers for each."
        )
    if "date" in table.names:
        raise InputError(
            f'{source}, column "date": the dates are given already, and a series cannot have '
            "this name. Rename or remove the column."
        )
    check_dated_size(source, *table.values.shape)
    name, count = Counter(table.names).most_common(1)[0]
    if count > 1:
        raise InputError(
            f'{source}, column "{name}": {count} columns have this name. Rename all but one, or leave '
            "them out by number with data.read.skip_columns."
        )
    if np.isnan(table.values).all():
        raise NoSeriesError(f"{source}: there are names but no values. Export or download the data again.")
    for position, column in np.argwhere(np.isinf(table.values))[:1]:
        row = table.rows[position] if table.origins is None else table.origins[position, column]
        raise InputError(
            f'{source}, row {row}, column "{table.names[column]}": '
            "the value is infinite. Correct it, or leave the cell empty."
        )


def given_twice(
    reading: Reading, rows: Sequence[int], name: str, label: str, values: Sequence[float], may_be_long: bool
) -> InputError:
    """`may_be_long` says whether some other column could tell the two rows apart."""
    shown = " and ".join("blank" if np.isnan(value) else f"{value:.15g}" for value in values)
    return InputError(
        f'{reading.source}, rows {rows[0]} and {rows[1]}, column "{name}": {label} is given twice, with '
        f"different values ({shown}). Delete one of the rows, or correct its date."
        + " If they are of different series, name the columns that tell these apart with "
        "data.read.name_columns."
        * may_be_long
        + " If a column holds the month or quarter, add it to data.read.date_columns."
        * (may_be_long and is_year(label))
    )
