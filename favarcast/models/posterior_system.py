"""A sampled model as factor systems that can be shocked: one at its posterior mean, and one for each draw."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from favarcast.models.panel_fit import PanelFit, SystemModel
from favarcast.models.smoothed_system import in_own_units, panel_system
from favarcast.models.system import FactorSystem
from favarcast.numerics import Array
from favarcast.numerics.sparse.draws import Draws
from favarcast.numerics.varma import Varma
from favarcast.panel.unbalanced import SmoothedFactors
from favarcast.panel.window import Window

if TYPE_CHECKING:
    from favarcast.models.sparse_favar import Posterior


@dataclass(frozen=True, eq=False)
class PosteriorFit(PanelFit):
    """The fit at the posterior mean. Gaps in its values hold the common component."""

    draws: Draws

    def drawn_fits(self, most: int) -> list[PanelFit]:
        """Evenly spaced, so that every chain has its part and neighbouring sweeps are passed over."""
        mean, draws, fits = self.system.factor_map, self.draws, []
        assert isinstance(mean, SmoothedFactors)
        for row in np.linspace(0, len(draws), min(most, len(draws)), endpoint=False, dtype=int):
            loadings = np.concatenate([draws.loadings[row], mean.model.loadings[draws.loadings.shape[1] :]])
            dynamics = Varma(draws.ar[row], draws.ar[row, :0], draws.covariance[row])
            factor_map = replace(mean, model=replace(mean.model, loadings=loadings, dynamics=dynamics))
            system, factors = _system(factor_map, draws.factors[row], draws.idiosyncratic_ar[row])
            fits.append(PanelFit(system, self.values, factors, self.frequency, self.periods))
        return fits


class PosteriorSystemModel(SystemModel):
    """A model whose draws take the place of a bootstrap."""

    @abstractmethod
    def posterior(self, window: Window) -> "Posterior": ...

    def fit_panel(self, window: Window) -> PosteriorFit:
        posterior = self.posterior(window)
        draws = posterior.draws
        system, factors = _system(
            posterior.at_mean(), draws.factors.mean(axis=0), draws.idiosyncratic_ar.mean(axis=0)
        )
        values = posterior.means + posterior.scales * posterior.values
        values = np.where(np.isnan(values), system.observation.common(factors), values)
        return PosteriorFit(system, values, factors, window.frequency, window.periods, draws)


def _system(factor_map: SmoothedFactors, factors: Array, own_ar: Array) -> tuple[FactorSystem, Array]:
    observation, dynamics, factors = in_own_units(factor_map, factors)
    idiosyncratic = np.pad(own_ar, ((0, len(factor_map.observed)), (0, 0)))[..., None, None]
    return panel_system(factor_map, observation, dynamics, idiosyncratic), factors
