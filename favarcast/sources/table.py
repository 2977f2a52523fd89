"""From dated rows of numbers, in any order, to a Panel."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from favarcast.errors import InputError, Notes
from favarcast.numerics import Array
from favarcast.panel.calendar import Frequency
from favarcast.panel.panel import Panel, Series
from favarcast.sources.dates import read_periods
from favarcast.sources.numbers import is_missing


@dataclass(frozen=True, eq=False)
class Table:
    """A source as it was written: `values` is shaped (rows, names), and `rows` numbers them from 1."""

    source: str
    names: Sequence[str]
    codes: Sequence[int | None]
    rows: Sequence[int]
    dates: Sequence[str]
    values: Array


def to_panel(table: Table, notes: Notes, frequency: Frequency | None = None) -> Panel:
    """Put the rows on a calendar. A period that has no row becomes a gap."""
    _check_names(table)
    _check_values(table)
    dated = _dated_positions(table)
    frequency, periods = read_periods(
        [table.dates[i] for i in dated], [table.rows[i] for i in dated], table.source, frequency
    )
    position_of: dict[int, int] = {}
    for period, position in zip(periods, dated, strict=True):
        earlier = position_of.setdefault(period, position)
        if earlier != position:
            _check_repeat(table, earlier, position, frequency.label(period))

    first, last = min(periods), max(periods)
    levels = np.full((last - first + 1, len(table.names)), np.nan)
    levels[np.array(list(position_of)) - first] = table.values[list(position_of.values())]
    notes.add(
        f"{table.source} is read as {frequency}, with gaps for the periods that have no row",
        [frequency.label(period) for period in range(first, last) if period not in position_of],
    )
    rows = {period: table.rows[position] for period, position in position_of.items()}
    series = tuple(
        Series(name, table.source, frequency, code, rows)
        for name, code in zip(table.names, table.codes, strict=True)
    )
    return Panel(frequency, first, levels, series)


def without_blank_end(panel: Panel, notes: Notes) -> Panel:
    """End a source's panel at its last value, since forecasts start from the last period."""
    last = panel.first + int(np.flatnonzero(~np.isnan(panel.levels).all(axis=1))[-1])
    label = panel.frequency.label
    notes.add(
        f"{panel.series[0].source} ends in {label(last)}, because its newer rows have no values",
        [label(period) for period in sorted(panel.series[0].rows) if period > last],
    )
    return panel.between(panel.first, last)


def _check_names(table: Table) -> None:
    if not table.names:
        raise InputError(f"{table.source}: there are dates but no series. Add a named column for each.")
    if "date" in table.names:
        raise InputError(
            f'{table.source}, column "date": the dates are given already, and a series cannot have '
            "this name. Rename or remove the column."
        )
    name, count = Counter(table.names).most_common(1)[0]
    if count > 1:
        raise InputError(
            f'{table.source}, column "{name}": {count} columns have this name. Rename or remove all but one.'
        )


def _check_values(table: Table) -> None:
    if np.isnan(table.values).all():
        raise InputError(f"{table.source}: there are names but no values. Export or download the data again.")
    if len(infinite := np.argwhere(np.isinf(table.values))):
        position, column = infinite[0]
        raise InputError(
            f'{table.source}, row {table.rows[position]}, column "{table.names[column]}": '
            "the value is infinite. Correct it, or leave the cell empty."
        )


def _dated_positions(table: Table) -> list[int]:
    dated = []
    for position, text in enumerate(table.dates):
        if not is_missing(text):
            dated.append(position)
        elif not np.isnan(table.values[position]).all():
            raise InputError(
                f"{table.source}, row {table.rows[position]}: the row has values but no date. "
                "Add its date, or delete the row."
            )
    return dated


def _check_repeat(table: Table, earlier: int, later: int, label: str) -> None:
    one, other = table.values[earlier], table.values[later]
    if len(differing := np.flatnonzero(~np.isclose(one, other, rtol=0, atol=0, equal_nan=True))):
        column = differing[0]
        shown = " and ".join("blank" if np.isnan(v) else f"{v:.15g}" for v in (one[column], other[column]))
        raise InputError(
            f"{table.source}, rows {table.rows[earlier]} and {table.rows[later]}, "
            f'column "{table.names[column]}": {label} is given twice, with different values ({shown}). '
            "Delete one of the rows, or correct its date."
        )
