"""`bvar`: one Bayesian VAR in the targets and the series named beside them.

The Minnesota prior is a random walk under codes 1 and 4, and zero otherwise. Its tightness maximises the
marginal likelihood times a gamma prior with mode 0.2 and deviation 0.4. The sum-of-coefficients prior is
for the levels only. The sample starts with the latest series, and forecasts use the posterior mean.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, compress, zip_longest
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field

from favarcast.errors import FitError
from favarcast.models.base import Auto, Coarser, Count, CountOrZero, Fitted, SeriesNames, require_recent
from favarcast.models.common.factor_equations import units_of
from favarcast.models.common.joint_system import JointSystem, recursive_order
from favarcast.models.common.system import FactorSystem, Observation, var_sample
from favarcast.models.equations import Block, Choice, Steps, choices, for_target
from favarcast.models.prediction import OK, Prediction
from favarcast.models.var.bayesian import BayesianSystem, VarPosterior, known_slow
from favarcast.models.var.favar import leaders
from favarcast.numerics import Array
from favarcast.numerics.conjugate import as_var
from favarcast.numerics.minnesota import Beliefs, common_volatility, fit_minnesota
from favarcast.numerics.polynomials import side_by_side
from favarcast.numerics.var import forecast_forced, latest_state
from favarcast.numerics.varma import Varma
from favarcast.panel.cleaning import spans, varies
from favarcast.panel.codes import PERIODS_LOST
from favarcast.panel.horizons import Horizons
from favarcast.panel.observed import ObservedFactors, observed_factors
from favarcast.panel.settings import comma_separated
from favarcast.panel.targets import Targets, completed_history
from favarcast.panel.window import Window, shared, too_short
from favarcast.tags import saved_as

_FEWEST_ROWS = 10
_USUAL_SIZE = 7
# A VAR with more coefficients stands in `parameters` once, and not again for each of its targets.
_MOST_REPEATED = 10_000
Tightness = Annotated[float, Field(ge=1e-6, le=1e3)]
PriorName = Literal["minnesota", "sum-of-coefficients", "initial-observation"]


def _with_minnesota(priors: tuple[PriorName, ...]) -> tuple[PriorName, ...]:
    if "minnesota" not in priors:
        raise ValueError('a list with "minnesota" in it, which the other priors add to')
    return tuple(dict.fromkeys(priors))


@dataclass(frozen=True, eq=False)
class BvarPosterior(VarPosterior):
    factor_map: ObservedFactors
    tightness: float
    log_marginal_likelihood: float
    variance_now: float  # relative to the posterior's covariance


@saved_as("bvar")
@dataclass(frozen=True, eq=False, kw_only=True)
class FittedBvar(FactorSystem):
    """Each target is one of the factors, which leave nothing of it."""

    tightness: float
    log_marginal_likelihood: float

    def predict(self, window: Window) -> Prediction:
        history = completed_history(window, self.targets)
        factors, dynamics = var_sample(window, self.factor_map), self.dynamics
        require_recent(factors, len(dynamics.ar))
        assert dynamics.constant is not None
        # Step by step, since powers of a large VAR's transition matrix would cost more than its fit.
        forcing = np.tile(dynamics.constant, (self.horizons.longest, 1))
        path = forecast_forced(side_by_side(dynamics.ar), latest_state(factors, len(dynamics.ar)), forcing)
        return Prediction(self.horizons.of_path(self.observation.common(path).T), history)

    def chosen_orders(self, window: Window, steps: Steps) -> Iterator[Choice]:
        for target in self.targets:
            yield from choices(target, {"lags": len(self.dynamics.ar), "tightness": self.tightness})

    def parameter_blocks(self, window: Window, steps: Steps) -> Iterator[Block]:
        blocks = units_of(self.factor_map).varma(self.dynamics, var_sample(window, self.factor_map))
        if self.dynamics.ar.size > _MOST_REPEATED:
            yield from blocks
        else:
            for target in self.targets:
                yield from for_target(target, blocks)


class Bvar(BayesianSystem):
    """One Bayesian VAR in the targets and the series that you name, as tight as the data ask."""

    kind: ClassVar[str] = "bvar"
    series: SeriesNames | None = Field(None, description="The series beside the targets")
    size: CountOrZero | Auto = Field(
        "auto", description="Leading series fill the VAR up to so many; `auto` is 7, or 0 with `series`"
    )
    lags: Annotated[Count, Coarser(4, 2)] = Field(12, description="Lags of the VAR")
    priors: Annotated[
        tuple[PriorName, ...], BeforeValidator(comma_separated), AfterValidator(_with_minnesota)
    ] = Field(("minnesota", "sum-of-coefficients", "initial-observation"), description="The priors in use")
    tightness: Tightness | Auto = Field(
        "auto", description="The Minnesota prior's deviation; `auto` asks the marginal likelihood"
    )
    sum_tightness: Tightness = Field(1, description="The deviation of the sum-of-coefficients prior")
    initial_tightness: Tightness = Field(1, description="The deviation of the initial-observation prior")
    volatility: Literal["constant", "common"] = Field(
        "common", description="`common` scales all shocks by one volatility that moves"
    )
    volatility_years: float = Field(
        1, gt=0, le=1000, description="The half-life of the volatility that weights periods"
    )

    @property
    def series_named(self) -> tuple[str, ...]:
        return self.series or ()

    def periods_needed(self, window: Window, step: int) -> int:
        return self.lags + _FEWEST_ROWS

    def for_targets(self, targets: Targets) -> Self:
        return self._with_series(
            (*(one for one in targets if one not in self.series_named), *self.series_named)
        )

    def shocking(self, series: str | None) -> Self:
        return self._with_series((*self.series_named, series)) if series else self

    def _with_series(self, series: Sequence[str]) -> Self:
        size = _USUAL_SIZE * (self.series is None) if self.size == "auto" else self.size
        return self.model_copy(update={"series": tuple(dict.fromkeys(series)), "size": size})

    def posterior(self, window: Window) -> BvarPosterior:
        return _posterior(window, self._with_series(self.series_named))

    def fit(self, window: Window, targets: Targets, horizons: Horizons) -> Fitted:
        if not set(targets) <= set(_usable(window, targets, self.periods_needed(window, 1))):
            raise too_short(self.periods_needed(window, 1))
        # The order changes no forecast. Sorted, it does not change their rounding either.
        posterior = self._with_series(sorted({*self.series_named, *targets})).posterior(window)
        factor_map = posterior.factor_map
        rows = [factor_map.observed.index(target) for target in targets]
        return FittedBvar(
            targets=targets,
            horizons=horizons,
            status=(OK,) * len(horizons.steps),
            factor_map=factor_map,
            observation=Observation(factor_map.means[rows], np.diag(factor_map.scales)[rows]),
            dynamics=posterior.at_mean(),
            idiosyncratic=np.zeros((len(targets), 1, 1, 1)),
            tightness=posterior.tightness,
            log_marginal_likelihood=posterior.log_marginal_likelihood,
        )

    def plain_system(self, window: Window, series: Sequence[str], shocks: Sequence[str]) -> JointSystem:
        """`series`, where it is set, gives the order, as it does in `irf`."""
        wanted = tuple(dict.fromkeys((*series, *shocks)))
        posterior = self.for_targets(wanted).posterior(window)
        factor_map, var = posterior.factor_map, posterior.at_mean()
        for name in (name for name in wanted if name not in factor_map.observed):
            needed = self.periods_needed(window, 1)
            raise FitError(f'"{name}" is constant in the window, or has under {needed} periods')
        names = factor_map.observed
        if self.series:
            last = [name for name in shocks if name not in self.series]
            order = tuple(dict.fromkeys((*(name for name in names if name not in last), *last)))
        else:
            order = recursive_order((), names, shocks, known_slow(window))
        var = replace(var, covariance=posterior.variance_now * var.covariance)
        return JointSystem.of_standardised(names, var, factor_map.means, factor_map.scales, order)


@shared
def _posterior(window: Window, model: Bvar) -> BvarPosterior:
    factor_map = observed_factors(window, _variables(window, model), 0, "slow-fast", None)
    # The priors speak of levels as they are, so the means go back in.
    centres, lags = factor_map.means / factor_map.scales, model.lags
    values = var_sample(window, factor_map) + centres
    beliefs = Beliefs(
        lags,
        np.array([not PERIODS_LOST[window.codes[window.column_of[name]]] for name in factor_map.observed]),
        None if model.tightness == "auto" else model.tightness,
        model.sum_tightness if "sum-of-coefficients" in model.priors else None,
        model.initial_tightness if "initial-observation" in model.priors else None,
    )
    variances: Array = np.ones(len(values) - lags)
    now = 1.0
    if model.volatility == "common":
        variances, now = common_volatility(
            values, beliefs, model.volatility_years * window.frequency.per_year
        )
    fit = fit_minnesota(values, beliefs, variances)
    in_own_units = fit.log_marginal_likelihood - len(variances) * float(np.log(factor_map.scales).sum())
    var_of = partial(_centred_var, centres=centres)
    return BvarPosterior(factor_map, fit.posterior, var_of, fit.tightness, in_own_units, now)


def _centred_var(coefficients: Array, covariance: Array, centres: Array) -> Varma:
    var = as_var(coefficients, covariance)
    return replace(var, constant=coefficients[-1] + var.ar.sum(axis=0) @ centres - centres)


def _variables(window: Window, model: Bvar) -> tuple[str, ...]:
    """Any leading series, and then the named ones. One that is too short must not sink the others."""
    needed = model.periods_needed(window, 1)
    named = _usable(window, model.series_named, needed)
    window.notes.add(
        f"Left out of the Bayesian VAR in windows where they are constant or have under {needed} periods",
        [name for name in model.series_named if name not in named],
    )
    if model.series_named and not named:
        raise too_short(needed)
    room = int(model.size) - len(named)
    if room <= 0 and named:
        return named
    start = spans(window.at_panel_frequency(named))[0].max() if named else 0
    begun = list(compress(window.names, (spans(window.values)[0] <= start) & ~window.coarse))
    free = [name for name in _usable(window, begun, needed) if name not in named]
    if len(free) > room:
        ranked = chain(*zip_longest(*(leaders(window, one, room + len(named)) for one in named or free[:1])))
        best = list(dict.fromkeys(name for name in ranked if name in free))[:room]
        free = [name for name in free if name in best]
    if not free and not named:
        raise FitError("it has no series")
    return (*free, *named)


def _usable(window: Window, names: Sequence[str], needed: int) -> tuple[str, ...]:
    present = [name for name in names if name in window.column_of]
    history = window.history(present)
    starts, stops = spans(history)
    usable = varies(history) & (stops - starts >= needed)
    return tuple(name for name, keep in zip(present, usable, strict=True) if keep)
