"""Any model on a target that is coarser than its panel, such as quarterly GDP among monthly series.

Steps stay those of the panel, and each holds the forecast of the target's period that it falls in.

Bands use the errors of past origins in the same month of the quarter. So they are empty at the longest
horizons if two or more complete quarters are unpublished.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from favarcast.models.base import Fitted, Model
from favarcast.models.common.factor_equations import loading_blocks, units_of
from favarcast.models.common.system import (
    Observation,
    autoregression_periods,
    fit_autoregressions,
    fit_observation,
)
from favarcast.models.equations import Block, Choice, Shown, Steps, for_target, order_of, own_lags
from favarcast.models.prediction import OK, Prediction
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
        calendar = calendar_of(window, target, self.stride)
        made = self.inner.predict(own_window(window, target) if self.alone else window)
        past, ahead = (made.history[:, 0], made.values[0]) if self.alone else self._aggregated(window, made)
        history = np.full((len(window), 1), np.nan)
        history[calendar.rows(len(window)), 0] = past
        prediction = Prediction(ahead[None, calendar.own_steps(self.horizons.steps) - 1], history)
        prediction.status[0] = _status(self.inner, self.alone, calendar, self.horizons)
        return prediction

    def chosen_orders(self, window: Window, steps: Steps) -> Iterator[Choice]:
        yield from self._of_inner(self.inner.chosen_orders, window, steps)
        if self.idiosyncratic is not None and (lags := order_of(self.idiosyncratic)):
            yield Choice(self.targets[0], "idiosyncratic_lags", lags)

    def parameter_blocks(self, window: Window, steps: Steps) -> Iterator[Block]:
        (target,), blocks = self.targets, self._of_inner(self.inner.parameter_blocks, window, steps)
        yield from blocks
        if self.observation and self.factor_map and self.idiosyncratic is not None:
            own = [own_lags("idiosyncratic_ar", self.idiosyncratic[: order_of(self.idiosyncratic)], target)]
            if target not in self.factor_map.names and not any(one.name == "loading" for one in blocks):
                intercept, loadings = self.observation.intercepts[0], self.observation.loadings[0]
                own += loading_blocks(target, intercept, loadings, units_of(self.factor_map))
            yield from for_target(target, own)

    def _of_inner(
        self, shown: Callable[[Window, Steps], Iterable[Shown]], window: Window, steps: Steps
    ) -> list[Shown]:
        """With the panel's horizons. For a fit to the target `alone`, lags still count its own periods."""
        calendar = calendar_of(window, self.targets[0])
        own_steps = calendar.own_steps(tuple(steps))
        if not self.alone:  # Its forecast adds up every step to the end of the period.
            return list(shown(window, range(1, calendar.ends(own_steps).max() + 1)))
        return [
            one._replace(horizon=one.horizon and int(calendar.ends(np.array(one.horizon))))
            for one in shown(own_window(window, self.targets[0]), own_steps.tolist())
        ]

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
            slow = common + _continued(left, self.idiosyncratic)
        past, ahead = np.split(slow, [len(published)])
        begun = np.arange(len(published)) >= np.isnan(published).argmin()
        past = np.where(np.isnan(published) & begun, past, published)
        return past, self.horizons.through(len(ahead)).of_path(ahead)


def fit_coarse(model: Model, window: Window, target: str, horizons: Horizons) -> Fitted:
    calendar, alone = calendar_of(window, target), model.univariate
    # Far enough for any origin, since a saved model predicts from later ones.
    reach, observation, idiosyncratic = horizons.longest + calendar.stride - 1, None, None
    if alone:
        own = own_window(window, target)
        inner = model.at(own.frequency).fit(own, (target,), horizons.through(-(-reach // calendar.stride)))
    else:
        inner = model.for_coarse_target().fit(window, (target,), Horizons(tuple(range(1, reach + 1))))
        if inner.factor_map:
            observation = fit_observation(window, (target,), inner.factor_map)[0]
            common = observation.common(forecasting_factors(window, inner.factor_map))[:, 0]
            idiosyncratic = _fit_idiosyncratic(model, window, target, common)
        inner = inner.common_part()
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


def _fit_idiosyncratic(model: Model, window: Window, target: str, common: Array) -> Array:
    orders = model.idiosyncratic_orders
    published, white_noise = published_periods(window, target), np.zeros(1)
    left = published - in_own_periods(window, target, common)
    (start,), (stop,) = spans(left[:, None])
    if stop - start <= autoregression_periods(orders, 1):
        model.note_passed_over(window)
        return white_noise
    if np.nanstd(left) < 1e-8 * np.nanstd(published):  # The target is a factor itself.
        return white_noise
    fitted = fit_autoregressions(np.nan_to_num(left[None, start:stop, None]), orders, [1])
    return cap_roots(fitted.polynomials[:, 0]).ravel()


def _continued(values: Array, slopes: Array) -> Array:
    """The values, with an autoregression's forecast for each that is unknown."""
    path = np.pad(values, (len(slopes), 0))
    for row in np.flatnonzero(np.isnan(path)):
        path[row] = path[row - len(slopes) : row][::-1] @ slopes
    return path[len(slopes) :]


def _status(inner: Fitted, alone: bool, calendar: OwnCalendar, horizons: Horizons) -> tuple[str, ...]:
    steps = calendar.own_steps(horizons.steps)
    if alone:
        return tuple(inner.status[step - 1] for step in steps)
    return tuple(next((one for one in inner.status[:end] if one != OK), OK) for end in calendar.ends(steps))
