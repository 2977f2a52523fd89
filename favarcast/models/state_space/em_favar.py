"""The FAVAR for incomplete panels of Ramsauer, Min and Lingauer (2019).

The paper's stock, flow and change-in-flow series are the aggregations `point`, `sum` or `average`, and
`growth`. Its η and ξ are `tolerance` and `data_tolerance`. This estimator differs from it in five ways:

- The idiosyncratic covariance is diagonal, and AIC counts N variances. A full one costs N³ a step.
- AIC and the stopping rules use the log-likelihood. With latent shocks of unit variance, its expected
  complete-data form would give no credit for predicting the latent factors.
- Series are standardised once, by their published values. So restrictions keep their units, and no step
  lowers the likelihood.
- Observed factors may be quarterly or have gaps, and the smoother infers the months between.
- The idiosyncratic variances are estimated again at the end, on the published values. A filled value has no
  error, which would understate them.
"""

from dataclasses import replace
from typing import Annotated, ClassVar

import numpy as np
from pydantic import BeforeValidator, Field, ValidationInfo, field_validator

from favarcast.models.base import Auto, Count, MostLags, candidates
from favarcast.models.common.system import autoregression_periods
from favarcast.models.state_space.estimation import MixedData, StateSpaceModel, starting_model
from favarcast.models.state_space.restrictions import (
    Equation,
    check,
    latent_needed,
    on_loadings,
    parse,
    series_in,
)
from favarcast.numerics.aggregation import distribute, trimmed
from favarcast.numerics.nested_em import NestedEstimate, Stopping, akaike, nested_em
from favarcast.numerics.regression import ROWS_PER_REGRESSOR
from favarcast.panel.settings import as_list
from favarcast.panel.unbalanced import SmoothedFactors
from favarcast.panel.window import Window, too_short


class EmFavar(StateSpaceModel):
    """Ramsauer, Min and Lingauer's FAVAR: one EM completes the data, another fits it."""

    kind: ClassVar[str] = "em-favar"
    factors: Count | Auto = Field(3, description="Latent factors; `auto` chooses by AIC")
    max_factors: Count = Field(6, description="The most latent factors that `auto` tries")
    lags: Count | Auto = Field(2, description="Lags of the VAR; `auto` chooses by AIC")
    max_lags: MostLags = Field(4, description="The most lags that `auto` tries")
    restrictions: Annotated[tuple[str, ...], BeforeValidator(as_list)] = Field(
        (), description='Linear equations in the loadings, such as `"A:F1 = 1"` or `"A:F2 - B:F2 = 0"`'
    )
    tolerance: float = Field(
        1e-3, ge=0, description="The inner EM stops at this relative gain in the log-likelihood"
    )
    data_tolerance: float = Field(
        1e-3, ge=0, description="The outer EM stops once completing the data changes it by less than this"
    )

    @field_validator("restrictions")
    @classmethod
    def _can_hold(cls, texts: tuple[str, ...], info: ValidationInfo) -> tuple[str, ...]:
        # A setting that is absent here has failed, and has its own message.
        if {"observed", "factors", "max_factors"} <= info.data.keys():
            observed = info.data["observed"]
            most = candidates(info.data["factors"], 1, info.data["max_factors"])[-1]
            check([parse(text, observed) for text in texts], most, observed)
        return texts

    @property
    def equations(self) -> list[Equation]:
        return [parse(text, self.observed) for text in self.restrictions]

    @property
    def series_named(self) -> tuple[str, ...]:
        return (*self.observed, *series_in(self.equations))

    def periods_needed(self, window: Window, step: int) -> int:
        own = autoregression_periods(self.idiosyncratic_orders, 1) + 1
        return max(window.fewest_for_factors, self._rows_needed(*self._orders(len(window.names))[0]), own)

    def smoothed_factors(self, window: Window, *, calmed: bool = False) -> SmoothedFactors:
        factor_map = super().smoothed_factors(window, calmed=calmed)
        if self.factors != "auto" and factor_map.count < self.factors + len(self.observed):
            self.note_fewer_factors(window)
        if any(self._rows_needed(*order) > len(window) for order in self._orders(len(factor_map.series))):
            self.note_passed_over(window)
        return factor_map

    def estimate(self, data: MixedData, series: tuple[str, ...]) -> NestedEstimate:
        orders = self._orders(len(series))
        possible = [order for order in orders if self._rows_needed(*order) <= len(data.values)]
        if not possible:
            raise too_short(self._rows_needed(*orders[0]))
        return min((self._estimate(data, series, *order) for order in possible), key=akaike)

    def _orders(self, series: int) -> list[tuple[int, int]]:
        """The pairs of latent factors and lags to try, the smallest first."""
        fewest = max(1, latent_needed(self.equations, self.observed))
        room = max(series - len(self.observed), 0)
        counts = sorted({min(count, room) for count in candidates(self.factors, fewest, self.max_factors)})
        return [(latent, lags) for latent in counts for lags in candidates(self.lags, 1, self.max_lags)]

    def _rows_needed(self, latent: int, lags: int) -> int:
        return lags * (1 + ROWS_PER_REGRESSOR * (latent + len(self.observed)))

    def _estimate(self, data: MixedData, series: tuple[str, ...], latent: int, lags: int) -> NestedEstimate:
        completed = _first_completion(data)
        start = starting_model(completed, latent, lags)
        restrictions = on_loadings(self.equations, series, start.size - len(self.observed), self.observed)
        stopping = Stopping(self.tolerance, self.data_tolerance, self.max_steps)
        return nested_em(start, completed.values, data.values, data.weights, stopping, restrictions)


def _first_completion(data: MixedData) -> MixedData:
    """The guesses, moved to meet the data, as if they were data; the observed factors as published."""
    values = np.column_stack(list(map(distribute, data.guesses.T, data.values.T, data.weights)))
    weights = np.zeros(data.weights.shape)
    weights[:, 0] = 1
    values[:, data.observed] = data.values[:, data.observed]
    weights[data.observed] = data.weights[data.observed]
    return replace(data, values=values, weights=trimmed(weights))
