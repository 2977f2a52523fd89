"""A series that is coarser than its panel, such as quarterly GDP among monthly series, in its own periods."""

from dataclasses import dataclass

import numpy as np

from favarcast.errors import FitError
from favarcast.numerics import Array, Indices
from favarcast.numerics.aggregation import aggregate
from favarcast.panel.calendar import Frequency
from favarcast.panel.horizons import Horizons
from favarcast.panel.panel import Panel, Series, period_ends
from favarcast.panel.window import Window, shared


@dataclass(frozen=True)
class OwnCalendar:
    """A target's own periods as seen from an origin of the panel. Own step 0 is the last complete one."""

    stride: int
    origin: int

    @property
    def elapsed(self) -> int:
        """The panel's periods since the last complete one."""
        return (self.origin + 1) % self.stride

    @property
    def own_origin(self) -> int:
        return (self.origin + 1) // self.stride - 1

    def own_steps(self, steps: tuple[int, ...]) -> Indices:
        """The own period that each of the panel's steps falls in."""
        return np.asarray((np.array(steps) + self.elapsed + self.stride - 1) // self.stride)

    def ends(self, own_steps: Indices) -> Indices:
        """The panel's step at which each own period ends."""
        return own_steps * self.stride - self.elapsed

    def own_path(self, path: Horizons) -> tuple[Horizons, Indices]:
        """The own periods that the steps 1 … longest reach, and a position in those steps for each."""
        own = path.through(int(self.own_steps(path.steps)[-1]))
        return own, np.minimum(self.ends(np.array(own.steps)), path.longest) - 1

    def of_path(self, path: Array, horizons: Horizons) -> Array:
        """The forecast at each of the panel's steps, from own periods' values at their ends along `path`."""
        own, _ = self.own_path(horizons)
        return own.of_path(path[self.ends(np.array(own.steps)) - 1])[self.own_steps(horizons.steps) - 1]

    def rows(self, periods: int) -> slice:
        """Where own periods end, among this many periods up to the origin."""
        return period_ends(self.origin - periods + 1, self.stride)


def calendar_of(window: Window, target: str, fitted_stride: int | None = None) -> OwnCalendar:
    calendar = OwnCalendar(int(window.strides[window.column_of[target]]), window.origin)
    if fitted_stride not in (None, calendar.stride):
        raise FitError("the target had another frequency when the model was estimated")
    return calendar


def published_periods(window: Window, target: str) -> Array:
    return window.history([target])[calendar_of(window, target).rows(len(window)), 0]


def in_own_periods(window: Window, target: str, path: Array) -> Array:
    """The aggregates of a path that starts with the window, and may go on after it."""
    rows = calendar_of(window, target).rows(len(window))
    return aggregate(path, window.weights[window.column_of[target]])[rows]


def own_window(window: Window, target: str) -> Window:
    own = _cut_own_window(window, target)
    own.notes = window.notes
    return own


@shared
def _cut_own_window(window: Window, target: str) -> Window:
    calendar, column = calendar_of(window, target), window.column_of[target]
    frequency = next(one for one in Frequency if one.months == window.frequency.months * calendar.stride)
    cells = calendar.rows(len(window)), [column]
    values = window.values[cells]
    series = Series(target, "", frequency, window.codes[column])
    panel = Panel(frequency, calendar.own_origin - len(values) + 1, values, (series,))
    return Window(
        values, panel, calendar.own_origin, window.cleaning, seed=window.seed, levels=window.levels[cells]
    )
