"""Any model on a target that is coarser than its panel, such as quarterly GDP among monthly series.

Steps stay those of the panel, and each holds the forecast of the target's period that it falls in.
"""

from dataclasses import dataclass, replace

import numpy as np

from favarcast.errors import FitError
from favarcast.models.base import OK, Fitted, Horizons, Model, Prediction
from favarcast.models.defaults import at_frequency
from favarcast.models.favar import FittedDirectFavar
from favarcast.models.observed_favar import Favar
from favarcast.models.system import (
    FactorSystem,
    IdiosyncraticModel,
    Observation,
    autoregression_periods,
    fit_autoregressions,
    fit_observation,
)
from favarcast.numerics import Array, Indices
from favarcast.numerics.aggregation import aggregate
from favarcast.numerics.polynomials import cap_roots
from favarcast.panel.calendar import Frequency
from favarcast.panel.cleaning import spans
from favarcast.panel.observed import forecasting_factors
from favarcast.panel.panel import Panel, Series, period_ends
from favarcast.panel.window import Window, shared

# With no other series to learn from, these would only model how the estimate was interpolated.
_UNIVARIATE = frozenset({"ar", "arma", "rw-drift", "ets", "arima"})
# Of the idiosyncratic part, in models that have no setting for it.
_USUAL_ORDERS = range(1, 5)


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


def calendar_of(window: Window, target: str) -> OwnCalendar:
    return OwnCalendar(int(window.strides[window.column_of[target]]), window.origin)


@dataclass(frozen=True, eq=False, kw_only=True)
class FittedCoarse(Fitted):
    """A fit to the target's own values `alone`, or else to its estimate at the panel's frequency.

    Between published values that estimate is the common component plus an interpolation, whose smoothness
    is no dynamics. So with factors, what they leave of the published values has an autoregression of its own.
    """

    inner: Fitted
    alone: bool
    stride: int
    observation: Observation | None = None
    idiosyncratic: Array | None = None  # its slopes, over the target's own periods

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
        published = _published(window, target)
        if not self.observation or not self.factor_map or self.idiosyncratic is None:
            slow = _in_own_periods(window, target, np.append(made.history, made.values))
        else:
            known = self.observation.common(forecasting_factors(window, self.factor_map))
            common = _in_own_periods(window, target, np.append(known, made.values))
            left = np.pad(published, (0, len(common) - len(published)), constant_values=np.nan) - common
            slow = common + continued(left, self.idiosyncratic)
        past, ahead = np.split(slow, [len(published)])
        begun = np.arange(len(published)) >= np.isnan(published).argmin()
        past = np.where(np.isnan(published) & begun, past, published)
        return past, self.horizons.through(len(ahead)).of_path(ahead)


def fit_coarse(model: Model, window: Window, target: str, horizons: Horizons) -> Fitted:
    calendar, alone = calendar_of(window, target), model.kind in _UNIVARIATE
    # Far enough for any origin, since a saved model predicts from later ones.
    reach, observation, idiosyncratic = horizons.longest + calendar.stride - 1, None, None
    if alone:
        own = _own_window(window, target)
        suited = at_frequency(model, window.frequency, own.frequency)
        inner = suited.fit(own, (target,), horizons.through(-(-reach // calendar.stride)))
    else:
        inner = _without_target_as_factor(model).fit(window, (target,), Horizons(tuple(range(1, reach + 1))))
        if inner.factor_map:
            observation = fit_observation(window, (target,), inner.factor_map)[0]
            common = observation.common(forecasting_factors(window, inner.factor_map))[:, 0]
            idiosyncratic = _fit_idiosyncratic(model, window, target, common)
        if isinstance(inner, FactorSystem | FittedDirectFavar):
            inner = replace(inner, idiosyncratic=np.zeros(inner.idiosyncratic.shape))
    return FittedCoarse(
        targets=(target,),
        horizons=horizons,
        status=_status(inner, alone, calendar, horizons),
        factor_map=inner.factor_map,
        inner=inner,
        alone=alone,
        stride=calendar.stride,
        observation=observation,
        idiosyncratic=idiosyncratic,
    )


def _without_target_as_factor(model: Model) -> Model:
    """A VAR would take the smoothness of the target's estimate for dynamics."""
    by_default = isinstance(model, Favar) and model.observed is None and model.factors
    return model.model_copy(update={"observed": ()}) if by_default else model


def _fit_idiosyncratic(model: Model, window: Window, target: str, common: Array) -> Array:
    orders = model.idiosyncratic_orders if isinstance(model, IdiosyncraticModel) else _USUAL_ORDERS
    published, white_noise = _published(window, target), np.zeros(1)
    left = published - _in_own_periods(window, target, common)
    (start,), (stop,) = spans(left[:, None])
    if stop - start <= autoregression_periods(orders, 1):
        model.note_passed_over(window)
        return white_noise
    if np.nanstd(left) < 1e-8 * np.nanstd(published):  # The target is a factor itself.
        return white_noise
    fitted = fit_autoregressions(np.nan_to_num(left[None, start:stop, None]), orders, [1])
    return cap_roots(fitted.polynomials[:, 0], 0.999).ravel()


def continued(values: Array, slopes: Array, constant: float = 0) -> Array:
    """The values, with an autoregression's forecast for each that is unknown."""
    path = np.pad(values, (len(slopes), 0))
    for row in np.flatnonzero(np.isnan(path)):
        path[row] = constant + path[row - len(slopes) : row][::-1] @ slopes
    return path[len(slopes) :]


def _published(window: Window, target: str) -> Array:
    return window.history([target])[calendar_of(window, target).rows(len(window)), 0]


def _in_own_periods(window: Window, target: str, path: Array) -> Array:
    """The aggregates of a path that starts with the window, and may go on after it."""
    rows = calendar_of(window, target).rows(len(window))
    return aggregate(path, window.weights[window.column_of[target]])[rows]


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
