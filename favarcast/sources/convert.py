"""Series of one frequency on the calendar of another."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from favarcast.errors import Notes
from favarcast.numerics import Array
from favarcast.panel.calendar import Frequency
from favarcast.panel.panel import Panel, Series
from favarcast.panel.views import Method as Method

Days = NDArray[np.datetime64]


@dataclass(frozen=True, eq=False)
class Daily:
    """Daily or weekly values, shaped (days, series), on rising days."""

    days: Days
    levels: Array
    series: tuple[Series, ...]


Part = Panel | Daily


def months_of(days: Days) -> NDArray[np.int64]:
    return days.astype("datetime64[M]").astype(np.int64) + 1970 * 12


def by_own_frequency(panel: Panel) -> list[Panel]:
    """A panel that holds coarser series, as one panel for each frequency."""
    panels = []
    for frequency in dict.fromkeys(one.frequency for one in panel.series):
        own = panel.select([one.name for one in panel.series if one.frequency == frequency])
        if (step := frequency.months // panel.frequency.months) > 1:
            offset = (step - 1 - panel.first) % step
            series = tuple(replace(one, rows={}) for one in own.series)
            own = Panel(frequency, (panel.first + offset) // step, own.levels[offset::step], series)
        panels.append(own)
    return panels


def spread(panel: Panel, frequency: Frequency) -> Panel:
    """Coarser series in a finer panel: each value stands in the last part of its period."""
    step = panel.frequency.months // frequency.months
    levels = np.full(((len(panel.levels) - 1) * step + 1, len(panel.series)), np.nan)
    levels[::step] = panel.levels
    series = tuple(
        replace(one, rows={period * step + step - 1: row for period, row in one.rows.items()})
        for one in panel.series
    )
    return Panel(frequency, panel.first * step + step - 1, levels, series)


def gather(part: Part, frequency: Frequency, methods: list[Method], notes: Notes) -> Panel:
    """Finer series in a coarser panel. A period that the values do not cover is left out."""
    if isinstance(part, Daily):
        periods = months_of(part.days) // frequency.months
    else:
        step = frequency.months // part.frequency.months
        periods = (part.first + np.arange(len(part.levels))) // step
    first = int(periods[0])
    levels = np.full((periods[-1] - first + 1, len(part.series)), np.nan)
    for column, (one, method) in enumerate(zip(part.series, methods, strict=True)):
        known = np.flatnonzero(~np.isnan(part.levels[:, column]))
        if not len(known):
            continue
        own, starts, counts = np.unique(periods[known], return_index=True, return_counts=True)
        values = part.levels[known, column]
        sums = np.add.reduceat(values, starts)
        gathered = {"average": sums / counts, "sum": sums, "last": values[starts + counts - 1]}[method]
        whole = (
            _covered(part.days[known], part.days, own, frequency)
            if isinstance(part, Daily)
            else counts == step
        )
        levels[own[whole] - first, column] = gathered[whole]
        for period in own[~whole]:
            notes.remark(
                f"{one.source}: {frequency.label(period)} is left out, as only part of it has values",
                [one.name],
            )
    series = tuple(replace(one, frequency=frequency, rows={}) for one in part.series)
    filled = first + np.flatnonzero(~np.isnan(levels).all(axis=1))
    panel = Panel(frequency, first, levels, series)
    return panel.between(int(filled[0]), int(filled[-1])) if len(filled) else panel


def _covered(days: Days, rows: Days, periods: NDArray[np.int64], frequency: Frequency) -> NDArray[np.bool]:
    """Which periods the `days` with values cover. Inside their span, a day without a value is a holiday."""
    start, stop = frequency.timestamps([periods[0], periods[-1] + 1]).astype("datetime64[D]")
    step = int(np.median(np.diff(days).astype(int))) if len(days) > 1 else 1
    whole = np.ones(len(periods), dtype=bool)
    if step > 1:
        whole[0] &= days[0] - step < start
        whole[-1] &= days[-1] + step >= stop
        return whole
    trades = np.is_busday(days).mean() > 0.9
    week = "1111100" if trades else "1111111"
    # The first of a month is often a holiday. At the end, only a row without a value shows one.
    has_last_row = np.busday_count(rows[-1] + 1, stop, week) <= 0
    whole[0] &= np.busday_count(start, days[0], week) <= trades
    whole[-1] &= np.busday_count(days[-1] + 1, stop, week) <= (trades and has_last_row)
    return whole
