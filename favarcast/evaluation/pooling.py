"""The second pass: combinations that learn from past errors, pooled from their members' record."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import repeat

import numpy as np

from favarcast.evaluation.discounting import discounted_weights
from favarcast.evaluation.race import Race
from favarcast.evaluation.real_time import NO_VINTAGE, RealTime
from favarcast.evaluation.record import Record, run_record
from favarcast.evaluation.runner import Runner
from favarcast.models.base import Model
from favarcast.models.combination import Combination, FittedCombination, pooled, pooled_status
from favarcast.models.estimates import Estimates
from favarcast.numerics import Array


def run_pooled_record(
    race: Race, origins: Sequence[int], runner: Runner, real_time: RealTime | None = None
) -> Record:
    """The record of any race. Members that it does not list are run, and left out of the result."""
    pools = {name: one for name, one in race.models.items() if isinstance(one, Combination) and one.learns}
    if not pools or not origins:
        return run_record(race, origins, runner, real_time)
    members = {name: member for pool in pools.values() for name, member in pool.by_name.items()}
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
    if not isinstance(model, Combination) or not model.learns:
        return estimates
    weights = _latest_weights(model, race, runner) if model.weights == "discounted" else None
    parts = list(estimates.parts)
    for index, part in enumerate(parts):
        if isinstance(part, FittedCombination):
            members = {
                name: with_learnt_weights(member, part.members[name], race, runner)
                for name, member in model.by_name.items()
            }
            rows = [race.targets.index(target) for target in part.targets]
            own = part.weights if weights is None else weights[:, rows, : len(part.horizons.steps)]
            parts[index] = replace(part, members=members, weights=own)
    return replace(estimates, parts=tuple(parts))


def _latest_weights(pool: Combination, race: Race, runner: Runner) -> Array | None:
    origin = race.timeline.panel.last
    past = range(_first_needed(race, origin, None), origin)
    if not past:
        return None
    record = run_pooled_record(replace(race, models=pool.by_name), past, runner)
    return next(discounted_weights(race, record.values, past.start, [origin], pool.discount))


def _weights(
    pool: Combination, now: Record, before: Record, span: range, real_time: RealTime | None
) -> Iterable[Array | None]:
    """At each origin of `now`. With `before`, it has the members' forecasts at every origin of the span."""
    race, count = now.race, len(pool.members)
    if pool.weights != "discounted":
        return repeat(pool.given_weights, len(now.origins))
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
