"""Views of a target as a backtest's origins forecast them, and as they turned out."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from favarcast.evaluation.backtest import Backtest
from favarcast.numerics import Array
from favarcast.panel.cleaning import bridge_gaps
from favarcast.panel.codes import invert_code
from favarcast.panel.own_calendar import OwnCalendar
from favarcast.panel.panel import Panel
from favarcast.panel.views import Method, View, view_of


def released_view(
    releases: Sequence[Panel], target: str, view: View, periods: range, method: Method
) -> Array:
    """Each value from the first release that has all of it. A gap is never filled."""
    values = np.full(len(periods), np.nan)
    for panel in releases:
        if target in panel.column_of and np.isnan(values).any():
            own = panel.at_own_frequency(target)
            released = view_of(own.levels[:, 0], own.first, own.frequency, view, periods, method)
            values = np.where(np.isnan(values), released, values)
    return values


def joined_levels(backtest: Backtest, row: int, target: str, seen: Panel) -> Panel:
    """A column a model: the target's levels in `seen`, which ends at this row's origin, then its path."""
    race, own = backtest.race, seen.at_own_frequency(target)
    calendar = OwnCalendar(seen.strides[seen.column_of[target]], backtest.origins[row])
    (steps, positions), cells = calendar.own_path(race.horizons), (row, race.targets.index(target))
    starts = backtest.last_levels[cells].T
    with np.errstate(all="ignore"):
        ahead = invert_code(steps.path_of(backtest.values[cells][:, positions]).T, own.codes[0], starts)
    past = own.levels.repeat(len(race.models), axis=1)
    # A late target's last periods are the models' estimates.
    past[-2:] = np.where(np.isnan(past[-2:]), starts[-len(past) :], past[-2:])
    levels = np.concatenate([past, np.where(np.isfinite(ahead), ahead, np.nan)])
    joined = replace(own, levels=levels, series=own.series * len(race.models))
    return bridge_gaps(joined, race.timeline.cleaning.bridge)
