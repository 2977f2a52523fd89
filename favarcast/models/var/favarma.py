"""Factors that follow a VARMA in an identified form, and ARMA as the case of one variable."""

from typing import ClassVar

from favarcast.models.base import ChosenOrders, Fitted
from favarcast.models.common.panel_fit import SystemModel
from favarcast.models.common.system import FactorModel
from favarcast.models.common.varma_model import VarmaModel
from favarcast.numerics.dufour_pelletier import LongVar, fit_long_var
from favarcast.numerics.varma import Varma
from favarcast.numerics.varma_forms import Form
from favarcast.panel.horizons import Horizons
from favarcast.panel.observed import Factors
from favarcast.panel.targets import Targets
from favarcast.panel.window import Window, shared


@shared
def _factors_long_var(window: Window, factor_map: Factors, lags: int) -> LongVar:
    return fit_long_var(factor_map.factors(window), lags)


@shared
def _factor_dynamics(window: Window, model: VarmaModel, factor_map: Factors) -> Varma:
    long_lags = model.check_length(window, len(window), factor_map.count)
    return model.fit_varma(_factors_long_var(window, factor_map, long_lags))


class Favarma(VarmaModel, FactorModel, SystemModel):
    def orders_of(self, fit: ChosenOrders) -> dict[str, object]:
        return super().orders_of(fit) | {"orders": (fit.ar, fit.ma)}

    def periods_needed(self, window: Window, step: int) -> int:
        return self.shortest_sample(self.fewest_factors(window), self.periods_beside_dynamics(window, 1))

    def fit(self, window: Window, targets: Targets, horizons: Horizons) -> Fitted:
        factor_map = self.choose_factors(window, self.observed or ())
        dynamics = _factor_dynamics(window, self, factor_map)
        return self.factor_system(window, targets, horizons, factor_map, dynamics)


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
