"""Factors that follow a VARMA in an identified form, and ARMA as the case of one variable."""

from dataclasses import dataclass
from itertools import count, product
from typing import ClassVar

import numpy as np
from pydantic import Field

from favarcast.models.base import OK, Auto, Count, CountOrZero, Fitted, Model, Prediction, require_recent
from favarcast.models.panel_fit import SystemModel
from favarcast.models.system import FactorModel
from favarcast.numerics import Array
from favarcast.numerics.arma import fit_armas
from favarcast.numerics.components import standardise
from favarcast.numerics.dufour_pelletier import LongVar, choose_orders, estimate, fit_long_var, long_var_order
from favarcast.numerics.regression import ROWS_PER_REGRESSOR
from favarcast.numerics.varma import Varma
from favarcast.numerics.varma_forms import Form, Orders, most_regressors
from favarcast.panel.cleaning import spans
from favarcast.panel.horizons import Horizons
from favarcast.panel.observed import Factors
from favarcast.panel.targets import Targets, observed_rows, own_history
from favarcast.panel.window import Window, shared, too_short
from favarcast.tags import saved_as


class VarmaModel(Model):
    """The settings of Dufour and Pelletier's estimator."""

    form: ClassVar[Form]
    orders: tuple[Count, CountOrZero] | Auto = Field("auto", description="The AR and MA orders, [p, q]")
    max_orders: tuple[Count, CountOrZero] = Field((4, 2), description="The largest orders that `auto` tries")
    penalty_power: float = Field(1.3, gt=0, le=10, description="The power of log n in the criterion")
    long_lags: Count | Auto = Field("auto", description="Lags of the long autoregression in step 1")
    ar_limit: float = Field(0.999, gt=0, le=1, description="The cap on inverse AR roots")
    ma_limit: float = Field(0.99, gt=0, le=1, description="The cap on inverse MA roots")

    def check_length(self, window: Window, periods: int, size: int) -> int:
        """Refuse a sample too short for the smallest candidate. Returns the lags of the long VAR."""
        if (needed := self.shortest_sample(size, periods)) > periods:
            raise too_short(needed)
        if not self._suffices(periods, size, self._largest):
            self.note_passed_over(window)
        return self._long_lags(periods, size)

    def fit_varma(self, long_var: LongVar) -> Varma:
        if self.orders == "auto":
            orders = choose_orders(long_var, self.form, self.max_orders, self.penalty_power)
        else:
            orders = Orders.uniform(*self.orders, long_var.values.shape[1])
        return estimate(long_var, self.form, orders, self.ar_limit, self.ma_limit)

    def shortest_sample(self, size: int, at_least: int) -> int:
        smallest = (1, 0) if self.orders == "auto" else self.orders
        return next(length for length in count(at_least) if self._suffices(length, size, smallest))

    @property
    def _largest(self) -> tuple[int, int]:
        return self.max_orders if self.orders == "auto" else self.orders

    def _suffices(self, periods: int, size: int, orders: tuple[int, int]) -> bool:
        lags = self._long_lags(periods, size)
        regressors = most_regressors(self.form, Orders.uniform(*orders, size))
        return periods - lags >= max(
            max(self._largest) + ROWS_PER_REGRESSOR * regressors, ROWS_PER_REGRESSOR * lags * size
        )

    def _long_lags(self, periods: int, size: int) -> int:
        return long_var_order(periods, size) if self.long_lags == "auto" else self.long_lags


@saved_as("arma")
@dataclass(frozen=True, eq=False, kw_only=True)
class FittedArma(Fitted):
    means: Array
    scales: Array
    processes: tuple[Varma, ...]

    def predict(self, window: Window) -> Prediction:
        history = (own_history(window, self.targets) - self.means) / self.scales
        paths = np.empty((len(self.targets), self.horizons.longest))
        for target, (process, start, stop) in enumerate(zip(self.processes, *spans(history), strict=True)):
            known, late = history[start:stop, target, None], len(history) - stop
            require_recent(known, process.presample + 1)
            path = process.forecast(known, late + self.horizons.longest)[0]
            history[stop:, target], paths[target] = path[:late], path[late:]
        values = self.means[:, None] + self.scales[:, None] * self.horizons.of_path(paths)
        return Prediction(values, self.means + self.scales * history)


class Arma(VarmaModel):
    """ARMA of the demeaned target alone."""

    kind: ClassVar[str] = "arma"
    form: ClassVar[Form] = Form.FMA  # With one variable the four forms are the same.

    def fit(self, window: Window, targets: Targets, horizons: Horizons) -> Fitted:
        history = own_history(window, targets)[observed_rows(window, targets)]
        long_lags = self.check_length(window, len(history), 1)
        standardised, means, scales = standardise(history)
        grid = product(range(1, self.max_orders[0] + 1), range(self.max_orders[1] + 1))
        orders, limits = (
            list(grid) if self.orders == "auto" else [self.orders],
            (self.ar_limit, self.ma_limit),
        )
        return FittedArma(
            targets=targets,
            horizons=horizons,
            status=(OK,) * len(horizons.steps),
            means=means,
            scales=scales,
            processes=fit_armas(standardised.T.copy(), long_lags, orders, self.penalty_power, limits),
        )


@shared
def _factors_long_var(window: Window, factor_map: Factors, lags: int) -> LongVar:
    return fit_long_var(factor_map.factors(window), lags)


@shared
def _factor_dynamics(window: Window, model: VarmaModel, factor_map: Factors) -> Varma:
    long_lags = model.check_length(window, len(window), factor_map.count)
    return model.fit_varma(_factors_long_var(window, factor_map, long_lags))


class Favarma(VarmaModel, FactorModel, SystemModel):
    def periods_needed(self, window: Window, step: int) -> int:
        return self.shortest_sample(self.fewest_factors(window), self.periods_beside_dynamics(window, 1))

    def fit(self, window: Window, targets: Targets, horizons: Horizons) -> Fitted:
        factor_map = self.choose_factors(window, self.observed or ())
        dynamics = _factor_dynamics(window, self, factor_map)
        return self.factor_system(window, targets, horizons, factor_map, dynamics, self.ar_limit)


class FavarmaDma(Favarma):
    """A factor VARMA with full AR and diagonal MA polynomials."""

    kind: ClassVar[str] = "favarma-dma"
    form: ClassVar[Form] = Form.DMA


class FavarmaDar(Favarma):
    """A factor VARMA with diagonal AR and full MA polynomials."""

    kind: ClassVar[str] = "favarma-dar"
    form: ClassVar[Form] = Form.DAR


class FavarmaFma(Favarma):
    """A factor VARMA with a full AR and a scalar MA polynomial."""

    kind: ClassVar[str] = "favarma-fma"
    form: ClassVar[Form] = Form.FMA


class FavarmaFar(Favarma):
    """A factor VARMA with a scalar AR and a full MA polynomial."""

    kind: ClassVar[str] = "favarma-far"
    form: ClassVar[Form] = Form.FAR
