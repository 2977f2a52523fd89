"""What the factor systems share: y = intercept + loadings·F + e, with F and e forecast apart."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from pydantic import Field
from scipy.special import chdtrc

from favarcast.errors import FitError
from favarcast.models.base import (
    Auto,
    ChosenOrders,
    Count,
    Fitted,
    LikelihoodRatio,
    Model,
    MostLags,
    SeriesNames,
    candidates,
    require_recent,
)
from favarcast.models.common.factor_equations import (
    idiosyncratic_blocks,
    latent_count,
    leaves_something,
    loading_blocks,
    panel_blocks,
    units_of,
)
from favarcast.models.equations import Block, Choice, Steps, choices, for_target, order_of
from favarcast.models.prediction import OK, Prediction
from favarcast.numerics import Array, Indices
from favarcast.numerics.components import Criterion
from favarcast.numerics.polynomials import LARGEST_ROOT, cap_roots
from favarcast.numerics.regression import ROWS_PER_REGRESSOR, least_squares
from favarcast.numerics.var import choose_orders, forecast_iterated, largest_order, solve_var, var_grams
from favarcast.numerics.var_with_constant import fit_var
from favarcast.numerics.varma import Varma
from favarcast.panel.factors import bai_ng_count
from favarcast.panel.horizons import Horizons
from favarcast.panel.observed import Factors, Method, ObservedFactors, forecasting_factors, observed_factors
from favarcast.panel.slow import SLOW_SERIES
from favarcast.panel.targets import Targets, completed_history, observed_rows
from favarcast.panel.window import Window, shared, too_short
from favarcast.tags import saved_as


@saved_as("observation")
@dataclass(frozen=True, eq=False)
class Observation:
    """The observation equation of some series, in their own units."""

    intercepts: Array  # (n,)
    loadings: Array  # (n, K)

    def common(self, factors: Array) -> Array:
        """The common component (T, n) for factors (T, K)."""
        return self.intercepts + factors @ self.loadings.T

    def idiosyncratic(self, values: Array, factors: Array) -> Array:
        """What the factors leave of `values` (T, n), as a batch of univariate series (n, T, 1)."""
        return (values - self.common(factors)).T[:, :, None]

    def own_parts(self, window: Window, targets: Targets, factor_map: Factors) -> dict[int, Array]:
        """What the factors leave (T, 1), by the target's position, for those of which they leave anything."""
        history, span = completed_history(window, targets), observed_rows(window, targets)
        left = leaves_something((history - self.common(factor_map.factors(window)))[span], history[span])
        own = self.idiosyncratic(history, forecasting_factors(window, factor_map))
        return {int(row): own[row] for row in left}


@saved_as("factor-system")
@dataclass(frozen=True, eq=False, kw_only=True)
class FactorSystem(Fitted):
    """Factors that follow a VARMA, and idiosyncratic parts that each follow an autoregression."""

    factor_map: Factors
    observation: Observation
    dynamics: Varma
    idiosyncratic: Array  # (targets, lags, 1, 1)

    def predict(self, window: Window) -> Prediction:
        history = completed_history(window, self.targets)
        factors = forecasting_factors(window, self.factor_map)
        depth, steps = self.idiosyncratic.shape[1], self.horizons.longest
        require_recent(history, depth)
        require_recent(factors, self.dynamics.presample + 1)
        own = self.observation.idiosyncratic(history[-depth:], factors[-depth:])
        common = self.observation.common(self.dynamics.forecast(factors, steps).T)
        path = common.T + forecast_iterated(self.idiosyncratic, own, steps)[:, 0]
        return Prediction(self.horizons.of_path(path), history)

    def chosen_orders(self, window: Window, steps: Steps) -> Iterator[Choice]:
        ar, ma = len(self.dynamics.ar), len(self.dynamics.ma)
        common = {"factors": latent_count(self.factor_map), "lags": ar, "orders.ar": ar, "orders.ma": ma}
        own = self.observation.own_parts(window, self.targets, self.factor_map)
        for row, target in enumerate(self.targets):
            yield from choices(target, common)
            if row in own and (lags := order_of(self.idiosyncratic[row])):
                yield Choice(target, "idiosyncratic_lags", lags)

    def parameter_blocks(self, window: Window, steps: Steps) -> Iterator[Block]:
        units, observation = units_of(self.factor_map), self.observation
        common = units.varma(self.dynamics, forecasting_factors(window, self.factor_map))
        own = observation.own_parts(window, self.targets, self.factor_map)
        for row, target in enumerate(self.targets):
            blocks = list(common)
            if row in own or target not in units.names:
                blocks += loading_blocks(
                    target, observation.intercepts[row], observation.loadings[row], units
                )
            if row in own:
                blocks += idiosyncratic_blocks(target, self.idiosyncratic[row], own[row])
            yield from for_target(target, blocks)
        yield from panel_blocks(self.factor_map)

    def common_part(self) -> Fitted:
        return replace(self, idiosyncratic=np.zeros(self.idiosyncratic.shape))

    def likelihood_ratio(self, window: Window) -> LikelihoodRatio | None:
        """Of the restriction that no lagged latent factor moves an observed series."""
        factor_map, lags = self.factor_map, len(self.dynamics.ar)
        if not isinstance(factor_map, ObservedFactors) or not factor_map.components or len(self.dynamics.ma):
            return None
        values, (observed, latent) = var_sample(window, factor_map), factor_map.removal.shape
        log_dets = []
        for included in values[:, latent:], values:
            shocks = fit_var(included, lags).shocks(included)[:, -observed:]
            log_dets.append(np.linalg.slogdet(shocks.T @ shocks).logabsdet)
        statistic, freedom = (
            float((len(values) - lags) * (log_dets[0] - log_dets[1])),
            observed * latent * lags,
        )
        return LikelihoodRatio(
            ", ".join(factor_map.observed), statistic, freedom, float(chdtrc(freedom, statistic))
        )


def var_sample(window: Window, factor_map: Factors) -> Array:
    """The factors from the period in which every observed one has begun."""
    late = isinstance(factor_map, ObservedFactors) and observed_rows(window, factor_map.observed).start
    return factor_map.factors(window)[int(late) :]


@dataclass(frozen=True, eq=False)
class Autoregressions:
    """Direct regressions of a batch of series, with the order that the one-step regression chose."""

    polynomials: Array  # (batch, steps, lags, K, K); NaN at a step with too few rows
    needed_beyond_step: int
    passed_over: bool


def autoregression_periods(orders: range, size: int) -> int:
    """The periods that the smallest candidate needs beyond its step."""
    return orders[-1] - 1 + ROWS_PER_REGRESSOR * size * orders[0]


def fit_autoregressions(values: Array, orders: range, steps: Sequence[int]) -> Autoregressions:
    """Fit series shaped (batch, T, K) at each of `steps`, the first of which is 1."""
    _, periods, size = values.shape
    needed = autoregression_periods(orders, size)
    if periods <= needed:
        raise too_short(needed + 1)
    grams, rows = var_grams(values, orders[-1], steps)
    limits = largest_order(rows, size)
    chosen: Indices = choose_orders(grams[:, 0], rows[0], size, orders[: limits[0] - orders[0] + 1])
    polynomials = solve_var(grams, np.minimum(chosen[:, None], limits), size)
    polynomials[:, limits < orders[0]] = np.nan
    return Autoregressions(polynomials, needed, bool(limits[-1] < orders[-1]))


@shared
def fit_observation(window: Window, targets: Targets, factor_map: Factors) -> tuple[Observation, Array]:
    """Regress the targets on the factors. Returns the equation and its residuals, shaped (n, T, 1)."""
    span = observed_rows(window, targets)
    values, factors = completed_history(window, targets)[span], factor_map.factors(window)[span]
    if len(values) < (needed := ROWS_PER_REGRESSOR * factor_map.count):
        raise too_short(needed)
    means, factor_means = values.mean(axis=0), factors.mean(axis=0)
    loadings = least_squares(factors - factor_means, values - means).T
    observation = Observation(means - loadings @ factor_means, loadings)
    return observation, observation.idiosyncratic(values, factors)


@shared
def _iterated_idiosyncratic(
    window: Window, targets: Targets, factor_map: Factors, orders: range, limit: float
) -> tuple[Array, bool]:
    fitted = fit_autoregressions(fit_observation(window, targets, factor_map)[1], orders, [1])
    return cap_roots(fitted.polynomials[:, 0], limit), fitted.passed_over


class IdiosyncraticModel(Model):
    """A model that forecasts what the factors leave of a target by an autoregression."""

    idiosyncratic_lags: Count | Auto = Field("auto", description="Lags of the idiosyncratic part")
    max_idiosyncratic_lags: MostLags = Field(6, description="The most such lags that `auto` tries")

    @property
    def idiosyncratic_orders(self) -> range:
        return candidates(self.idiosyncratic_lags, 1, self.max_idiosyncratic_lags)

    def orders_of(self, fit: ChosenOrders) -> dict[str, object]:
        return super().orders_of(fit) | {"idiosyncratic_lags": 1}

    def factor_system(
        self,
        window: Window,
        targets: Targets,
        horizons: Horizons,
        factor_map: Factors,
        dynamics: Varma,
    ) -> FactorSystem:
        """Complete the factors' dynamics with the targets' loadings and idiosyncratic autoregressions."""
        own, passed_over = _iterated_idiosyncratic(
            window, targets, factor_map, self.idiosyncratic_orders, self.root_cap or LARGEST_ROOT
        )
        if passed_over:
            self.note_passed_over(window)
        return FactorSystem(
            targets=targets,
            horizons=horizons,
            status=(OK,) * len(horizons.steps),
            factor_map=factor_map,
            observation=fit_observation(window, targets, factor_map)[0],
            dynamics=dynamics,
            idiosyncratic=own,
        )


class FactorModel(IdiosyncraticModel):
    factors: Count | Auto = Field(4, description="Latent factors; `auto` asks Bai and Ng's criterion")
    max_factors: Count = Field(8, description="The most factors that `auto` tries")
    criterion: Criterion = Field("ic1", description="Which of IC_p1 to IC_p3 `auto` uses")
    observed: SeriesNames | None = Field(None, description="Series that are factors, after the latent ones")
    method: Method = Field("slow-fast", description="How the latent factors are cleared of the observed ones")
    slow: SeriesNames | None = Field(None, description="For `slow-fast`; known for FRED-MD and FRED-QD")

    @property
    def series_named(self) -> tuple[str, ...]:
        return (*(self.observed or ()), *(self.slow or ()))

    def orders_of(self, fit: ChosenOrders) -> dict[str, object]:
        return super().orders_of(fit) | {"factors": fit.latent_factors}

    @property
    def slow_series(self) -> tuple[str, ...]:
        return (self.slow or SLOW_SERIES) if self.method == "slow-fast" else ()

    def shocking(self, series: str | None) -> Self:
        return self.model_copy(update={"observed": (series,)}) if series and self.observed is None else self

    def fewest_factors(self, window: Window) -> int:
        latent = 1 if self.factors == "auto" else self.factors
        return min(latent + len(self.observed or ()), len(window.names))

    def periods_beside_dynamics(self, window: Window, step: int) -> int:
        """The periods that the factors themselves and the idiosyncratic part need."""
        own = autoregression_periods(self.idiosyncratic_orders, 1) + step
        return max(window.fewest_for_factors if self.factors else 0, own)

    def choose_factors(self, window: Window, observed: tuple[str, ...]) -> Factors:
        count = self._bai_ng(window) if self.factors == "auto" else self.factors
        if not observed:
            if not count:
                raise FitError("it has neither latent factors nor observed ones")
            return self.available_factors(window, count)
        factor_map = observed_factors(window, observed, count, self.method, self.slow)
        if factor_map.count < count + len(observed):
            self.note_fewer_factors(window)
        return factor_map

    def _bai_ng(self, window: Window) -> int:
        count = bai_ng_count(window, self.max_factors, self.criterion)
        if count >= min(self.max_factors, len(window.balanced.names) - 1):
            window.notes.remark(
                f"Bai and Ng's criterion chose {count} factors, the upper limit (max_factors), in",
                [self.kind],
            )
        return count
