"""From a DataFrame to dated rows of numbers."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from favarcast.errors import InputError, Notes
from favarcast.sources.dates import find_date_column
from favarcast.sources.numbers import read_numbers
from favarcast.sources.table import Table


def read_frame(frame: pd.DataFrame, source: str, notes: Notes) -> Table:
    if frame.empty:
        raise InputError(f"{source}: the table is empty. Give a row a date, and a column a series.")
    if frame.columns.nlevels > 1 or frame.index.nlevels > 1:
        raise InputError(
            f"{source}: the table has a MultiIndex. Give a row a date, and a column with one name a series."
        )
    frame = frame.copy(deep=False)
    frame.attrs = {}  # pandas would copy them again for every column taken
    names = ["" if name is None else str(name).strip() for name in frame.columns]
    date_column, dates = _find_dates(frame, names, source)
    others = [column for column in range(len(names)) if column != date_column]
    notes.add(
        f"{source} has values without a name, which are left out until they have one",
        [f"column {i + 1}" for i in others if not names[i] and frame.iloc[:, i].notna().any()],
    )
    columns = [column for column in others if names[column]]
    names = [names[column] for column in columns]
    frame = frame.iloc[:, columns]

    rows = range(1, len(frame) + 1)
    values = np.empty(frame.shape)
    is_number = np.array([dtype.kind in "biuf" for dtype in frame.dtypes], dtype=bool)
    values[:, is_number] = frame.loc[:, is_number].to_numpy(dtype=float, na_value=np.nan)
    cells = [list(map(str, row)) for row in frame.loc[:, ~is_number].to_numpy(dtype=object)]
    values[:, ~is_number] = read_numbers(cells, rows, [names[i] for i in np.flatnonzero(~is_number)], source)
    return Table(source, names, [None] * len(names), rows, dates, values)


def _find_dates(frame: pd.DataFrame, names: list[str], source: str) -> tuple[int | None, list[str]]:
    """The column of the dates, or None if the index holds them, and the dates as text."""
    if _is_dated(frame.index.dtype):
        return None, _as_text(frame.index)
    column = next((i for i, dtype in enumerate(frame.dtypes) if _is_dated(dtype)), None)
    if column is None or "date" in names:
        index = _as_text(frame.index)
        # Row numbers left over from a filter can look like years.
        is_labelled = frame.index.name is not None or frame.index.dtype.kind not in "iu"
        if is_labelled and find_date_column([str(frame.index.name), *names], index) == 0:
            return None, index
        column = find_date_column(names, _as_text(frame.iloc[:, 0]))
    if column is None:
        raise InputError(
            f'{source}: no column holds dates. Add one named "date", or use a DatetimeIndex or PeriodIndex.'
        )
    return column, _as_text(frame.iloc[:, column])


def _is_dated(dtype: object) -> bool:
    return isinstance(dtype, pd.PeriodDtype) or getattr(dtype, "kind", None) == "M"


def _as_text(dates: Iterable[object]) -> list[str]:
    # The label of a fiscal period is not its place in the calendar: 2020Q1 may start in April 2019.
    return [
        str(day.start_time if isinstance(day, pd.Period) and day.freqstr not in ("Q-DEC", "Y-DEC") else day)
        for day in dates
    ]
