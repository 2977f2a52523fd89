"""`arima`: statsmodels' seasonal ARIMA of the target alone."""

from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from favarcast.models.base import CountOrZero
from favarcast.models.equations import Block, own_lags
from favarcast.models.univariate.seasonal import SeasonalRival
from favarcast.numerics import Array
from favarcast.numerics.regression import ROWS_PER_REGRESSOR
from favarcast.panel.settings import by_parts
from favarcast.tags import saved_as

_PARTS = "ar", "differences", "ma"
Order = Annotated[tuple[CountOrZero, CountOrZero, CountOrZero], by_parts(*_PARTS)]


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
        if not self._parameter_count:
            return np.empty(0), True
        # Differencing beforehand halves the filter's state.
        model = self._model(values, simple_differencing=True, concentrate_scale=True)
        found = model.fit(maxiter=iterations, disp=False, cov_type="none", low_memory=True)
        return found.params, found.mle_retvals["converged"]

    def forecast(self, values: Array, parameters: Array, steps: int) -> Array:
        unit_variance = np.append(parameters, 1)
        return np.asarray(self._model(values).filter(unit_variance, cov_type="none").forecast(steps))

    def settings(self) -> dict[str, float]:
        orders = {"order": self.order} | ({"seasonal_order": self.seasonal_order} if self.period else {})
        return {"seasonal": bool(self.period)} | {
            f"{key}.{part}": value for key in orders for part, value in zip(_PARTS, orders[key], strict=True)
        }

    def blocks(self, parameters: Array, target: str) -> list[Block]:
        """A seasonal polynomial's lags count years."""
        polynomials = np.split(parameters, np.cumsum([*self.order[::2], self.seasonal_order[0]]))
        names = "ar", "ma", "seasonal_ar", "seasonal_ma"
        return [own_lags(name, one, target) for name, one in zip(names, polynomials, strict=True)]

    def _model(self, values: Array, **options: bool) -> Any:
        from statsmodels.tsa.statespace.sarimax import SARIMAX

        return SARIMAX(
            values, order=self.order, seasonal_order=(*self.seasonal_order, self.period), **options
        )


class Arima(SeasonalRival):
    """Seasonal ARIMA of the demeaned target alone."""

    kind: ClassVar[str] = "arima"
    order: Order = Field((1, 0, 1), description="p, d and q, for the transformed series")
    seasonal_order: Order = Field((0, 1, 1), description="P, D and Q, where seasons are modelled")

    def form(self, period: int) -> ArimaForm:
        return ArimaForm(self.order, self.seasonal_order if period else (0, 0, 0), period)
