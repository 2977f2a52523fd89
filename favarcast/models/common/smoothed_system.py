"""A state-space model as a factor system that can be shocked, and fitted again to a bootstrap draw."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from favarcast.models.common.panel_fit import PanelFit, SystemModel
from favarcast.models.common.system import FactorSystem, IdiosyncraticModel, Observation, fit_autoregressions
from favarcast.models.prediction import OK
from favarcast.numerics import Array, Mask
from favarcast.numerics.aggregation import aggregate
from favarcast.numerics.polynomials import cap_roots
from favarcast.numerics.varma import Varma
from favarcast.panel.horizons import Horizons
from favarcast.panel.unbalanced import SmoothedFactors
from favarcast.panel.window import Balanced, Window


@dataclass(frozen=True, eq=False)
class SmoothedFit(PanelFit):
    """Its values are estimates at the panel's frequency, which meet the data wherever that is `known`."""

    takes_gaps_as_unknown: ClassVar[bool] = True
    known: Mask  # (T, N)
    layout: Window  # the series' names, strides and weights, with no rows

    @property
    def columns(self) -> list[int]:
        return [self.layout.column_of[name] for name in self.series]

    @property
    def cycle(self) -> int:
        return int(self.layout.strides[self.columns].max())

    @property
    def converged(self) -> bool:
        assert isinstance(self.system.factor_map, SmoothedFactors)
        return self.system.factor_map.converged

    def own_parts(self) -> Array:
        """An estimate in a gap has no part of its own, so it borrows from the series' other periods."""
        own, periods = super().own_parts(), np.array(self.periods)
        for column, stride in enumerate(self.layout.strides[self.columns]):
            if not self.known[:, column].all():
                published = np.isin(periods // stride, periods[self.known[:, column]] // stride)
                own[~published, column] = np.resize(own[published, column], (~published).sum())
        return own

    def innovations(self) -> Array:
        """Smoothing shrinks what is seldom seen, so the whole covariance is restored, not just its scale."""
        dynamics, residuals = self.system.dynamics, super().innovations()
        root = np.linalg.cholesky(np.atleast_2d(np.cov(residuals[dynamics.presample :].T, ddof=0)))
        return (np.linalg.cholesky(dynamics.covariance) @ np.linalg.solve(root, residuals.T)).T


class _DrawnWindow(Window):
    """Simulated values as they would have been published. The simulation itself is EM's first guess."""

    def __init__(self, fit: SmoothedFit, values: Array) -> None:
        layout = fit.layout
        published = np.full((len(values), len(layout.names)), np.nan)
        for series, known, column in zip(values.T, fit.known.T, fit.columns, strict=True):
            published[known, column] = aggregate(series, layout.weights[column])[known]
        cleaning = layout.cleaning.model_copy(update={"outliers": "keep", "seasonal": "none"})
        super().__init__(published, layout, layout.origin, cleaning, seed=layout.seed)
        self._guesses = Balanced(fit.series, values)

    @property
    def balanced(self) -> Balanced:
        return self._guesses


class SmoothedSystemModel(SystemModel, IdiosyncraticModel):
    @abstractmethod
    def smoothed_factors(self, window: Window) -> SmoothedFactors: ...

    def fit_panel(self, window: Window) -> SmoothedFit:
        factor_map = self.smoothed_factors(window)
        standardised, smoothed = factor_map.standardised(window), factor_map.factors(window)
        values = factor_map.at_panel_frequency(smoothed, standardised)
        observation, dynamics, factors = in_own_units(factor_map, smoothed)
        own = fit_autoregressions(observation.idiosyncratic(values, factors), self.idiosyncratic_orders, [1])
        system = panel_system(factor_map, observation, dynamics, cap_roots(own.polynomials[:, 0]))
        layout = Window(window.values[:0], window, window.origin, window.cleaning, seed=window.seed)
        return SmoothedFit(
            system, values, factors, window.frequency, window.periods, ~np.isnan(standardised), layout
        )

    def refit_panel(self, fit: PanelFit, values: Array) -> PanelFit:
        assert isinstance(fit, SmoothedFit)
        return self.with_orders_of(fit).fit_panel(_DrawnWindow(fit, values))


def panel_system(
    factor_map: SmoothedFactors, observation: Observation, dynamics: Varma, idiosyncratic: Array
) -> FactorSystem:
    """The system whose targets are all the series of the map."""
    return FactorSystem(
        targets=factor_map.series,
        horizons=Horizons((1,)),
        status=(OK,),
        factor_map=factor_map,
        observation=observation,
        dynamics=dynamics,
        idiosyncratic=idiosyncratic,
    )


def in_own_units(factor_map: SmoothedFactors, smoothed: Array) -> tuple[Observation, Varma, Array]:
    """The system with the standardising undone, in which an observed factor is its series."""
    model, observed = factor_map.model, [factor_map.series.index(name) for name in factor_map.observed]
    means, latent = factor_map.means / model.weights.sum(axis=1), (model.size - len(observed), 0)
    centres = np.pad(means[observed], latent)
    units = np.pad(factor_map.scales[observed], latent, constant_values=1)
    loadings = factor_map.scales[:, None] * model.loadings / units
    ar = units[:, None] * model.dynamics.ar / units
    covariance = np.outer(units, units) * model.dynamics.covariance
    dynamics = Varma(ar, model.dynamics.ma, covariance, centres - ar.sum(axis=0) @ centres)
    return Observation(means - loadings @ centres, loadings), dynamics, centres + units * smoothed
