"""Any model on a target that is coarser than its panel, such as quarterly GDP among monthly series.

Steps stay those of the panel, and each holds the forecast of the target's period that it falls in.
"""

from dataclasses import dataclass

import numpy as np

from favarcast.errors import FitError
from favarcast.models.base import OK, Fitted, Horizons, Model, Prediction
from favarcast.models.defaults import at_frequency
from favarcast.numerics import Array, Indices
from favarcast.numerics.aggregation import aggregate
from favarcast.panel.calendar import Frequency
from favarcast.panel.panel import Panel, Series
from favarcast.panel.window import Window, shared

# With no other series to learn from, these would only model how the estimate was interpolated.
_UNIVARIATE = frozenset({"ar", "arma", "rw-drift", "ets", "arima"})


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

    def rows(self, periods: int) -> slice:
        """Where own periods end, among this many periods up to the origin."""
        return slice((periods - 1 - self.elapsed) % self.stride, None, self.stride)


def calendar_of(window: Window, target: str) -> OwnCalendar:
    return OwnCalendar(int(window.strides[window.column_of[target]]), window.origin)


@dataclass(frozen=True, eq=False, kw_only=True)
class FittedCoarse(Fitted):
    """A fit to the target's own values `alone`, or else to its estimate at the panel's frequency."""

    inner: Fitted
    alone: bool
    stride: int

    def predict(self, window: Window) -> Prediction:
        (target,) = self.targets
        calendar = calendar_of(window, target)
        if calendar.stride != self.stride:
            raise FitError("the target had another frequency when the model was estimated")
        made = self.inner.predict(_own_window(window, target) if self.alone else window)
        past, ahead = (made.history[:, 0], made.values[0]) if self.alone else self._aggregated(window, made)
        history = np.full((len(window), 1), np.nan)
        history[calendar.rows(len(window)), 0] = past
        status = _status(self.inner, self.alone, calendar, self.horizons)
        values = ahead[None, calendar.own_steps(self.horizons.steps) - 1]
        return Prediction(values, history, np.array([status], dtype=object))

    def _aggregated(self, window: Window, made: Prediction) -> tuple[Array, Array]:
        """The target's own periods up to the origin, and its forecasts of those after."""
        (target,) = self.targets
        calendar = calendar_of(window, target)
        path = np.concatenate([made.history[:, 0], made.values[0]])
        slow, rows = aggregate(path, window.weights[window.column_of[target]]), calendar.rows(len(window))
        published = window.history(self.targets)[rows, 0]
        ahead = slow[len(window) - 1 - calendar.elapsed + self.stride :: self.stride]
        past = np.where(np.isnan(published), slow[: len(window)][rows], published)
        return past, self.horizons.through(len(ahead)).of_path(ahead)


def fit_coarse(model: Model, window: Window, target: str, horizons: Horizons) -> Fitted:
    calendar, alone = calendar_of(window, target), model.kind in _UNIVARIATE
    if window.cleaning.seasonal != "none":
        window.notes.add("Targets coarser than the panel are not seasonally adjusted", [target])
    # Far enough for any origin, since a saved model predicts from later ones.
    reach = horizons.longest + calendar.stride - 1
    if alone:
        own = _own_window(window, target)
        suited = at_frequency(model, window.frequency, own.frequency)
        inner = suited.fit(own, (target,), horizons.through(-(-reach // calendar.stride)))
    else:
        inner = model.fit(window, (target,), Horizons(tuple(range(1, reach + 1))))
    return FittedCoarse(
        targets=(target,),
        horizons=horizons,
        status=_status(inner, alone, calendar, horizons),
        factor_map=inner.factor_map,
        inner=inner,
        alone=alone,
        stride=calendar.stride,
    )


def _status(inner: Fitted, alone: bool, calendar: OwnCalendar, horizons: Horizons) -> tuple[str, ...]:
    steps = calendar.own_steps(horizons.steps)
    if alone:
        return tuple(inner.status[step - 1] for step in steps)
    return tuple(next((one for one in inner.status[:end] if one != OK), OK) for end in calendar.ends(steps))


def _own_window(window: Window, target: str) -> Window:
    own = _cut_own_window(window, target)
    own.notes = window.notes
    return own


@shared
def _cut_own_window(window: Window, target: str) -> Window:
    calendar, column = calendar_of(window, target), window.column_of[target]
    frequency = next(one for one in Frequency if one.months == window.frequency.months * calendar.stride)
    values = window.values[calendar.rows(len(window)), column, None]
    series = Series(target, "", frequency, window.codes[column])
    panel = Panel(frequency, calendar.own_origin - len(values) + 1, values, (series,))
    return Window(values, panel, calendar.own_origin, window.cleaning, seed=window.seed)
