"""`bayes-favar`: the factors follow a VAR, and each target follows its own past and theirs.

A factor's prior deviation falls with its lag and with its part in the panel, and an own lag's with the root
of the lag. Spikes are clipped in a target whose autocorrelation is under 0.6. A coarser target, and every
series in `irf`, loads on the current factors instead.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, ClassVar, Self, cast

import numpy as np
from pydantic import Field

from favarcast.errors import FitError
from favarcast.models.base import (
    ALL_ADJUSTMENTS,
    AdjustmentNames,
    Auto,
    Coarser,
    Count,
    Fitted,
    require_recent,
)
from favarcast.models.common.factor_equations import latent_count, units_of
from favarcast.models.common.joint_system import JointSystem, recursive_order
from favarcast.models.common.system import FactorModel, var_sample
from favarcast.models.equations import Block, Choice, Steps, choices, for_target, latest, own_lags, scalar
from favarcast.models.prediction import OK, Prediction
from favarcast.models.var.bayesian import BayesianSystem, VarPosterior, known_slow
from favarcast.numerics import Array
from favarcast.numerics.polynomials import LARGEST_ROOT, side_by_side
from favarcast.numerics.shrunk_favar import (
    Memory,
    autocorrelations,
    current_covariance,
    factor_posterior,
    first_row,
    fit_equation,
    noise_shares,
    padded_lags,
    stable_var,
)
from favarcast.numerics.var import forecast_forced
from favarcast.numerics.varma import Varma
from favarcast.panel.cleaning import varies, without_spikes
from favarcast.panel.clipped import clip_panel
from favarcast.panel.factors import FactorMap
from favarcast.panel.horizons import Horizons
from favarcast.panel.observed import Factors, ObservedFactors, forecasting_factors
from favarcast.panel.targets import Targets, completed_history, observed_rows
from favarcast.panel.window import Window, shared, too_short
from favarcast.tags import saved_as

_FEWEST_PERIODS = 12
_FEWEST_FOR_MEDIAN = 4
_MOST_GIVEN = 12
# In a series with a higher autocorrelation a large move lasts, so it is no spike.
_PERSISTENT = 0.6
Deviation = Annotated[float, Field(ge=1e-6, le=1e3)]


@saved_as("bayes-favar")
@dataclass(frozen=True, eq=False, kw_only=True)
class FittedBayesFavar(Fitted):
    """The equations are those of the standardised targets."""

    factor_map: Factors
    dynamics: Varma
    means: Array
    scales: Array
    spiky: tuple[bool, ...]  # the targets whose spikes are cut to `clip` interquartile ranges
    clip: float
    slopes: Array  # (targets, lags·K), on the lagged factors
    own: Array  # (targets, own lags)
    constants: Array

    def predict(self, window: Window) -> Prediction:
        lags, steps, dynamics = len(self.dynamics.ar), self.horizons.longest, self.dynamics
        history, factors = (
            completed_history(window, self.targets),
            forecasting_factors(window, self.factor_map),
        )
        require_recent(history, 2)
        assert dynamics.constant is not None
        state = padded_lags(factors[-lags:], lags)[-1]
        ahead = forecast_forced(side_by_side(dynamics.ar), state, np.tile(dynamics.constant, (steps, 1)))
        lagged = padded_lags(np.concatenate([factors[-lags:], ahead]), lags)[-steps - 1 : -1]
        forcing = self.constants + lagged @ self.slopes.T
        depth = self.own.shape[1]
        own = padded_lags(self._seen(window)[:, -depth:], depth)[:, -1]
        path = forecast_forced(self.own[:, None], own, forcing[..., None])[..., 0]
        return Prediction(self.horizons.of_path((self.means + self.scales * path).T), history)

    def chosen_orders(self, window: Window, steps: Steps) -> Iterator[Choice]:
        orders = {"factors": latent_count(self.factor_map), "lags": len(self.dynamics.ar)}
        for target in self.targets:
            yield from choices(target, orders | {"own_lags": self.own.shape[1]})

    def parameter_blocks(self, window: Window, steps: Steps) -> Iterator[Block]:
        """The target's equation is one more row of the VAR, with lags of its own."""
        units, lags, depth = units_of(self.factor_map), len(self.dynamics.ar), self.own.shape[1]
        factors = padded_lags(forecasting_factors(window, self.factor_map), lags)[-1].reshape(lags, -1)
        common, recent = (
            units.varma(self.dynamics, factors[::-1]),
            padded_lags(self._seen(window), depth)[:, -1],
        )
        for row, target in enumerate(self.targets):
            yield from for_target(target, common)
            if target not in units.names:
                mean, scale, own = self.means[row], self.scales[row], self.own[row]
                slopes = scale * self.slopes[row].reshape(lags, 1, -1) / units.scales
                constant = (
                    mean * (1 - own.sum()) + scale * self.constants[row] - (slopes @ units.centres).sum()
                )
                blocks = (
                    scalar("constant", constant, target),
                    Block("ar", slopes, (target,), units.names),
                    own_lags("ar", own, target),
                    latest("state", mean + scale * recent[row, ::-1, None], (target,), depth),
                )
                yield from for_target(target, blocks)

    def residuals(self, window: Window) -> Array:
        """(T, targets), standardised, and NaN where a target is unpublished or only starts the lags."""
        lagged = padded_lags(self.factor_map.factors(window), len(self.dynamics.ar))[:-1]
        span, depth, seen = observed_rows(window, self.targets), self.own.shape[1], self._seen(window)
        left = (seen - padded_lags(seen, depth)[:, :-1] @ self.own[..., None])[..., 0].T
        first, periods = first_row(span.stop - span.start, depth), span.stop - span.start
        residuals = np.full((len(window), len(self.targets)), np.nan)
        residuals[span][first:] = (left[:periods] - self.constants - lagged[span] @ self.slopes.T)[first:]
        return residuals

    def _seen(self, window: Window) -> Array:
        """The targets (n, periods, 1) from their start to the origin, as their equations see them."""
        return ((_calmed(window, self.targets, self.spiky, self.clip) - self.means) / self.scales).T[
            ..., None
        ]


@shared
def _calmed(window: Window, targets: Targets, spiky: tuple[bool, ...], clip: float) -> Array:
    values = completed_history(window, targets)[observed_rows(window, targets).start :]
    return np.where(
        spiky, without_spikes(values, max(window.frequency.per_year, _FEWEST_FOR_MEDIAN), clip), values
    )


class BayesFavar(BayesianSystem, FactorModel):
    """A FAVAR with long lags under shrinkage, weighted to calm and recent years."""

    kind: ClassVar[str] = "bayes-favar"
    adjustments: AdjustmentNames = Field(
        ALL_ADJUSTMENTS, description=BayesianSystem.model_fields["adjustments"].description
    )
    factors: Count | Auto = Field(6, description="Latent factors; `auto` asks Bai and Ng's criterion")
    lags: Annotated[Count, Coarser(4, 2)] = Field(12, description="Lags of the VAR")
    own_lags: Annotated[Count, Coarser(8, 2)] = Field(24, description="Lags of the target itself")
    tightness: Deviation = Field(0.25, description="The prior deviation of a factor in a target's equation")
    own_tightness: Deviation = Field(0.13, description="That of the target's own lags, beyond the first")
    factor_tightness: Deviation = Field(0.2, description="That of a factor in the factors' equations")
    clip: float = Field(
        1.5, gt=0, description="Interquartile ranges from the median at which series are clipped"
    )
    outcome_clip: float = Field(
        3, gt=0, description="Interquartile ranges from the last year's median at which outcomes are clipped"
    )
    discount_years: float = Field(15, ge=0.5, description="A period's weight halves with every so many years")
    volatility_years: float = Field(
        1, gt=0, le=1000, description="The half-life of the volatility that weights periods"
    )
    ar_limit: float = Field(LARGEST_ROOT, gt=0, le=1, description="The cap on inverse AR roots")

    @property
    def root_cap(self) -> float:
        return self.ar_limit

    def periods_needed(self, window: Window, step: int) -> int:
        return max(_FEWEST_PERIODS, window.fewest_for_factors)

    def for_coarse_target(self) -> Self:
        """Its own lags would take the smoothness of the target's estimate for dynamics."""
        return cast(Self, _CommonComponent.model_construct(**dict(self)))

    def posterior(self, window: Window) -> VarPosterior:
        return _factor_equations(window, self)[0]

    def memory(self, window: Window) -> Memory:
        per_year = window.frequency.per_year
        return Memory(self.discount_years * per_year, self.volatility_years * per_year, max(per_year // 2, 2))

    def fit(self, window: Window, targets: Targets, horizons: Horizons) -> FittedBayesFavar:
        span, memory = observed_rows(window, targets), self.memory(window)
        history = completed_history(window, targets)[span]
        if len(history) < _FEWEST_PERIODS:
            raise too_short(_FEWEST_PERIODS)
        posterior, dynamics, lagged = _factor_equations(window, self)
        factor_map, observed = posterior.factor_map, self.observed or ()
        means, scales = history.mean(axis=0), history.std(axis=0)
        standardised = (history - means) / scales
        weights = memory.weights(memory.surprises(standardised))
        persistence = autocorrelations(standardised)
        spiky = tuple(((persistence < _PERSISTENT) & ~np.isin(targets, observed)).tolist())
        calmed = (_calmed(window, targets, spiky, self.outcome_clip)[: len(history)] - means) / scales

        deviations = (self.tightness * _strengths(factor_map) / np.arange(1, self.lags + 1)[:, None]).ravel()
        own_deviations = self.own_tightness / np.sqrt(np.arange(1, self.own_lags + 1))
        own_deviations[0] = 1
        # An own lag is in the target's units already, and the equation wants it in those of the noise.
        own_deviations = own_deviations / np.sqrt(noise_shares(persistence))[:, None]
        equations = np.zeros((len(targets), len(deviations) + self.own_lags + 1))
        for row, name in enumerate(targets):
            if name in observed:  # The VAR has its equation already.
                assert isinstance(factor_map, ObservedFactors)
                place, factor = observed.index(name), factor_map.names.index(name)
                means[row], scales[row] = factor_map.means[place], factor_map.scales[place]
                equations[row, : len(deviations)] = side_by_side(dynamics.ar)[factor]
                equations[row, -1] = np.asarray(dynamics.constant)[factor]
                continue
            equations[row] = fit_equation(
                calmed[:, row], lagged[span], deviations, own_deviations[row], weights[:, row], self.ar_limit
            )
        return FittedBayesFavar(
            targets=targets,
            horizons=horizons,
            status=(OK,) * len(horizons.steps),
            factor_map=factor_map,
            dynamics=dynamics,
            means=means,
            scales=scales,
            spiky=spiky,
            clip=self.outcome_clip,
            slopes=equations[:, : len(deviations)],
            own=equations[:, len(deviations) : -1],
            constants=equations[:, -1],
        )

    def for_conditions(self, window: Window, given: Sequence[str]) -> Self:
        """A few become observed factors. One that begins late would cut the factors' sample short."""
        whole = [
            name
            for name in given
            if not window.coarse[window.column_of[name]] and not observed_rows(window, (name,)).start
        ]
        observed = tuple(dict.fromkeys((*(self.observed or ()), *whole)))
        return self.model_copy(update={"observed": observed}) if 0 < len(whole) <= _MOST_GIVEN else self

    def plain_system(self, window: Window, series: Sequence[str], shocks: Sequence[str]) -> JointSystem:
        """A shocked series is an observed factor, so that its past moves the others."""
        observed = (*(name for name in self.observed or () if name not in shocks), *dict.fromkeys(shocks))
        model = self.model_copy(update={"observed": observed}) if shocks else self
        posterior, dynamics, lagged = _factor_equations(window, model)
        factor_map = posterior.factor_map
        parts = model._equations_of(window, [name for name in dict.fromkeys(series) if name not in observed])
        others = tuple(name for part in parts for name in part.targets)
        size, names = factor_map.count, (*factor_map.names, *others)

        ar = np.zeros((max(self.lags, self.own_lags), len(names), len(names)))
        ar[: self.lags, :size, :size] = dynamics.ar
        means, scales, constants = np.zeros(len(names)), np.ones(len(names)), np.zeros(len(names))
        constants[:size] = dynamics.constant
        if isinstance(factor_map, ObservedFactors):
            means[size - len(observed) : size] = factor_map.means
            scales[size - len(observed) : size] = factor_map.scales
        residuals = np.full((len(window), len(names)), np.nan)
        begun = len(window) - len(var_sample(window, factor_map))
        begun += first_row(len(window) - begun, self.lags)
        left = factor_map.factors(window) - lagged @ side_by_side(dynamics.ar).T - constants[:size]
        residuals[begun:, :size] = left[begun:]
        for part in parts:
            rows = [names.index(name) for name in part.targets]
            ar[: self.lags, rows, :size] = part.slopes.reshape(len(rows), self.lags, size).swapaxes(0, 1)
            ar[: self.own_lags, rows, rows] = part.own.T
            means[rows], scales[rows], constants[rows] = part.means, part.scales, part.constants
            residuals[:, rows] = part.residuals(window)
        var = Varma(ar, ar[:0], current_covariance(residuals, self.memory(window)), constants)
        order = recursive_order(factor_map.names, others, shocks, known_slow(window, self.slow))
        return JointSystem.of_standardised(names, var, means, scales, order)

    def _equations_of(self, window: Window, series: Sequence[str]) -> list[FittedBayesFavar]:
        """One fit for the series that start and end together."""
        by_span = defaultdict(list)
        for name in series:
            span = observed_rows(window, (name,))
            if span.stop - span.start < _FEWEST_PERIODS or not varies(window.history([name]))[0]:
                raise FitError(f'"{name}" is constant in the window, or has under {_FEWEST_PERIODS} periods')
            by_span[span.start, span.stop].append(name)
        return [self.fit(window, tuple(group), Horizons((1,))) for group in by_span.values()]


class _CommonComponent(BayesFavar):
    """The same factors, on whose current values the target loads."""

    def fit(self, window: Window, targets: Targets, horizons: Horizons) -> Fitted:  # type: ignore[override]
        posterior, dynamics, _ = _factor_equations(window, self)
        return self.factor_system(window, targets, horizons, posterior.factor_map, dynamics)


@shared
def _factor_equations(window: Window, model: BayesFavar) -> tuple[VarPosterior, Varma, Array]:
    """The factors' posterior, its mean, and their lags (T, lags·K) at each period."""
    clipped = clip_panel(window, model.clip, model.observed or ())
    found = model.choose_factors(clipped.window, model.observed or ())
    factor_map = clipped.for_any_window(found)
    if isinstance(found, FactorMap):
        window.memo[factor_map] = found.factors(clipped.window)
    factors = var_sample(window, factor_map)
    if len(factors) < _FEWEST_PERIODS:
        raise too_short(_FEWEST_PERIODS)
    deviations = model.factor_tightness * _strengths(factor_map)
    distribution = factor_posterior(factors, model.lags, deviations, model.memory(window))
    posterior = VarPosterior(
        factor_map, distribution, partial(stable_var, factors=factors, limit=model.ar_limit)
    )
    return posterior, posterior.at_mean(), padded_lags(factor_map.factors(window), model.lags)[:-1]


def _strengths(factor_map: Factors) -> Array:
    """What scales each factor's prior: the deviation that it explains of the panel, over the first's."""
    components = factor_map.components if isinstance(factor_map, ObservedFactors) else factor_map
    strengths = np.ones(factor_map.count)
    if isinstance(components, FactorMap):
        sizes = np.linalg.norm(components.loadings, axis=0)
        strengths[: len(sizes)] = sizes / sizes[0]
    return strengths
