"""What a state-space model expects of the values that it has not seen."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from favarcast.models.common.factor_equations import (
    idiosyncratic_blocks,
    latent_count,
    loading_blocks,
    units_of,
)
from favarcast.models.completion import Completion
from favarcast.models.equations import Block
from favarcast.numerics import Array, Indices, kalman
from favarcast.numerics.polynomials import LARGEST_ROOT
from favarcast.numerics.volatility import aggregated_volatility, common_volatility
from favarcast.panel.lateness import last_known
from favarcast.panel.unbalanced import SmoothedFactors
from favarcast.panel.window import Window
from favarcast.tags import saved_as

# A period is one of crisis once its typical series is this many times further out than usual.
CRISIS = 3
# In standard deviations, times the volatility.
_CLIP = 5


@saved_as("smoother")
@dataclass(frozen=True, eq=False)
class Smoother(Completion):
    """Each series' own part follows an AR(1). A period's volatility multiplies its factors and own shocks.

    The future's volatility is 1, so a crash is followed but not carried forward.
    """

    factors: SmoothedFactors
    strides: Indices
    persistence: Array  # of each own part, from one of its periods to the next
    calm: float | None  # None for a constant volatility

    @property
    def series(self) -> tuple[str, ...]:
        return self.factors.series

    @property
    def orders(self) -> dict[str, float]:
        return {"factors": latent_count(self.factors), "lags": len(self.factors.model.dynamics.ar)}

    def expected(self, values: Array, first: int) -> Array:
        factors, (standardised, volatility, states) = self.factors, self._smoothed(values)
        common = factors.model.common(states.means)
        expected: Array = factors.means + factors.scales * (
            common + self._carried(standardised - common, volatility)
        )
        return expected

    def blocks(self, window: Window, target: str) -> Iterator[Block]:
        factors, column, units = self.factors, self.series.index(target), units_of(self.factors)
        model, scale = factors.model, factors.scales[column]
        standardised, volatility, states = self._smoothed(self.seen(window, 0))
        calmed = states.means[:, : model.size] / self._common_volatility(standardised)[:, None]
        yield from units.varma(model.dynamics, calmed)
        if target not in units.names:
            intercept = factors.means[column] / model.weights[column].sum()
            yield from loading_blocks(target, intercept, scale * model.loadings[column], units)
            own = scale * self._carried(standardised - model.common(states.means), volatility)[:, [column]]
            yield from idiosyncratic_blocks(target, self.persistence[[column]], own)

    def variances(self, values: Array, first: int, series: str) -> Array:
        """The smoother's, plus the series' own."""
        model, column = self.factors.model, self.series.index(series)
        standardised, volatility, states = self._smoothed(values, covariances=True)
        design = np.kron(model.weights[column], model.loadings[column])
        common = states.covariances[:, : len(design), : len(design)] @ design @ design
        own = model.variances[column] * (1 - self._fading(standardised)[:, column] ** 2)
        variances: Array = self.factors.scales[column] ** 2 * (common + own * volatility[:, column] ** 2)
        return variances.clip(0)

    def fast_path(self, values: Array, first: int, series: str, lead: int) -> Array:
        factors, column, states = self.factors, self.series.index(series), self._smoothed(values)[2].means
        model = factors.model
        earlier = states[0].reshape(-1, model.size)[lead:0:-1]
        common = np.vstack([earlier, states[:, : model.size]]) @ model.loadings[column]
        path: Array = factors.means[column] / model.weights[column].sum() + factors.scales[column] * common
        return path

    def with_persistence(self, window: Window) -> "Smoother":
        """Each own part's autocorrelation, where Schwarz's criterion prefers it to none."""
        standardised, volatility, states = self._smoothed(self.seen(window, 0))
        own, slopes = standardised - self.factors.model.common(states.means), np.zeros(len(self.series))
        for column in np.flatnonzero(self.factors.model.variances > 0):
            stride, sizes = self.strides[column], volatility[:, column]
            pairs = np.array([own[stride:, column], own[:-stride, column]])
            pairs /= np.maximum(sizes[stride:], sizes[:-stride]) ** 2
            pairs = pairs[:, ~np.isnan(pairs).any(axis=0)]
            slope = 2 * (pairs[0] @ pairs[1]) / ((pairs**2).sum() or 1)
            if pairs.shape[1] * slope**2 > np.log(max(pairs.shape[1], 10)):
                slopes[column] = np.clip(slope, -LARGEST_ROOT, LARGEST_ROOT)
        return replace(self, persistence=slopes)

    def _smoothed(self, values: Array, *, covariances: bool = False) -> tuple[Array, Array, kalman.States]:
        """The standardised values, each one's volatility, and the factors at their full size."""
        model, standardised = self.factors.model, (values - self.factors.means) / self.factors.scales
        common = self._common_volatility(standardised)
        volatility = aggregated_volatility(common, model.weights)
        sizes = aggregated_volatility(common, np.eye(model.depth)).repeat(model.size, axis=1)
        seen = self._observations(standardised / common[:, None], common, volatility / common[:, None])
        seen = replace(seen, design=seen.design * (sizes / common[:, None])[:, None])
        states = kalman.smoothed(model.state_equation(), seen, covariances=covariances)
        spreads = (
            states.covariances * sizes[:, None] * sizes[..., None] if covariances else states.covariances
        )
        return standardised, volatility, replace(states, means=states.means * sizes, covariances=spreads)

    def _observations(self, calmed: Array, common: Array, reach: Array) -> kalman.Observations:
        """y[t] − ρ y[t−1] has a white-noise error, so the state need not hold any own part."""
        model, slopes = self.factors.model, np.where(self.strides == 1, self.persistence, 0)
        own = np.flatnonzero(slopes)
        before = np.full((len(calmed), len(own)), np.nan)
        before[1:] = calmed[:-1, own] * (common[:-1] / common[1:])[:, None]
        differences, plain = calmed[:, own] - slopes[own] * before, calmed.copy()
        plain[:, own] = np.where(np.isnan(before), calmed[:, own], np.nan)
        # One wild value within a crisis must not set the factors.
        reach = reach * np.where((model.variances > 0) & (self.calm is not None), _CLIP, np.inf)
        parts = [model.observations(np.clip(plain, -reach, reach))]
        if len(own):
            differences = np.clip(differences, -reach[:, own], reach[:, own])
            loadings = np.hstack([model.loadings[own], -slopes[own, None] * model.loadings[own]])
            variances = model.variances[own] * (1 - slopes[own] ** 2)
            selection = np.eye(2 * model.size, model.depth * model.size)
            parts.append(kalman.collapse(differences, loadings, variances, selection))
        return kalman.joined(parts)

    def _common_volatility(self, standardised: Array) -> Array:
        return np.ones(len(standardised)) if self.calm is None else common_volatility(standardised, self.calm)

    def _carried(self, own: Array, volatility: Array) -> Array:
        """The own parts, each carried over its gaps and into the future."""
        # A crisis has swollen only the newest shock of an own part, which makes 1 − ρ² of its variance.
        own = own * (self.persistence**2 + (1 - self.persistence**2) / volatility)
        return np.nan_to_num(
            np.take_along_axis(own, np.maximum(last_known(own), 0), axis=0) * self._fading(own)
        )

    def _fading(self, values: Array) -> Array:
        """What is left in each period of the last known own part."""
        rows = last_known(values)
        periods = (np.arange(len(values))[:, None] - rows) // self.strides
        return np.where(rows < 0, 0, self.persistence**periods)
