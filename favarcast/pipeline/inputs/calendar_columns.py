"""Working days, holiday dummies and clocks, which are often filled in ahead of the data."""

import numpy as np

from favarcast.errors import Notes, listing
from favarcast.numerics import Array
from favarcast.panel.cleaning import varies
from favarcast.panel.lateness import lateness
from favarcast.panel.panel import Panel
from favarcast.pipeline.spec.keys import DataSpec


def without_calendar_rows(panel: Panel, spec: DataSpec, notes: Notes) -> Panel:
    """The panel up to the last period in which anything but a calendar column has a value."""
    late = lateness(panel.levels)
    if spec.end or spec.calendar_ahead == "keep":
        return panel
    for column in np.argsort(late, kind="stable"):
        if not _follows_the_calendar(panel.levels[:, column], panel.frequency.months):
            break
    else:
        return panel
    if (ahead := late < late[column]).any():
        last = panel.last - int(late[column])
        notes.add(
            f"The data is taken to end in {panel.frequency.label(last)}, as the later rows hold only "
            f"{listing(np.array(panel.names)[ahead])}, which can be known in advance. Set data.end to choose"
        )
        return panel.between(panel.first, last)
    return panel


def _follows_the_calendar(levels: Array, months: int) -> bool:
    """A count of days that varies much as the calendar does, an exact yearly pattern, or a clock."""
    known, per_year = levels[~np.isnan(levels)], 12 // months
    if len(known) < 3:
        return False
    exact = not varies(np.diff(known)) or (
        len(known) > 2 * per_year and not varies(known[per_year:] - known[:-per_year])
    )
    days = (2 * known == np.round(2 * known)).all() and known.min() >= 0 and known.max() <= 31 * months
    # A policy rate has such values too, but unlike a count of days it stays near its last one.
    return bool(exact or (days and np.diff(known).var() > known.var()))
