"""A factor system fitted to a whole panel, which is what a shock is traced through."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from favarcast.models.base import ChosenOrders, Model
from favarcast.models.common.system import FactorSystem
from favarcast.numerics import Array
from favarcast.panel.calendar import Frequency
from favarcast.panel.horizons import Horizons
from favarcast.panel.window import Window, complete_window


@dataclass(frozen=True, eq=False)
class PanelFit:
    """A system whose targets are all the series of a panel, with the values (T, N) and factors (T, K)."""

    # Otherwise EM's estimates of the gaps count as data.
    takes_gaps_as_unknown: ClassVar[bool] = False
    system: FactorSystem
    values: Array
    factors: Array
    frequency: Frequency
    periods: range

    @property
    def series(self) -> tuple[str, ...]:
        return self.system.targets

    @property
    def factor_names(self) -> tuple[str, ...]:
        return self.system.factor_map.names

    @property
    def span(self) -> str:
        return f"{self.frequency.label(self.periods[0])} to {self.frequency.label(self.periods[-1])}"

    @property
    def cycle(self) -> int:
        """The periods from one value of the slowest series to the next."""
        return 1

    @property
    def converged(self) -> bool:
        return True

    def drawn_fits(self, most: int) -> list["PanelFit"]:
        """One for each of so many posterior draws, where the model is sampled."""
        return []

    def own_parts(self) -> Array:
        """The idiosyncratic parts (T, N) that a bootstrap draws from."""
        return self.values - self.system.observation.common(self.factors)

    def innovations(self) -> Array:
        """Centred, and as large as the fitted covariance says: with many lags, residuals are much smaller."""
        dynamics = self.system.dynamics
        residuals = dynamics.shocks(self.factors)
        residuals = residuals - residuals[dynamics.presample :].mean(axis=0)
        root = np.linalg.cholesky(dynamics.covariance)
        scaled: Array = residuals / np.linalg.solve(root, residuals[dynamics.presample :].T).std()
        return scaled

    def loadings_of(self, names: Sequence[str]) -> Array:
        """Of series, or of latent factors themselves."""
        rows = np.concatenate([self.system.observation.loadings, np.eye(len(self.factor_names))])
        return rows[[(*self.series, *self.factor_names).index(name) for name in names]]


class SystemModel(Model):
    """A model that ends in a FactorSystem, and so can be shocked."""

    can_be_shocked: ClassVar[bool] = True

    @abstractmethod
    def shocking(self, series: str | None) -> Self:
        """The model for a recursive shock to this series, which is a factor unless others are named."""

    @property
    def anchor_series(self) -> tuple[str, ...]:
        """For each latent factor, the series that defines it."""
        return ()

    @property
    def slow_series(self) -> tuple[str, ...]:
        """Those that tell the latent factors from the observed ones, by not reacting to them at once."""
        return ()

    def fit_panel(self, window: Window) -> PanelFit:
        balanced = window.balanced
        complete = complete_window(balanced.names, balanced.values, window.frequency, window.origin)
        complete.notes = window.notes
        return self._fit_complete(complete)

    def refit_panel(self, fit: PanelFit, values: Array) -> PanelFit:
        """Fit other values of the same series, with the orders that `fit` has."""
        window = complete_window(fit.series, values, fit.frequency, fit.periods[-1])
        return self.with_orders_of(fit)._fit_complete(window)

    def with_orders_of(self, fit: PanelFit) -> Self:
        dynamics, observed = fit.system.dynamics, len(getattr(fit.system.factor_map, "observed", ()))
        chosen = ChosenOrders(len(fit.factor_names) - observed, len(dynamics.ar), len(dynamics.ma))
        return self.model_copy(update=self.orders_of(chosen))

    def _fit_complete(self, window: Window) -> PanelFit:
        system = self.fit(window, window.names, Horizons((1,)))
        assert isinstance(system, FactorSystem)
        return PanelFit(
            system, window.values, system.factor_map.factors(window), window.frequency, window.periods
        )
