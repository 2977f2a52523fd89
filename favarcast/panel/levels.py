"""From forecasts of transformed values back to the series itself."""

import numpy as np

from favarcast.numerics import Array
from favarcast.panel.codes import PERIODS_LOST, apply_code, invert_code
from favarcast.panel.horizons import Horizons
from favarcast.panel.own_calendar import calendar_of
from favarcast.panel.window import Window


def level_path(published: Array, recent: Array, ahead: Array, code: int) -> Array:
    """The levels at the periods of `recent`, then at those of `ahead`.

    `published` holds the levels up to the origin, `recent` the estimates of its last transformed values,
    and `ahead` the one-period forecasts. A published level is kept: just after a gap there may be one
    whose transformed value is unknown.
    """
    levels = published.copy()
    first, lost = len(levels) - len(recent), PERIODS_LOST[code]
    with np.errstate(all="ignore"):
        for row in first + np.flatnonzero(np.isnan(levels[first:])):
            levels[row] = invert_code(recent[row - first, None], code, levels[row - lost : row])[0]
        path = np.concatenate([levels[first:], invert_code(ahead, code, levels[len(levels) - lost :])])
    return np.where(np.isfinite(path), path, np.nan)


def moved_levels(levels: Array, errors: Array, code: int) -> Array:
    """From code 4 up, errors are of logarithms."""
    with np.errstate(over="ignore", invalid="ignore"):
        return levels + errors if code < 4 else levels * np.exp(errors)


class TargetPath:
    """One target in its own periods, from the window's start to the end of some consecutive steps."""

    def __init__(self, window: Window, column: int, horizons: Horizons) -> None:
        self._calendar, self._horizons = calendar_of(window, window.names[column]), horizons
        self._rows, self._known = self._calendar.rows(len(window)), window.unadjusted[:, column]
        self.code, self.published = window.codes[column], window.levels[self._rows, column]
        # The periods up to the origin that are estimated. A path needs levels to start from.
        self.late = max(
            min(int(window.lateness[column]) // self._calendar.stride, len(self.published) - 2), 0
        )

    def first_step_in(self, own_step: int) -> int:
        return max(int(self._calendar.ends(np.array(own_step - 1))), 0) + 1

    def levels(self, values: Array, history: Array) -> Array:
        """As published, and then as these forecasts and the estimates at the end of `history` have it."""
        own, positions = self._calendar.own_path(self._horizons)
        first, recent = len(self.published) - self.late, history[self._rows]
        if len(self.published) < 2:
            return np.append(self.published, np.full(len(positions), np.nan))
        path = level_path(self.published, recent[first:], own.path_of(values[positions]), self.code)
        return np.concatenate([self.published[:first], path])

    def write(self, levels: Array, values: Array, history: Array) -> None:
        """The inverse of `levels`, in place."""
        periods, (own, _) = len(self.published), self._calendar.own_path(self._horizons)
        levels = np.append(
            np.where(np.isnan(self.published), levels[:periods], self.published), levels[periods:]
        )
        first = max(periods - self.late - 2, 0)
        with np.errstate(all="ignore"):
            path = apply_code(levels[first:], self.code)
        values[:] = own.of_path(path[periods - first :])[self._calendar.own_steps(self._horizons.steps) - 1]
        history[:] = self._known
        history[self._rows][periods - self.late :] = path[periods - first - self.late : periods - first]
