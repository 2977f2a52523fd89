"""Factors that follow a VAR without a constant, forecast directly or by iteration."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from pydantic import Field

from favarcast.models.base import (
    Auto,
    ChosenOrders,
    Count,
    Fitted,
    MostLags,
    candidates,
    require_recent,
    status_by_step,
)
from favarcast.models.common.factor_equations import latent_count, loading_blocks, units_of
from favarcast.models.common.panel_fit import SystemModel
from favarcast.models.common.system import (
    Autoregressions,
    FactorModel,
    Observation,
    autoregression_periods,
    fit_autoregressions,
    fit_observation,
)
from favarcast.models.equations import Block, Choice, Steps, choices, for_target, latest, order_of, own_lags
from favarcast.models.prediction import Prediction
from favarcast.numerics import Array
from favarcast.numerics.polynomials import LARGEST_ROOT, cap_roots
from favarcast.numerics.var import forecast_direct
from favarcast.numerics.varma import Varma, residuals
from favarcast.panel.horizons import Horizons
from favarcast.panel.observed import Factors, forecasting_factors
from favarcast.panel.targets import Targets, completed_history
from favarcast.panel.window import Window, shared
from favarcast.tags import saved_as


@shared
def _factor_var(
    window: Window, factor_map: Factors, orders: range, steps: tuple[int, ...]
) -> Autoregressions:
    return fit_autoregressions(factor_map.factors(window)[None], orders, steps)


def _direct_steps(horizons: Horizons) -> tuple[int, ...]:
    """The steps that need a regression. The first chooses the order; an average needs its whole path."""
    return tuple(range(1, horizons.longest + 1) if horizons.average else sorted({1, *horizons.steps}))


@saved_as("direct-favar")
@dataclass(frozen=True, eq=False, kw_only=True)
class FittedDirectFavar(Fitted):
    factor_map: Factors
    observation: Observation
    dynamics: Array  # (1, steps, lags, K, K)
    idiosyncratic: Array  # (targets, steps, lags, 1, 1)

    def predict(self, window: Window) -> Prediction:
        history = completed_history(window, self.targets)
        factors = forecasting_factors(window, self.factor_map)
        depth = self.idiosyncratic.shape[2]
        require_recent(history, depth)
        require_recent(factors, self.dynamics.shape[2])
        own = self.observation.idiosyncratic(history[-depth:], factors[-depth:])
        common = self.observation.common(forecast_direct(self.dynamics, factors[None])[0].T)
        path = np.full((len(self.targets), self.horizons.longest), np.nan)
        fitted_steps = np.array(_direct_steps(self.horizons))
        path[:, fitted_steps - 1] = common.T + forecast_direct(self.idiosyncratic, own)[:, 0]
        return Prediction(self.horizons.of_path(path), history)

    def chosen_orders(self, window: Window, steps: Steps) -> Iterator[Choice]:
        own = self.observation.own_parts(window, self.targets, self.factor_map)
        for index, step in self._regressions(steps):
            common = {"factors": latent_count(self.factor_map), "lags": order_of(self.dynamics[0, index])}
            for row, target in enumerate(self.targets):
                yield from choices(target, common, step)
                if row in own and (lags := order_of(self.idiosyncratic[row, index])):
                    yield Choice(target, "idiosyncratic_lags", lags, step)

    def parameter_blocks(self, window: Window, steps: Steps) -> Iterator[Block]:
        units, observation = units_of(self.factor_map), self.observation
        own = observation.own_parts(window, self.targets, self.factor_map)
        state = units.state(forecasting_factors(window, self.factor_map), self.dynamics.shape[2])
        for row, target in enumerate(self.targets):
            blocks = [state]
            if row in own or target not in units.names:
                blocks += loading_blocks(
                    target, observation.intercepts[row], observation.loadings[row], units
                )
            if row in own:
                lags = order_of(self.idiosyncratic[row, 0])
                blocks.append(latest("idiosyncratic_state", own[row], (target,), lags))
            yield from for_target(target, blocks)
        for index, step in self._regressions(steps):
            common = units.regression(self.dynamics[0, index, : order_of(self.dynamics[0, index])])
            for row, target in enumerate(self.targets):
                slopes = self.idiosyncratic[row, index]
                blocks = [own_lags("idiosyncratic_ar", slopes[: order_of(slopes)], target)] * (row in own)
                yield from for_target(target, common + blocks, step)

    def _regressions(self, steps: Steps) -> list[tuple[int, int]]:
        """Each step that has a forecast, after the position of its regressions."""
        return [(_direct_steps(self.horizons).index(step), step) for step in self.fitted_among(steps)]

    def common_part(self) -> Fitted:
        return replace(self, idiosyncratic=np.zeros(self.idiosyncratic.shape))


class VarFactors(FactorModel):
    lags: Count | Auto = Field("auto", description="Lags of the VAR")
    max_lags: MostLags = Field(6, description="The most lags that `auto` tries")

    def periods_needed(self, window: Window, step: int) -> int:
        common = autoregression_periods(candidates(self.lags, 1, self.max_lags), self.fewest_factors(window))
        return max(common + step, self.periods_beside_dynamics(window, step))

    def orders_of(self, fit: ChosenOrders) -> dict[str, object]:
        return super().orders_of(fit) | {"lags": fit.ar}

    def factor_var(self, window: Window, factor_map: Factors, steps: tuple[int, ...]) -> Autoregressions:
        fitted = _factor_var(window, factor_map, candidates(self.lags, 1, self.max_lags), steps)
        if fitted.passed_over:
            self.note_passed_over(window)
        return fitted


class FavarDirect(VarFactors):
    """A factor VAR with a regression of its own for each horizon."""

    kind: ClassVar[str] = "favar-direct"

    def fit(self, window: Window, targets: Targets, horizons: Horizons) -> Fitted:
        factor_map, steps = self.choose_factors(window, self.observed or ()), _direct_steps(horizons)
        common = self.factor_var(window, factor_map, steps)
        observation, unexplained = fit_observation(window, targets, factor_map)
        own = fit_autoregressions(unexplained, self.idiosyncratic_orders, steps)
        if own.passed_over:
            self.note_passed_over(window)
        # The factors have the whole window, and a target may have less: the tighter of the two binds.
        limits = [(len(window), common.needed_beyond_step), (unexplained.shape[1], own.needed_beyond_step)]
        periods, needed = min(limits, key=lambda limit: limit[0] - limit[1])
        return FittedDirectFavar(
            targets=targets,
            horizons=horizons,
            status=status_by_step(horizons, periods, needed),
            factor_map=factor_map,
            observation=observation,
            dynamics=common.polynomials,
            idiosyncratic=own.polynomials,
        )


class FavarSequential(VarFactors, SystemModel):
    """A factor VAR, iterated."""

    kind: ClassVar[str] = "favar-sequential"
    ar_limit: float = Field(LARGEST_ROOT, gt=0, le=1, description="The cap on inverse AR roots")

    @property
    def root_cap(self) -> float:
        return self.ar_limit

    def periods_needed(self, window: Window, step: int) -> int:
        return super().periods_needed(window, 1)

    def fit(self, window: Window, targets: Targets, horizons: Horizons) -> Fitted:
        factor_map = self.choose_factors(window, self.observed or ())
        ar = cap_roots(self.factor_var(window, factor_map, (1,)).polynomials[0, 0], self.ar_limit)
        shocks = residuals(ar, ar[:0], factor_map.factors(window))[len(ar) :]
        dynamics = Varma(ar, ar[:0], shocks.T @ shocks / len(shocks))
        return self.factor_system(window, targets, horizons, factor_map, dynamics)
