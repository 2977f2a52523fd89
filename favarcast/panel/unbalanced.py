"""The panel as it was published, gaps and all, and the factors that a Kalman smoother finds in it."""

from dataclasses import dataclass

import numpy as np

from favarcast.errors import FitError
from favarcast.numerics import Array
from favarcast.numerics.aggregation import distribute
from favarcast.numerics.factor_state_space import FactorStateSpace
from favarcast.panel.factors import latent_names
from favarcast.panel.window import Window, shared
from favarcast.tags import saved_as


@saved_as("smoothed-factors")
@dataclass(frozen=True, eq=False)
class SmoothedFactors:
    """A state-space model of the standardised `series`, whose last factors are the `observed` ones."""

    series: tuple[str, ...]
    means: Array
    scales: Array
    observed: tuple[str, ...]
    model: FactorStateSpace
    # How EM ended. The log-likelihood is of the standardised series.
    steps: int = 0
    log_likelihood: float | None = None
    converged: bool = False

    @property
    def count(self) -> int:
        return self.model.size

    @property
    def names(self) -> tuple[str, ...]:
        return (*latent_names(self.count - len(self.observed), self.series), *self.observed)

    def standardised(self, window: Window) -> Array:
        """The window's values of the series, without outliers."""
        standardised: Array = (
            by_name(window, window.outliers.blanked, self.series) - self.means
        ) / self.scales
        return standardised

    def factors(self, window: Window) -> Array:
        return _smoothed_factors(window, self)

    def at_panel_frequency(self, factors: Array, standardised: Array) -> Array:
        """Every series at every period, in its own units: the common component, moved to meet the data."""
        paths = factors @ self.model.loadings.T
        for column, weights in enumerate(self.model.weights):
            paths[:, column] = distribute(paths[:, column], standardised[:, column], weights)
        values: Array = self.means / self.model.weights.sum(axis=1) + self.scales * paths
        return values


def by_name(window: Window, values: Array, series: tuple[str, ...]) -> Array:
    """A model's series among `values`, which have the window's columns. One that it lacks is blank."""
    present = np.array([name in window.column_of for name in series])
    if 2 * present.sum() < len(present):
        raise FitError(f"the data has only {present.sum()} of the model's {len(present)} series")
    return np.where(present, values[:, [window.column_of.get(name, 0) for name in series]], np.nan)


@shared
def _smoothed_factors(window: Window, factor_map: SmoothedFactors) -> Array:
    states = factor_map.model.smooth(factor_map.standardised(window), covariances=False)
    return states.means[:, : factor_map.count]
