"""The last step of every forecast: its levels stay within their bounds, and an absurd one is withheld."""

import numpy as np

from favarcast.models.prediction import Prediction
from favarcast.numerics import Array
from favarcast.panel.adjustments.bounds import MULTIPLE, RANGES, bounds_of, level_extremes, sane_values
from favarcast.panel.codes import LOG_CODES, PERIODS_LOST
from favarcast.panel.horizons import Horizons
from favarcast.panel.levels import TargetPath
from favarcast.panel.targets import Targets
from favarcast.panel.window import Window, shared

_FAR_OUT = f"the forecast lies over {RANGES} times the series' range outside that range"
_FAR_LEVEL = f"the forecast's level is over {MULTIPLE} times the largest so far"
FLOOR_BINDS = (
    "Forecasts of these series are held at zero, since they have never been negative. If one can be, give "
    'it "none" under [data.bounds]'
)
BOUND_BINDS = "Forecasts of these series are held at their data.bounds"


def withhold_absurd(made: Prediction, window: Window, targets: Targets) -> None:
    if window.cleaning.refuse_absurd:
        lowest, highest = sane_values(window, targets)[..., None]
        if (absurd := (made.values < lowest) | (made.values > highest)).any():
            absurd = np.logical_or.accumulate(absurd, axis=1)  # Later levels would rest on it.
            made.values[absurd], made.status[absurd] = np.nan, _FAR_OUT


def hold_within_bounds(made: Prediction, window: Window, targets: Targets, horizons: Horizons) -> None:
    """For forecasts at consecutive steps. It also notes the levels that their paths start from."""
    rules, (last_levels, starts, lowest, highest) = window.cleaning, _room(window, targets)
    made.last_levels[:] = last_levels
    # Most forecasts are far from any limit, and are passed all together.
    moves = horizons.path_of(made.values)
    moves = np.where(np.isnan(starts), moves, starts + moves.cumsum(axis=1))
    clear = ((moves >= lowest) & (moves <= highest)).all(axis=1)
    for row in np.flatnonzero(~clear & ~np.isnan(made.values[:, 0]) & (len(window) > 1)):
        column, own = window.column_of[targets[row]], (made.values[row], made.history[:, row])
        series, extremes = window.series[column], level_extremes(window)[:, column]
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


@shared
def _room(window: Window, targets: Targets) -> tuple[Array, Array, Array, Array]:
    """The last two levels, and in the units that each code differences: where a path starts, and its limits.

    A series that is not differenced has no start. One whose levels take more work has no limits here.
    """
    last_levels, room = np.full((len(targets), 2), np.nan), np.full((3, len(targets), 1), np.nan)
    for row, column in enumerate(map(window.column_of.get, targets)):
        if column is None or len(window) < 2 or window.lateness[column] or window.coarse[column]:
            continue
        code, extremes = window.codes[column], level_extremes(window)[:, column]
        last_levels[row], largest = window.levels[-2:, column], MULTIPLE * np.abs(extremes).max()
        if PERIODS_LOST[code] < 2:
            bounds = bounds_of(window.series[column], extremes[0], window.cleaning.floor)
            own = np.array(
                [
                    last_levels[row, 1] if PERIODS_LOST[code] else np.nan,
                    *np.clip(np.append(*bounds), -largest, largest),
                ]
            )
            room[:, row, 0] = np.log(np.maximum(own, 1e-300)) if code in LOG_CODES else own
    return last_levels, room[0], room[1], room[2]
