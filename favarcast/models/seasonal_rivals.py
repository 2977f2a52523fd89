"""`ets` and `arima`: statsmodels' seasonal models of the target alone, by maximum likelihood."""

import warnings
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from favarcast.errors import FitError
from favarcast.models.base import OK, Auto, Count, CountOrZero, Fitted, Model
from favarcast.models.univariate import FittedUnivariate, own_values
from favarcast.numerics import Array
from favarcast.numerics.regression import ROWS_PER_REGRESSOR
from favarcast.panel.horizons import Horizons
from favarcast.panel.seasons import evidently_seasonal
from favarcast.panel.targets import Targets
from favarcast.panel.window import Window, too_short
from favarcast.tags import saved_as

Order = tuple[CountOrZero, CountOrZero, CountOrZero]

# statsmodels draws the first level and trend from this many values.
_STARTING_VALUES = 10


@saved_as("ets-form")
@dataclass(frozen=True)
class EtsForm:
    damped_trend: bool
    period: int  # 0 without seasons

    @property
    def periods_needed(self) -> int:
        return max(_STARTING_VALUES + self.period, 2 * self.period)

    def estimate(self, values: Array, iterations: int) -> tuple[Array, bool]:
        """The parameters, and whether the optimiser settled."""
        found = self._model(values).fit(maxiter=iterations, disp=False)
        return found.params, found.mle_retvals["converged"]

    def forecast(self, values: Array, parameters: Array, steps: int) -> Array:
        return np.asarray(self._model(values).smooth(parameters).forecast(steps))

    def _model(self, values: Array) -> Any:
        from statsmodels.tsa.exponential_smoothing.ets import ETSModel

        # Estimated first states would hold only for data that starts on the same date.
        return ETSModel(
            values,
            trend="add" if self.damped_trend else None,
            damped_trend=self.damped_trend,
            seasonal="add" if self.period else None,
            seasonal_periods=self.period or None,
            initialization_method="heuristic",
        )


@saved_as("arima-form")
@dataclass(frozen=True)
class ArimaForm:
    order: Order
    seasonal_order: Order
    period: int  # 0 without seasons

    @property
    def periods_needed(self) -> int:
        p, d, q = np.add(self.order, np.multiply(self.period, self.seasonal_order))
        return int(d + max(p, q) + ROWS_PER_REGRESSOR * (self._parameter_count + 1))

    @property
    def _parameter_count(self) -> int:
        return sum(self.order[::2] + self.seasonal_order[::2])

    def estimate(self, values: Array, iterations: int) -> tuple[Array, bool]:
        """The parameters, and whether the optimiser settled."""
        if not self._parameter_count:
            return np.empty(0), True
        # Differencing beforehand halves the filter's state.
        model = self._model(values, simple_differencing=True, concentrate_scale=True)
        found = model.fit(maxiter=iterations, disp=False, cov_type="none", low_memory=True)
        return found.params, found.mle_retvals["converged"]

    def forecast(self, values: Array, parameters: Array, steps: int) -> Array:
        unit_variance = np.append(parameters, 1)
        return np.asarray(self._model(values).filter(unit_variance, cov_type="none").forecast(steps))

    def _model(self, values: Array, **options: bool) -> Any:
        from statsmodels.tsa.statespace.sarimax import SARIMAX

        return SARIMAX(
            values, order=self.order, seasonal_order=(*self.seasonal_order, self.period), **options
        )


@saved_as("seasonal-rival")
@dataclass(frozen=True, eq=False, kw_only=True)
class FittedSeasonalRival(FittedUnivariate):
    form: EtsForm | ArimaForm
    mean: float
    scale: float
    parameters: Array

    def path(self, window: Window, steps: int) -> Array:
        values = (own_values(window, self.targets) - self.mean) / self.scale
        if len(values) < self.form.periods_needed:
            raise too_short(self.form.periods_needed)
        with _statsmodels():
            return self.mean + self.scale * self.form.forecast(values, self.parameters, steps)


class SeasonalRival(Model):
    seasonal: bool | Auto = Field("auto", description="Model seasons; `auto` does where they are plain")
    max_iterations: Count = Field(100, description="The most steps of the optimiser")

    @abstractmethod
    def form(self, period: int) -> EtsForm | ArimaForm: ...

    @property
    def one_target_at_a_time(self) -> bool:
        return True

    def identity(self) -> str:
        return f"{super().identity()} {version('statsmodels')}"

    def fit(self, window: Window, targets: Targets, horizons: Horizons) -> Fitted:
        values = own_values(window, targets)
        form = self._form_for(values, window.frequency.per_year)
        if len(values) < form.periods_needed:
            raise too_short(form.periods_needed)
        mean, scale = float(values.mean()), float(values.std())
        # The optimiser magnifies the last digits, in which the same series in other units differs.
        standardised = np.round((values - mean) / scale, 7)
        with _statsmodels():
            parameters, settled = form.estimate(standardised, self.max_iterations)
        if not settled:
            window.notes.add(
                f"In some windows the optimiser of {self.kind} had not settled (max_iterations), "
                "and its last estimates were used for",
                targets,
            )
        return FittedSeasonalRival(
            targets=targets,
            horizons=horizons,
            status=(OK,) * len(horizons.steps),
            form=form,
            mean=mean,
            scale=scale,
            parameters=parameters,
        )

    def _form_for(self, values: Array, per_year: int) -> EtsForm | ArimaForm:
        plain = self.form(0)
        if per_year == 1 or not self.seasonal:
            return plain
        seasonal = self.form(per_year)
        if self.seasonal != "auto":
            return seasonal
        if len(values) < seasonal.periods_needed:
            return plain
        return seasonal if evidently_seasonal(values[:, None], per_year).all() else plain


class Ets(SeasonalRival):
    """Exponential smoothing of the target alone, with additive seasons."""

    kind: ClassVar[str] = "ets"
    trend: Literal["none", "damped"] = Field("none", description="The trend of the transformed series")

    def form(self, period: int) -> EtsForm:
        return EtsForm(self.trend == "damped", period)


class Arima(SeasonalRival):
    """Seasonal ARIMA of the demeaned target alone."""

    kind: ClassVar[str] = "arima"
    order: Order = Field((1, 0, 1), description="p, d and q, for the transformed series")
    seasonal_order: Order = Field((0, 1, 1), description="P, D and Q, where seasons are modelled")

    def form(self, period: int) -> ArimaForm:
        return ArimaForm(self.order, self.seasonal_order if period else (0, 0, 0), period)


@contextmanager
def _statsmodels() -> Iterator[None]:
    """Let the optimiser try points that overflow, and turn what statsmodels refuses into a status."""
    # Its import sets warning filters of its own, which must come before ours.
    import statsmodels.tools.sm_exceptions  # noqa: F401

    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        try:
            yield
        except (ValueError, IndexError, ZeroDivisionError) as error:
            raise FitError(f"statsmodels failed: {error}") from error
