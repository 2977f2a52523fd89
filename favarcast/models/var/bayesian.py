"""What `bvar` and `bayes-favar` share: a posterior to draw responses from, and a system for scenarios."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from favarcast.models.common.joint_system import JointSystem
from favarcast.models.common.panel_fit import PanelFit, SystemModel
from favarcast.models.common.system import IdiosyncraticModel, Observation
from favarcast.numerics import Array
from favarcast.numerics.conjugate import NormalWishart
from favarcast.numerics.regression import regularised
from favarcast.numerics.varma import Varma
from favarcast.panel.adjustments.putting_back import Adjusted
from favarcast.panel.horizons import Horizons
from favarcast.panel.observed import Factors
from favarcast.panel.slow import SLOW_SERIES
from favarcast.panel.window import Window, complete_window


@dataclass(frozen=True, eq=False)
class VarPosterior:
    factor_map: Factors
    distribution: NormalWishart
    var_of: Callable[[Array, Array], Varma]  # the factors' VAR, from coefficients and a covariance

    def at_mean(self) -> Varma:
        return self.var_of(self.distribution.coefficients, self.distribution.covariance)


@dataclass(frozen=True, eq=False)
class ConjugateFit(PanelFit):
    """The fit at the posterior mean. Its draws take the factors as known."""

    posterior: VarPosterior
    seed: int

    def drawn_fits(self, most: int) -> list[PanelFit]:
        random, observation = np.random.default_rng(self.seed), self.system.observation
        means = self.factors.mean(axis=0)
        root = np.linalg.inv(
            np.linalg.cholesky(regularised((self.factors - means).T @ (self.factors - means)))
        )
        # A series that is a factor itself has no residuals, so its loadings stay exact.
        deviations, fits = self.own_parts().std(axis=0)[:, None], []
        for coefficients, covariance in self.posterior.distribution.draws(most, random):
            errors = deviations * random.standard_normal(observation.loadings.shape) @ root
            system = replace(
                self.system,
                dynamics=self.posterior.var_of(coefficients, covariance),
                observation=Observation(
                    observation.intercepts - errors @ means, observation.loadings + errors
                ),
            )
            fits.append(PanelFit(system, self.values, self.factors, self.frequency, self.periods))
        return fits


class BayesianSystem(IdiosyncraticModel, SystemModel):
    sampled: ClassVar[bool] = True
    has_joint_system: ClassVar[bool] = True

    @abstractmethod
    def posterior(self, window: Window) -> VarPosterior: ...

    @abstractmethod
    def plain_system(self, window: Window, series: Sequence[str], shocks: Sequence[str]) -> JointSystem:
        """The joint system of a window that has its adjustments taken out."""

    def for_conditions(self, window: Window, given: Sequence[str]) -> Self:
        """The model in which these series' past moves the others, as it does in any one VAR."""
        return self

    def joint_system(self, window: Window, series: Sequence[str], shocks: Sequence[str] = ()) -> JointSystem:
        """The system in these series of a published window, and in those whose `shocks` will be wanted."""
        adjusted = Adjusted.of(window, self.adjustments, self.local_mean_years)
        system = self.plain_system(adjusted.window, series, shocks)
        changed = (
            {window.names[column]: column for column in adjusted.plain.adjusted} if adjusted.plain else {}
        )
        filters = {name: adjusted.response_filter(changed[name]) for name in system.names if name in changed}
        return replace(system, filters=filters)

    def fit_panel(self, window: Window) -> PanelFit:
        """Every series of the panel loads on the VAR's variables, as in the other factor systems."""
        names, values = window.balanced.names, window.balanced.values
        complete = complete_window(names, values, window.frequency, window.origin)
        complete.notes = window.notes
        complete.codes = tuple(window.codes[window.column_of[name]] for name in names)
        posterior = self.posterior(complete)
        system = self.factor_system(
            complete, names, Horizons((1,)), posterior.factor_map, posterior.at_mean()
        )
        factors = posterior.factor_map.factors(complete)
        return ConjugateFit(system, values, factors, window.frequency, window.periods, posterior, window.seed)


def known_slow(window: Window, named: Sequence[str] | None = None) -> set[str]:
    return set(named or SLOW_SERIES) & set(window.names)
