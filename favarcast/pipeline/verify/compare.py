"""Where a stored table differs from the same table computed again."""

from collections.abc import Iterator
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_float_dtype, is_numeric_dtype

from favarcast.errors import listing

TOLERANCE = 1e-6
# Rounding can move a few of the bootstrap's thousand draws across the statistic.
_ABSOLUTE = {"mcs_pvalue": 0.005}
# Columns that say in whose units a row is.
_UNITS = ("target", "series")
_SHOWN = 5


def compare(stored: pd.DataFrame, fresh: pd.DataFrame, like: pd.DataFrame) -> Iterator[str]:
    """A sentence for each of the first differences. `like` has the types, which a CSV file lacks.

    Columns that only `fresh` has are not looked at.
    """
    if extra := [name for name in stored if name not in fresh]:
        yield f"has columns that the run does not give: {listing(map(str, extra))}"
    keys = [key for key in _keys(like) if key in stored]
    here, there = _row_index(stored, keys), _row_index(fresh, keys)
    positions = there.get_indexer(here)
    if len(rows := np.flatnonzero(here.get_indexer(there) < 0)):
        yield f"lacks {len(rows)} row(s), the first at {_place(fresh, keys, rows[0])}"
    if len(rows := np.flatnonzero(positions < 0)):
        yield f"has {len(rows)} row(s) too many, the first at {_place(stored, keys, rows[0])}"
    stored, fresh = stored[positions >= 0], fresh.iloc[positions[positions >= 0]]
    stored, fresh = stored.reset_index(drop=True), fresh.reset_index(drop=True)
    columns = [str(name) for name in stored if name in fresh and name not in keys]
    units = [fresh[key] for key in keys if key in _UNITS]
    differs = [
        _numbers_differ(stored[name], fresh[name], units)
        if is_float_dtype(like[name])
        else _texts_differ(stored[name], fresh[name])
        for name in columns
    ]
    cells = np.argwhere(np.transpose(differs))
    for row, column in cells[:_SHOWN]:
        name = columns[column]
        yield (
            f'{_place(stored, keys, row)}, column "{name}": {_show(stored[name].iloc[row])} in the file, '
            f"{_show(fresh[name].iloc[row])} computed"
        )
    if len(cells) > _SHOWN:
        yield f"{len(cells) - _SHOWN} more cell(s) differ"


def _keys(table: pd.DataFrame) -> list[str]:
    """Every table begins with the columns that name a row."""
    names = map(str, table.columns)
    return list(
        takewhile(lambda name: name in ("horizon", "lag") or not is_numeric_dtype(table[name]), names)
    )


def _row_index(table: pd.DataFrame, keys: list[str]) -> pd.MultiIndex:
    """The keys, and a count that tells rows with the same keys apart."""
    repeat = table.groupby(keys, dropna=False).cumcount() if keys else pd.RangeIndex(len(table))
    return pd.MultiIndex.from_arrays([*(table[key] for key in keys), repeat])


def _numbers_differ(stored: "pd.Series[Any]", fresh: "pd.Series[Any]", units: list["pd.Series[Any]"]) -> Any:
    old, new = (pd.to_numeric(one, errors="coerce").astype(float) for one in (stored, fresh))
    # A value near zero is the difference of larger ones, and carries their rounding. The median is
    # the measure of those, so that one wild forecast does not excuse the others.
    sizes = new.abs().where(np.isfinite(new) & (new != 0))
    typical = sizes.groupby(units).transform("median") if units else sizes.median()
    allowed = np.fmax(TOLERANCE * np.fmax(sizes, typical), _ABSOLUTE.get(str(fresh.name), 0))
    same = (old == new) | ((old - new).abs() <= allowed) | (stored.isna() & fresh.isna())
    return ~same.to_numpy()


def _texts_differ(stored: "pd.Series[Any]", fresh: "pd.Series[Any]") -> Any:
    same = (stored.astype(object) == fresh.astype(object)) | (stored.isna() & fresh.isna())
    return ~same.to_numpy()


def _place(table: pd.DataFrame, keys: list[str], row: int) -> str:
    return ", ".join(f"{key} {_show(table[key].iloc[row])}" for key in keys) or f"row {row + 1}"


def _show(value: Any) -> str:
    if pd.isna(value):
        return "blank"
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d}"
    return f"{value:.10g}" if isinstance(value, float) else str(value)
