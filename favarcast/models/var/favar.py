"""`favar` and `var`: a VAR with a constant, in latent factors and observed series or in series alone."""

from abc import abstractmethod
from itertools import compress
from typing import ClassVar, Self

import numpy as np
from pydantic import Field

from favarcast.models.base import (
    Auto,
    ChosenOrders,
    Count,
    CountOrZero,
    Fitted,
    MostLags,
    SeriesNames,
    candidates,
)
from favarcast.models.common.panel_fit import SystemModel
from favarcast.models.common.system import FactorModel, IdiosyncraticModel, autoregression_periods, var_sample
from favarcast.numerics.components import standardise
from favarcast.numerics.regression import ROWS_PER_REGRESSOR
from favarcast.numerics.var_with_constant import akaike_order, fit_var
from favarcast.panel.horizons import Horizons
from favarcast.panel.observed import Factors, observed_factors
from favarcast.panel.targets import Targets, completed_history, observed_rows
from favarcast.panel.window import Window, too_short


class VarWithConstant(IdiosyncraticModel):
    lags: Count | Auto = Field("auto", description="Lags of the VAR; `auto` asks Akaike's criterion")
    max_lags: MostLags = Field(12, description="The most lags that `auto` tries")

    @abstractmethod
    def variables(self, window: Window, targets: Targets) -> Factors: ...

    def orders_of(self, fit: ChosenOrders) -> dict[str, object]:
        return super().orders_of(fit) | {"lags": fit.ar}

    def fit(self, window: Window, targets: Targets, horizons: Horizons) -> Fitted:
        factor_map = self.variables(window, targets)
        values, orders = var_sample(window, factor_map), candidates(self.lags, 1, self.max_lags)
        feasible = [order for order in orders if len(values) >= _periods(order, factor_map.count)]
        if not feasible:
            raise too_short(_periods(orders[0], factor_map.count))
        if len(feasible) < len(orders):
            self.note_passed_over(window)
        dynamics = fit_var(values, akaike_order(values, feasible))
        return self.factor_system(window, targets, horizons, factor_map, dynamics)


def _periods(lags: int, size: int) -> int:
    return lags + ROWS_PER_REGRESSOR * (1 + lags * size)


class Favar(VarWithConstant, FactorModel, SystemModel):
    """A VAR in latent factors and observed series: by default, in one factor and the target."""

    kind: ClassVar[str] = "favar"
    factors: CountOrZero | Auto = Field(1, description="Latent factors; `auto` asks Bai and Ng's criterion")
    observed: SeriesNames | None = Field(None, description="Series that are factors; by default the target")

    @property
    def one_target_at_a_time(self) -> bool:
        return self.observed is None

    def periods_needed(self, window: Window, step: int) -> int:
        size = self.fewest_factors(window) + (self.observed is None)
        smallest = _periods(candidates(self.lags, 1, self.max_lags)[0], size)
        return max(smallest, self.periods_beside_dynamics(window, 1))

    def variables(self, window: Window, targets: Targets) -> Factors:
        return self.choose_factors(window, targets if self.observed is None else self.observed)

    def for_coarse_target(self) -> Self:
        """A VAR would take the smoothness of the target's estimate for dynamics."""
        return self.shocking(None) if self.factors else self

    def shocking(self, series: str | None) -> Self:
        own = (series,) if series else ()
        return self.model_copy(update={"observed": own}) if self.observed is None else self


class Var(VarWithConstant):
    """A small VAR: the target, and the series that you name or that best lead it."""

    kind: ClassVar[str] = "var"
    series: SeriesNames | None = Field(None, description="The series beside the target")
    companions: CountOrZero = Field(2, description="Without `series`: how many of the best leaders to take")

    @property
    def one_target_at_a_time(self) -> bool:
        return True

    @property
    def series_named(self) -> tuple[str, ...]:
        return self.series or ()

    def periods_needed(self, window: Window, step: int) -> int:
        # The target may be among `series`. If it is not, the fit itself says that it needs more.
        size = min(1 + self.companions, len(window.names)) if self.series is None else len(self.series)
        smallest = _periods(candidates(self.lags, 1, self.max_lags)[0], size)
        return max(smallest, autoregression_periods(self.idiosyncratic_orders, 1) + 1)

    def variables(self, window: Window, targets: Targets) -> Factors:
        others = self.series if self.series is not None else leaders(window, targets[0], self.companions)
        return observed_factors(window, tuple(dict.fromkeys((*others, *targets))), 0, "slow-fast", None)


def leaders(window: Window, target: str, count: int) -> list[str]:
    """Series taken one by one, each the best at explaining what is left of the target's next value."""
    rows = observed_rows(window, (target,))
    names = list(compress(window.names, np.isnan(window.values[rows]).sum(axis=0) == 0))
    values = window.history(names)[rows]
    if len(values) < 3:
        return []
    own = standardise(completed_history(window, (target,))[rows])[0][:, 0]
    left, lagged = own[1:] - own[1:].mean(), values[:-1] - values[:-1].mean(axis=0)
    sizes, taken, found = (lagged**2).sum(axis=0), own[:-1] - own[:-1].mean(), []
    for _ in range(count):
        lagged = lagged - np.outer(taken, taken @ lagged) / (taken @ taken)
        remaining = (lagged**2).sum(axis=0)
        # A series that those already taken nearly span would leave the VAR without a shock of its own.
        if not (fresh := np.flatnonzero(remaining > 0.01 * sizes)).size:
            break
        best = fresh[((left @ lagged[:, fresh]) ** 2 / remaining[fresh]).argmax()]
        found.append(names[best])
        taken = lagged[:, best]
    return found
