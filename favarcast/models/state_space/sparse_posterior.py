"""The sparse FAVAR's identified draws, and what follows from them.

The paper gives no formula for a series' R². Of three that were tried, the common variance over the sum of
the common and idiosyncratic variances matches its Table D.2 best.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from favarcast.models.common.panel_fit import PanelFit
from favarcast.models.common.smoothed_system import in_own_units, panel_system
from favarcast.models.common.system import FactorSystem
from favarcast.numerics import Array
from favarcast.numerics.factor_state_space import SMALLEST_VARIANCE, FactorStateSpace
from favarcast.numerics.polynomials import cap_roots
from favarcast.numerics.sparse.draws import ALIKE, Draws, Identified, agreement
from favarcast.numerics.sparse.mixing import batches, split_rhat
from favarcast.numerics.sparse.modes import Mode
from favarcast.numerics.varma import Varma
from favarcast.panel.factors import latent_names
from favarcast.panel.unbalanced import SmoothedFactors
from favarcast.panel.window import Window


@dataclass(frozen=True, eq=False)
class Posterior:
    """The identified draws, for the standardised `series`. The last series are the observed factors."""

    series: tuple[str, ...]
    observed: tuple[str, ...]
    means: Array
    scales: Array
    values: Array  # standardised, with NaN in the gaps
    draws: Draws
    chains: list[Identified]  # views of `draws`
    modes: list[Mode]  # none unless the pilots were pooled
    followed: int  # the mode that every chain started in

    @property
    def latent(self) -> int:
        return len(self.chains[0].cluster_shares)

    @property
    def factor_names(self) -> tuple[str, ...]:
        return (*latent_names(self.latent, self.series), *self.observed)

    @property
    def kept_share(self) -> float:
        return float(np.mean([chain.kept_share for chain in self.chains]))

    @property
    def cluster_shares(self) -> Array:
        """The share of all draws that have each latent factor. A chain that found another one has none."""
        within = np.array([chain.cluster_shares for chain in self.chains])
        shares: Array = (within * (agreement(self.chains, self.latent) >= ALIKE)).mean(axis=0)
        return shares

    def monitored(self) -> Iterator[Array]:
        """The variance shares, loadings and idiosyncratic variances, a batch at a time."""
        for name in "variance_shares", "loadings", "noise":
            yield from batches([getattr(chain.draws, name) for chain in self.chains])

    @cached_property
    def max_rhat(self) -> float:
        return float(max(split_rhat(batch).max() for batch in self.monitored()))

    @cached_property
    def equations(self) -> dict[str, tuple[float, Array, Array]]:
        """Each series' intercept, loadings in its own units and idiosyncratic AR: the posterior means."""
        draws = self.draws
        loadings, ar = draws.loadings.mean(axis=0), draws.idiosyncratic_ar.mean(axis=0)[..., None, None]
        return {
            self.series[row]: (self.means[row], self.scales[row] * loadings[row], own)
            for row, own in enumerate(cap_roots(ar))
        }

    def at_mean(self) -> SmoothedFactors:
        """The model at its posterior mean, which finds the factors in later data without sampling."""
        draws, observed = self.draws, len(self.observed)
        factors, ar = draws.factors.mean(axis=0), cap_roots(draws.ar.mean(axis=0))
        size = factors.shape[1]
        loadings = np.concatenate([draws.loadings.mean(axis=0), np.eye(size)[size - observed :]])
        variances = np.maximum(np.nanvar(self.values - factors @ loadings.T, axis=0), SMALLEST_VARIANCE)
        variances[len(variances) - observed :] = 0
        dynamics = Varma(ar, ar[:0], draws.covariance.mean(axis=0))
        first = np.diag(np.tile(factors.var(axis=0), len(ar) + 1))
        model = FactorStateSpace(loadings, variances, np.ones((len(loadings), 1)), dynamics, first)
        return SmoothedFactors(self.series, self.means, self.scales, self.observed, model)

    def panel_fit(self, window: Window) -> "SparseFit":
        draws = self.draws
        system, factors = _system(
            self.at_mean(), draws.factors.mean(axis=0), draws.idiosyncratic_ar.mean(axis=0)
        )
        values = self.means + self.scales * self.values
        values = np.where(np.isnan(values), system.observation.common(factors), values)
        return SparseFit(system, values, factors, window.frequency, window.periods, draws)


@dataclass(frozen=True, eq=False)
class SparseFit(PanelFit):
    """The fit at the posterior mean. Gaps in its values hold the common component."""

    takes_gaps_as_unknown: ClassVar[bool] = True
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


def _system(factor_map: SmoothedFactors, factors: Array, own_ar: Array) -> tuple[FactorSystem, Array]:
    observation, dynamics, factors = in_own_units(factor_map, factors)
    idiosyncratic = np.pad(own_ar, ((0, len(factor_map.observed)), (0, 0)))[..., None, None]
    return panel_system(factor_map, observation, dynamics, idiosyncratic), factors
