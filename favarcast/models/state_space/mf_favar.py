"""The mixed-frequency FAVAR of Marcellino and Sivec (2015)."""

from functools import partial
from typing import ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from favarcast.errors import FitError
from favarcast.models.base import Count, CountOrZero, SeriesNames
from favarcast.models.common.system import autoregression_periods
from favarcast.models.state_space.estimation import MixedData, StateSpaceModel, starting_model
from favarcast.numerics import Array
from favarcast.numerics.components import principal_components
from favarcast.numerics.factor_state_space import (
    Estimate,
    FactorStateSpace,
    Moments,
    expectation_maximisation,
    maximise,
    restricted_ar,
)
from favarcast.numerics.regression import ROWS_PER_REGRESSOR, least_squares
from favarcast.panel.slow import SLOW_SERIES
from favarcast.panel.unbalanced import SmoothedFactors
from favarcast.panel.window import Window, too_short

# A rotation squares its condition number in the state's covariance.
_WORST_CONDITION = 1e4


class MfFavar(StateSpaceModel):
    """Marcellino and Sivec's mixed-frequency FAVAR, by quasi-maximum likelihood."""

    kind: ClassVar[str] = "mf-favar"
    factors: CountOrZero = Field(3, description="Latent factors")
    lags: Count = Field(2, description="Lags of the VAR")
    quarterly_lags: Count = Field(1, description="The most lags in a quarterly observed factor's equation")
    anchors: SeriesNames = Field((), description="For each latent factor, a series that loads on it alone")
    slow: SeriesNames | None = Field(
        None, description="Without `anchors`, these define the latent factors; known for FRED-MD and FRED-QD"
    )

    @model_validator(mode="after")
    def _one_anchor_a_factor(self) -> Self:
        if self.anchors and len(self.anchors) != self.factors:
            raise ValueError(
                f"Its anchors must name one series for each of the {self.factors} latent factors"
            )
        if both := [name for name in self.anchors if name in self.observed]:
            raise ValueError(f'"{both[0]}" is an observed factor, so choose another series as an anchor')
        return self

    @property
    def series_named(self) -> tuple[str, ...]:
        return (*self.observed, *self.anchors, *(self.slow or ()))

    @property
    def anchor_series(self) -> tuple[str, ...]:
        return self.anchors

    @property
    def slow_series(self) -> tuple[str, ...]:
        return () if self.anchors else self.slow or SLOW_SERIES

    def periods_needed(self, window: Window, step: int) -> int:
        own = autoregression_periods(self.idiosyncratic_orders, 1) + 1
        return max(window.fewest_for_factors, self._periods_of_var(len(window.names)), own)

    def smoothed_factors(self, window: Window, *, calmed: bool = False) -> SmoothedFactors:
        factor_map = super().smoothed_factors(window, calmed=calmed)
        if factor_map.count < self.factors + len(self.observed):
            self.note_fewer_factors(window)
        return factor_map

    def estimate(self, data: MixedData, series: tuple[str, ...]) -> Estimate:
        if len(data.values) < (needed := self._periods_of_var(len(series))):
            raise too_short(needed)
        observed_lags = np.where(data.coarse[data.observed], self.quarterly_lags, self.lags)

        def new_ar(model: FactorStateSpace, moments: Moments) -> Array:
            lags = np.append(np.full(model.size - len(observed_lags), self.lags), observed_lags)
            free = np.arange(self.lags * model.size) < lags[:, None] * model.size
            return restricted_ar(free)(model, moments)

        start = starting_model(data, self.factors, self.lags, new_ar)
        m_step = partial(maximise, new_ar=new_ar)
        estimate = expectation_maximisation(start, data.values, self.tolerance, self.max_steps, m_step)
        return self._identified(estimate, data, series)

    def _periods_of_var(self, series: int) -> int:
        return self.lags * (1 + ROWS_PER_REGRESSOR * min(self.factors + len(self.observed), series))

    def _identified(self, estimate: Estimate, data: MixedData, series: tuple[str, ...]) -> Estimate:
        """Section 2.1. Any mix of all the factors can stand for the latent ones, with the same likelihood."""
        size = estimate.model.size
        latent = size - len(self.observed)
        if not latent:
            return estimate
        rows = self._anchored(estimate, series) if self.anchors else self._slow(estimate, series, latent)
        rotation = np.vstack([rows, np.eye(size)[latent:]])
        if len(rows) == latent and np.linalg.cond(rotation) < _WORST_CONDITION:
            return estimate.rotated(rotation)
        if self.anchors:
            raise FitError(
                f"the anchors {', '.join(self.anchors)} do not tell the factors apart", "choose other series"
            )
        if self.observed:
            data.notes.add(
                "The series known to be slow-moving do not tell the latent factors from the observed ones. "
                "That changes no forecast, but it does change a recursive shock: set `slow` or `anchors` in",
                [self.kind],
            )
        return estimate

    def _anchored(self, estimate: Estimate, series: tuple[str, ...]) -> Array:
        """The anchors' common components, as weights on the factors."""
        if lacking := [name for name in self.anchors if name not in series]:
            raise FitError(f'the anchor "{lacking[0]}" is constant or has too few values in the window')
        return estimate.model.loadings[[series.index(name) for name in self.anchors]]

    def _slow(self, estimate: Estimate, series: tuple[str, ...], latent: int) -> Array:
        """The latent factors that leave the slow series least to load on the observed ones, as weights.

        The leading directions of their whole common component will not do: where the slow series hardly
        show one latent factor, an observed factor takes its place, and is left with no shock of its own.
        """
        slow = np.isin(series, self.slow or SLOW_SERIES) & ~np.isin(series, self.observed)
        loadings, factors = estimate.model.loadings[slow], estimate.states.means[:, : estimate.model.size]
        if len(loadings) < latent:
            return loadings[:0]
        spanned = loadings[:, :latent] @ np.linalg.lstsq(loadings[:, :latent], loadings)[0]
        return least_squares(factors, principal_components(factors @ spanned.T, latent).factors).T
