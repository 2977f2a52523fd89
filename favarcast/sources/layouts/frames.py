"""From a DataFrame to a Table. All but the plainest go the way of a sheet, and so have its layouts."""

from collections.abc import Iterable
from datetime import date

import numpy as np
import pandas as pd

from favarcast.errors import InputError
from favarcast.sources.cells import Cell, Row, text_of
from favarcast.sources.layouts.choice import read_layout
from favarcast.sources.layouts.clocks import without_clocks
from favarcast.sources.read_settings import FileSettings
from favarcast.sources.reading import Reading
from favarcast.sources.tables.table import Table
from favarcast.sources.values.dates import read_dates

_LAYOUT_KEYS = {"layout", "first_row", "last_row", "codes_row", "date_format"} | {
    key for key in FileSettings.model_fields if key.endswith("_columns")
}
# The names stand above row 1.
_HEADER = 0


def read_frame(frame: pd.DataFrame, reading: Reading) -> list[Table]:
    if frame.empty:
        raise InputError(f"{reading.source}: the table is empty. Give a row a date, and a column a series.")
    frame = frame.copy(deep=False)
    frame.attrs = {}  # pandas would copy them again for every column taken
    names = [_name(label) for label in frame.columns]
    levels = [frame.index.get_level_values(i) for i in range(frame.index.nlevels)]
    # Row numbers left over from a filter can look like years.
    if len(levels) == 1 and frame.index.name is None and frame.index.dtype.kind in "iu":
        levels = []
    if table := _plain_table(frame, names, levels, reading):
        return [table]
    labels = [_name(level.name) or ("date" if _is_dated(level.dtype) else "") for level in levels]
    columns = [*map(_cells, levels), *(_cells(column) for _, column in frame.items())]
    rows = [Row(number, list(cells)) for number, cells in enumerate(zip(*columns, strict=True), start=1)]
    return read_layout([Row(_HEADER, [*labels, *names]), *rows], reading)


def frame_rows(frame: pd.DataFrame) -> list[Row]:
    """Its names and cells as a sheet would hold them, with any index that has a name."""
    frame = frame.reset_index(drop=not any(frame.index.names))
    cells = map(_cells, frame.itertuples(index=False))
    return [Row(_HEADER, [*map(_name, frame.columns)]), *(Row(*row) for row in enumerate(cells, start=1))]


def _plain_table(
    frame: pd.DataFrame, names: list[str], levels: list[pd.Index], reading: Reading
) -> Table | None:
    """The quick way, for distinct dates beside named numbers."""
    others = [i for i, dtype in enumerate(frame.dtypes) if not _is_number(dtype)]
    dates = [*levels, *(pd.Index(frame.iloc[:, i]) for i in others[:2])]
    if len(dates) != 1 or not _is_dated(dates[0].dtype) or dates[0].hasnans or not dates[0].is_unique:
        return None
    columns = [i for i in range(len(names)) if i not in others]
    if not all(names[i] for i in columns) or reading.settings.model_dump(
        include=_LAYOUT_KEYS, exclude_defaults=True
    ):
        return None
    reading.layout, rows = "wide", range(1, len(frame) + 1)
    stamps = read_dates(list(map(text_of, _cells(dates[0]))), rows, reading)
    values = frame.iloc[:, columns].to_numpy(dtype=float, na_value=np.nan, copy=True)
    return without_clocks(
        Table([names[i] for i in columns], [None] * len(columns), rows, stamps, values), reading
    )


def _name(label: object) -> str:
    return "_".join(filter(None, map(_name, label))) if isinstance(label, tuple) else text_of(_cell(label))


def _is_dated(dtype: object) -> bool:
    return isinstance(dtype, pd.PeriodDtype) or getattr(dtype, "kind", None) == "M"


def _is_number(dtype: object) -> bool:
    return getattr(dtype, "kind", "O") in "biuf"


def _cells(values: Iterable[object]) -> list[Cell]:
    return list(map(_cell, values))


def _cell(value: object) -> Cell:
    if isinstance(value, str):
        return str(value).strip()
    if isinstance(value, int | float | np.number | np.bool):
        return "" if np.isnan(number := float(value)) else number
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    # The label of a fiscal period is not its place in the calendar: 2020Q1 may start in April 2019.
    if isinstance(value, pd.Period) and value.freqstr not in ("M", "Q-DEC", "Y-DEC"):
        value = value.end_time if value.freqstr.startswith("W") else value.start_time
    return date(value.year, value.month, value.day) if isinstance(value, date) else str(value)
