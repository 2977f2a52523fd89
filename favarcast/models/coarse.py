"""Any model on a target that is coarser than its panel, such as quarterly GDP among monthly series.

Steps stay those of the panel, and each holds the forecast of the target's period that it falls in.
"""

from dataclasses import dataclass, replace

import numpy as np

from favarcast.errors import FitError
from favarcast.models.base import OK, Fitted, Model, Prediction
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
from favarcast.numerics import Array
from favarcast.numerics.polynomials import cap_roots
from favarcast.panel.cleaning import spans
from favarcast.panel.horizons import Horizons
from favarcast.panel.observed import forecasting_factors
from favarcast.panel.own_calendar import (
    OwnCalendar,
    calendar_of,
    in_own_periods,
    own_window,
    published_periods,
)
from favarcast.panel.window import Window
from favarcast.tags import saved_as

# With no other series to learn from, these would only model how the estimate was interpolated.
_UNIVARIATE = frozenset({"ar", "arma", "rw-drift", "ets", "arima"})
# Of the idiosyncratic part, in models that have no setting for it.
_USUAL_ORDERS = range(1, 5)


@saved_as("coarse")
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
        made = self.inner.predict(own_window(window, target) if self.alone else window)
        past, ahead = (made.history[:, 0], made.values[0]) if self.alone else self._aggregated(window, made)
        history = np.full((len(window), 1), np.nan)
        history[calendar.rows(len(window)), 0] = past
        status = _status(self.inner, self.alone, calendar, self.horizons)
        values = ahead[None, calendar.own_steps(self.horizons.steps) - 1]
        return Prediction(values, history, np.array([status], dtype=object))

    def _aggregated(self, window: Window, made: Prediction) -> tuple[Array, Array]:
        """The target's own periods up to the origin, and its forecasts of those after."""
        (target,) = self.targets
        published = published_periods(window, target)
        if not self.observation or not self.factor_map or self.idiosyncratic is None:
            slow = in_own_periods(window, target, np.append(made.history, made.values))
        else:
            known = self.observation.common(forecasting_factors(window, self.factor_map))
            common = in_own_periods(window, target, np.append(known, made.values))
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
        own = own_window(window, target)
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
    published, white_noise = published_periods(window, target), np.zeros(1)
    left = published - in_own_periods(window, target, common)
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


def _status(inner: Fitted, alone: bool, calendar: OwnCalendar, horizons: Horizons) -> tuple[str, ...]:
    steps = calendar.own_steps(horizons.steps)
    if alone:
        return tuple(inner.status[step - 1] for step in steps)
    return tuple(next((one for one in inner.status[:end] if one != OK), OK) for end in calendar.ends(steps))
