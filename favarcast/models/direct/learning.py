"""What machine-learning models share: factors and own lags as features, and each step's outcomes."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.metadata import version

import numpy as np
from pydantic import Field

from favarcast.errors import FitError
from favarcast.models.base import Count, Fitted, require_recent, status_by_step
from favarcast.models.common.refits import Refitted
from favarcast.models.equations import Choice, Steps, choices
from favarcast.models.prediction import Prediction
from favarcast.numerics import Array
from favarcast.numerics.regression import lag_matrix
from favarcast.panel.factors import FactorMap
from favarcast.panel.horizons import Horizons
from favarcast.panel.targets import Targets, completed_history, edge_factors, observed_rows
from favarcast.panel.window import Window, too_short
from favarcast.tags import saved_as

FEWEST_ROWS = 12


@saved_as("examples")
@dataclass(frozen=True, eq=False)
class Examples:
    """One target's training rows, standardised, and the way to the same features at a later origin."""

    factor_map: FactorMap
    lags: int
    factor_lags: int
    mean: float
    scale: float
    factor_scales: Array
    features: Array  # (rows, features)
    series: Array  # (rows,), the target in the period of each row

    def outcomes(self, horizons: Horizons) -> Array:
        """What followed each row, (rows, steps); NaN where that is not yet known."""
        padded = np.concatenate([self.series[1:], np.full(horizons.longest, np.nan)])
        return horizons.of_path(np.lib.stride_tricks.sliding_window_view(padded, horizons.longest))

    def latest(self, window: Window, history: Array) -> Array:
        """The features at the window's origin, as one row."""
        depth = max(self.lags, self.factor_lags)
        require_recent(history, depth)
        factors = edge_factors(window, self.factor_map)[-depth:] / self.factor_scales
        return _features((history[-depth:] - self.mean) / self.scale, factors, self.lags, self.factor_lags)


def _features(own: Array, factors: Array, lags: int, factor_lags: int) -> Array:
    first = max(lags, factor_lags) - 1
    return np.hstack([lag_matrix(own, lags, first), lag_matrix(factors, factor_lags, first)])


@dataclass(frozen=True, eq=False, kw_only=True)
class FittedLearner(Fitted):
    examples: Examples

    @abstractmethod
    def standardised_forecasts(self, window: Window, features: Array) -> Array:
        """A value for each step whose status is ok."""

    def predict(self, window: Window) -> Prediction:
        examples, history = self.examples, completed_history(window, self.targets)
        values = self.standardised_forecasts(window, examples.latest(window, history))
        return Prediction(examples.mean + examples.scale * values[None], history)

    def chosen_orders(self, window: Window, steps: Steps) -> Iterator[Choice]:
        examples = self.examples
        orders = {
            "factors": examples.factor_map.count,
            "factor_lags": examples.factor_lags,
            "lags": examples.lags,
        }
        return choices(self.targets[0], orders)


class Learner(Refitted):
    factors: Count = Field(6, description="The number of factors")
    factor_lags: Count = Field(2, description="Periods of the factors, the current one included")
    lags: Count = Field(6, description="Periods of the target, the current one included")

    @property
    def needed_beyond_step(self) -> int:
        return max(self.lags, self.factor_lags) - 1 + FEWEST_ROWS

    def identity(self) -> str:
        return f"{super().identity()} {version('scikit-learn')}"

    def periods_needed(self, window: Window, step: int) -> int:
        return max(self.needed_beyond_step + step, window.fewest_for_factors)

    def status(self, examples: Examples, horizons: Horizons) -> tuple[str, ...]:
        periods = len(examples.series) + max(self.lags, self.factor_lags) - 1
        return status_by_step(horizons, periods, self.needed_beyond_step)

    def examples(self, window: Window, targets: Targets) -> Examples:
        span = observed_rows(window, targets)
        if span.stop - span.start <= self.needed_beyond_step:
            raise too_short(self.needed_beyond_step + 1)
        factor_map = self.available_factors(window, self.factors)
        factors, history = factor_map.factors(window), completed_history(window, targets)[span]
        mean, scale, factor_scales = float(history.mean()), float(history.std()), factors.std(axis=0)
        if not scale:
            raise FitError("the target is constant in the window")
        own = (history - mean) / scale
        features = _features(own, factors[span] / factor_scales, self.lags, self.factor_lags)
        series = own[-len(features) :, 0]
        return Examples(factor_map, self.lags, self.factor_lags, mean, scale, factor_scales, features, series)
