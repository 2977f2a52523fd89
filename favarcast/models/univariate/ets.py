"""`ets`: statsmodels' exponential smoothing of the target alone."""

from dataclasses import dataclass
from itertools import compress
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from favarcast.models.equations import Block, scalar
from favarcast.models.univariate.seasonal import SeasonalRival
from favarcast.numerics import Array
from favarcast.tags import saved_as

# statsmodels draws the first level and trend from this many values.
_STARTING_VALUES = 10
_PARAMETERS = "smoothing_level", "smoothing_trend", "smoothing_seasonal", "damping_trend"


@saved_as("ets-form")
@dataclass(frozen=True)
class EtsForm:
    damped_trend: bool
    period: int  # 0 without seasons

    @property
    def periods_needed(self) -> int:
        return max(_STARTING_VALUES + self.period, 2 * self.period)

    def estimate(self, values: Array, iterations: int) -> tuple[Array, bool]:
        found = self._model(values).fit(maxiter=iterations, disp=False)
        return found.params, found.mle_retvals["converged"]

    def forecast(self, values: Array, parameters: Array, steps: int) -> Array:
        return np.asarray(self._model(values).smooth(parameters).forecast(steps))

    def settings(self) -> dict[str, float]:
        return {"seasonal": bool(self.period)}

    def blocks(self, parameters: Array, target: str) -> list[Block]:
        """Under statsmodels' names, and in its order."""
        trend, seasons = self.damped_trend, bool(self.period)
        names = compress(_PARAMETERS, (True, trend, seasons, trend))
        return [scalar(name, value, target) for name, value in zip(names, parameters, strict=True)]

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


class Ets(SeasonalRival):
    """Exponential smoothing of the target alone, with additive seasons."""

    kind: ClassVar[str] = "ets"
    trend: Literal["none", "damped"] = Field("none", description="The trend of the transformed series")

    def form(self, period: int) -> EtsForm:
        return EtsForm(self.trend == "damped", period)
