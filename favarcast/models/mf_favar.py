"""The mixed-frequency FAVAR of Marcellino and Sivec (2015)."""

from typing import ClassVar

from pydantic import Field

from favarcast.models.base import Count, CountOrZero
from favarcast.models.state_space import MixedData, StateSpaceModel, starting_model
from favarcast.models.system import autoregression_periods
from favarcast.numerics.factor_state_space import Estimate, expectation_maximisation
from favarcast.numerics.regression import ROWS_PER_REGRESSOR
from favarcast.panel.window import Window, too_short


class MfFavar(StateSpaceModel):
    """Marcellino and Sivec's mixed-frequency FAVAR, by quasi-maximum likelihood."""

    kind: ClassVar[str] = "mf-favar"
    factors: CountOrZero = Field(3, description="Latent factors")
    lags: Count = Field(2, description="Lags of the VAR")

    def periods_needed(self, window: Window, step: int) -> int:
        size = min(self.factors + len(self.observed), len(window.names))
        own = autoregression_periods(self.idiosyncratic_orders, 1) + 1
        return max(window.fewest_for_factors, self.lags * (1 + ROWS_PER_REGRESSOR * size), own)

    def estimate(self, data: MixedData, series: tuple[str, ...]) -> Estimate:
        latent = min(self.factors, len(series) - len(self.observed))
        if len(data.values) < (
            needed := self.lags * (1 + ROWS_PER_REGRESSOR * (latent + len(self.observed)))
        ):
            raise too_short(needed)
        start = starting_model(data, latent, self.lags)
        return expectation_maximisation(start, data.values, self.tolerance, self.max_steps)
