"""The second pass: combinations that learn from past errors, pooled from their members' record."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from itertools import repeat

import numpy as np

from favarcast.evaluation.discounting import discounted_weights
from favarcast.evaluation.race import Race
from favarcast.evaluation.real_time import NO_VINTAGE, RealTime
from favarcast.evaluation.record import Record, run_record
from favarcast.evaluation.runner import Runner
from favarcast.models.base import Model, Pooling
from favarcast.models.combination import pooled, pooled_status
from favarcast.models.fitting.estimates import Estimates
from favarcast.numerics import Array
from favarcast.panel.targets import Targets


def run_pooled_record(
    race: Race, origins: Sequence[int], runner: Runner, real_time: RealTime | None = None
) -> Record:
    """The record of any race. Members that it does not list are run, and left out of the result."""
    pools = {name: one.pooling for name, one in race.models.items() if one.pooling and one.pooling.learns}
    if not pools or not origins:
        return run_record(race, origins, runner, real_time)
    members = {name: member for pool in pools.values() for name, member in pool.members.items()}
    entrants = {name: model for name, model in race.models.items() if name not in pools} | members
    now = run_pooled_record(replace(race, models=entrants), origins, runner, real_time)
    span = range(min(origins[0], _first_needed(race, origins[0], real_time)), origins[-1] + 1)
    others = sorted(set(span) - set(origins))
    before = run_pooled_record(replace(race, models=members), others, runner, real_time)

    values = np.empty((len(origins), *race.shape))
    status, reasons = np.empty(values.shape, np.uint16), {text: i for i, text in enumerate(now.reasons)}
    for column, name in enumerate(race.models):
        if name not in pools:
            source = list(entrants).index(name)
            values[:, :, column], status[:, :, column] = now.values[:, :, source], now.status[:, :, source]
            continue
        pool, texts = pools[name], np.array(now.reasons, dtype=object)
        own = _columns(now, pool.members)
        for row, weights in enumerate(_weights(pool, now, before, span, real_time)):
            made, codes = (cells[row][:, own].swapaxes(0, 1) for cells in (now.values, now.status))
            values[row, :, column] = pooled(made, weights)
            said = pooled_status(list(pool.members), made, texts[codes])
            said[(texts[codes] == NO_VINTAGE).all(axis=0)] = NO_VINTAGE
            status[row, :, column] = [[reasons.setdefault(one, len(reasons)) for one in by] for by in said]
    return Record(race, origins, values, status, tuple(reasons), now.notes)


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
    record = run_pooled_record(replace(race, models=pool.members), past, runner)
    return next(discounted_weights(race, record.values, past.start, [origin], pool.discount))


def _weights(
    pool: Pooling, now: Record, before: Record, span: range, real_time: RealTime | None
) -> Iterable[Array | None]:
    """At each origin of `now`. With `before`, it has the members' forecasts at every origin of the span."""
    race, count = now.race, len(pool.members)
    if pool.discount is None:
        return repeat(pool.weights, len(now.origins))
    forecasts = np.empty((len(span), len(race.targets), count, len(race.horizons.steps)))
    for record in now, before:
        rows = np.array(record.origins, dtype=int) - span.start
        forecasts[rows] = record.values[:, :, _columns(record, pool.members)]
    return discounted_weights(race, forecasts, span.start, now.origins, pool.discount, real_time)


def _first_needed(race: Race, origin: int, real_time: RealTime | None) -> int:
    """The earliest origin whose errors the weights at `origin` may use."""
    timelines = real_time.vintages.values() if real_time else [race.timeline]
    return max(origin - race.horizons.longest - race.lookback + 1, min(one.start for one in timelines))


def _columns(record: Record, names: Iterable[str]) -> list[int]:
    return [list(record.race.models).index(name) for name in names]
