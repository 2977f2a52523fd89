"""The second pass: combinations that learn from past errors, pooled from their members' backtest."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from itertools import repeat

import numpy as np

from favarcast.evaluation.backtest import Backtest
from favarcast.evaluation.discounting import discounted_weights
from favarcast.evaluation.origin import Race
from favarcast.evaluation.real_time import NO_VINTAGE, RealTime
from favarcast.evaluation.runner import Runner
from favarcast.models.base import Model, Pooling
from favarcast.models.combination import pooled_prediction
from favarcast.models.fitting.estimates import Estimates
from favarcast.models.prediction import Prediction
from favarcast.numerics import Array
from favarcast.panel.targets import Targets


def run_backtest(
    race: Race, origins: Sequence[int], runner: Runner, real_time: RealTime | None = None
) -> Backtest:
    """The backtest of any race. Members that it does not list are run, and left out of the result."""
    pools = {name: one.pooling for name, one in race.models.items() if one.pooling and one.pooling.learns}
    if not pools or not origins:
        return runner.backtest(race, origins, real_time)
    # A member has its pool's adjustments, and so need not be the model that is listed under its name.
    members = {f"{name}, {own}": model for name, pool in pools.items() for own, model in pool.members.items()}
    race = replace(race, reach={})
    entrants = {name: model for name, model in race.models.items() if name not in pools} | members
    now = run_backtest(replace(race, models=entrants), origins, runner, real_time)
    span = range(min(origins[0], _first_needed(race, origins[0], real_time)), origins[-1] + 1)
    others = sorted(set(span) - set(origins))
    before = run_backtest(replace(race, models=members), others, runner, real_time)

    weights = {name: iter(_weights(name, pool, now, before, span, real_time)) for name, pool in pools.items()}

    def with_pools(row: int) -> dict[str, Prediction]:
        made, unseen = now.at(row), real_time and not real_time.timeline(origins[row])
        for name, pool in pools.items():
            made[name] = pooled_prediction(
                {member: made[f"{name}, {member}"] for member in pool.members}, next(weights[name])
            )
            made[name].notes = now.notes[row]
        return race.blank(NO_VINTAGE) if unseen else made

    return Backtest.of(race, origins, map(with_pools, range(len(origins))))


def with_learnt_weights(model: Model, estimates: Estimates, race: Race, runner: Runner) -> Estimates:
    """Estimates at the panel's last period, with the weights that the backtest would give them there.

    The race has the estimates' targets, and steps that start with theirs. Its models do not matter.
    """

    @cache
    def learnt(within: tuple[str, ...]) -> Array | None:
        pool = model.pooling
        for name in within:
            pool = pool and pool.members[name].pooling
        return _latest_weights(pool, race, runner) if pool else None

    def weights_of(within: tuple[str, ...], targets: Targets) -> Array | None:
        weights = learnt(within)
        return None if weights is None else weights[:, [race.targets.index(target) for target in targets]]

    return estimates.with_learnt_weights(weights_of) if model.pooling and model.pooling.learns else estimates


def _latest_weights(pool: Pooling, race: Race, runner: Runner) -> Array | None:
    origin = race.timeline.panel.last
    past = range(_first_needed(race, origin, None), origin)
    if not past or pool.discount is None:
        return None
    backtest = run_backtest(replace(race, models=pool.members, reach={}), past, runner)
    return next(discounted_weights(race, backtest.values, past.start, [origin], pool.discount))


def _weights(
    name: str, pool: Pooling, now: Backtest, before: Backtest, span: range, real_time: RealTime | None
) -> Iterable[Array | None]:
    """At each origin of `now`. With `before`, it has the members' forecasts at every origin of the span."""
    race, count = now.race, len(pool.members)
    if pool.discount is None:
        return repeat(pool.weights, len(now.origins))
    forecasts = np.empty((len(span), len(race.targets), count, len(race.horizons.steps)))
    for backtest in now, before:
        rows = np.array(backtest.origins, dtype=int) - span.start
        forecasts[rows] = backtest.values[
            :, :, _columns(backtest, (f"{name}, {member}" for member in pool.members))
        ]
    return discounted_weights(race, forecasts, span.start, now.origins, pool.discount, real_time)


def _first_needed(race: Race, origin: int, real_time: RealTime | None) -> int:
    """The earliest origin whose errors the weights at `origin` may use."""
    timelines = real_time.vintages.values() if real_time else [race.timeline]
    return max(origin - race.horizons.longest - race.lookback + 1, min(one.start for one in timelines))


def _columns(backtest: Backtest, names: Iterable[str]) -> list[int]:
    return [list(backtest.race.models).index(name) for name in names]
