"""What a state-space model expects of the values that it has not seen."""

from dataclasses import dataclass

import numpy as np

from favarcast.models.completion import Completion
from favarcast.numerics import Array, kalman
from favarcast.panel.unbalanced import SmoothedFactors
from favarcast.tags import saved_as


@saved_as("smoother")
@dataclass(frozen=True, eq=False)
class Smoother(Completion):
    factors: SmoothedFactors

    @property
    def series(self) -> tuple[str, ...]:
        return self.factors.series

    def expected(self, values: Array, first: int) -> Array:
        factors = self.factors
        expected: Array = factors.means + factors.scales * factors.model.common(self._states(values).means)
        return expected

    def variances(self, values: Array, first: int, series: str) -> Array:
        """The smoother's, plus the series' own."""
        model, column = self.factors.model, self.series.index(series)
        design = np.kron(model.weights[column], model.loadings[column])
        spreads = self._states(values, covariances=True).covariances[:, : len(design), : len(design)]
        variances: Array = np.maximum(spreads @ design @ design + model.variances[column], 0)
        return self.factors.scales[column] ** 2 * variances

    def fast_path(self, values: Array, first: int, series: str, lead: int) -> Array:
        factors, column, states = self.factors, self.series.index(series), self._states(values).means
        model = factors.model
        earlier = states[0].reshape(-1, model.size)[lead:0:-1]
        common = np.vstack([earlier, states[:, : model.size]]) @ model.loadings[column]
        path: Array = factors.means[column] / model.weights[column].sum() + factors.scales[column] * common
        return path

    def _states(self, values: Array, *, covariances: bool = False) -> kalman.States:
        factors = self.factors
        return factors.model.smooth((values - factors.means) / factors.scales, covariances=covariances)
