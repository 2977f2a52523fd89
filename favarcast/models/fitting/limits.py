"""The last step of every forecast: its levels stay within their bounds, and an absurd one is withheld."""

import numpy as np

from favarcast.models.prediction import Prediction
from favarcast.numerics import Array
from favarcast.panel.adjustments.bounds import MULTIPLE, RANGES, bounds_of, level_extremes, sane_values
from favarcast.panel.horizons import Horizons
from favarcast.panel.levels import TargetPath
from favarcast.panel.targets import Targets
from favarcast.panel.window import Window

_FAR_OUT = f"the forecast lies over {RANGES} times the series' range outside that range"
_FAR_LEVEL = f"the forecast's level is over {MULTIPLE} times the largest so far"
FLOOR_BINDS = (
    "Forecasts of these series are held at zero, since they have never been negative. If one can be, give "
    'it "none" under [data.bounds]'
)
BOUND_BINDS = "Forecasts of these series are held at their data.bounds"


def withhold_absurd(made: Prediction, window: Window, targets: Targets) -> None:
    if window.cleaning.refuse_absurd:
        lowest, highest = sane_values(window)[:, [window.column_of.get(name, 0) for name in targets], None]
        if (absurd := (made.values < lowest) | (made.values > highest)).any():
            absurd = np.logical_or.accumulate(absurd, axis=1)  # Later levels would rest on it.
            made.values[absurd], made.status[absurd] = np.nan, _FAR_OUT


def hold_within_bounds(made: Prediction, window: Window, targets: Targets, horizons: Horizons) -> None:
    """For forecasts at consecutive steps. It also notes the levels that their paths start from."""
    rules = window.cleaning
    for row in np.flatnonzero(~np.isnan(made.values[:, 0]) & (len(window) > 1)):
        column, own = window.column_of[targets[row]], (made.values[row], made.history[:, row])
        series, extremes = window.series[column], level_extremes(window)[:, column]
        if _far_from_any_bound(window, column, made.values[row], horizons):
            made.last_levels[row] = window.levels[-2:, column]
            continue
        path = TargetPath(window, column, horizons)
        levels, periods = path.levels(*own), len(path.published)
        held = np.clip(levels, *bounds_of(series, extremes[0], rules.floor))
        if (held != levels)[periods - path.late :][~np.isnan(levels[periods - path.late :])].any():
            missing = np.isnan(own[0])
            path.write(held, *own)
            own[0][missing] = np.nan
            window.notes.remark(BOUND_BINDS if series.bounds else FLOOR_BINDS, [series.name])
        made.last_levels[row, -min(periods, 2) :] = held[:periods][-2:] if periods else np.nan
        if rules.refuse_absurd and (far := np.abs(held[periods:]) > MULTIPLE * np.abs(extremes).max()).any():
            steps = row, slice(path.first_step_in(int(far.argmax()) + 1) - 1, None)
            made.values[steps], made.status[steps] = np.nan, _FAR_LEVEL


def _far_from_any_bound(window: Window, column: int, values: Array, horizons: Horizons) -> bool:
    """The usual case, a growth rate of usual size, needs no levels."""
    ordinary = window.codes[column] == 5 and not window.series[column].bounds and window.strides[column] == 1
    return bool(
        ordinary
        and not window.lateness[column]
        and np.abs(values).max() * horizons.longest < np.log(MULTIPLE)
    )
