"""The likeliest shocks that meet a scenario's conditions, and the central paths that they give."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from favarcast.errors import InputError, listing
from favarcast.numerics import Array
from favarcast.numerics.conditioning import gain, independent_rows, meet_within
from favarcast.outlook.scenarios.conditions import Condition, Demands, Scenario, scaled, unscaled
from favarcast.outlook.scenarios.responses import Responses
from favarcast.panel.paths import Paths

_MOST_PASSES = 50
_SETTLED = 1e-8


@dataclass(frozen=True, eq=False)
class Conditioned:
    """One series of a scenario's conditions."""

    demands: Demands  # without the hard ones that follow from others
    hard: Demands  # every hard one
    slopes: Array  # of `demands`, at the scenario's central path


@dataclass(frozen=True, eq=False)
class Solution:
    """Its m conditions are the `demands` of each conditioned series in turn."""

    scenario: Scenario
    responses: Responses
    conditioned: dict[str, Conditioned]
    loadings: Array  # (m, shocks), of the conditions
    spreads: Array  # (m,)
    surprises: Array  # (m,): how far each lies from the baseline
    gain: Array  # (shocks + m, m), from surprises to the shocks and to the soft conditions' noise

    @property
    def conditions(self) -> list[Condition]:
        return [condition for one in self.conditioned.values() for condition in one.demands.conditions]

    @property
    def shocks(self) -> Array:
        return self.gain[: self.responses.count] @ self.surprises

    def levels(self, paths: Paths, moves: Array, central: Array | None = None) -> Array:
        """The baseline's future levels after these moves (draws, n), within the bounds and hard conditions.

        The rare draw that cannot be brought within both takes the `central` levels where they are at odds.
        """
        start, name = scaled(paths, paths.future), paths.series.name
        if name not in self.conditioned:
            return _moved(paths, moves)
        one, bounds = self.conditioned[name], scaled(paths, np.array(paths.bounds))
        is_hard = one.demands.spreads == 0
        met = meet_within(
            start + moves,
            lambda values: one.demands.misses(values)[:, is_hard],
            one.slopes[is_hard],
            (bounds[0], bounds[1]),
        )
        levels = _moved(paths, met - start)
        holds = one.hard.hold(levels)
        if central is not None:
            return np.where(
                ~holds.all(axis=1, keepdims=True) & one.slopes[is_hard].any(axis=0), central, levels
            )
        for missed in compress(one.hard.conditions, ~holds[0]):
            raise self.scenario.error(
                missed,
                f'cannot hold in {missed.when} within the bounds of "{name}", {paths.bounds[0]:g} to '
                f"{paths.bounds[1]:g}, given the published values and the other conditions. Change the "
                "conditions, or data.bounds.",
            )
        return levels


def solve(scenario: Scenario, baseline: Mapping[str, Paths], responses: Responses) -> Solution:
    """Gauss and Newton's iteration, which ends after one step where the conditions are linear."""
    demands = {name: _demands(scenario, baseline[name]) for name in scenario.series}
    conditions = [condition for one in demands.values() for condition in one.conditions]
    starts = {name: scaled(one.paths, one.paths.future) for name, one in demands.items()}
    of_levels = {name: responses.loadings(name) for name in demands}
    spreads = np.concatenate([one.spreads for one in demands.values()])
    driving = responses.driving(scenario.shocks)
    shocks: Array = np.zeros(responses.count)
    for done in range(_MOST_PASSES):
        values = {name: starts[name] + of_levels[name] @ shocks for name in demands}
        misses = np.concatenate([demands[name].misses(values[name]) for name in demands])
        slopes = {name: demands[name].slopes(values[name]) for name in demands}
        loadings = np.vstack([slopes[name] @ of_levels[name] for name in demands])
        if not np.isfinite(loadings).all():
            break
        if not done:
            _check_reach(scenario, conditions, loadings, loadings * driving)
        surprises, to_shocks = misses + loadings @ shocks, gain(loadings * driving, spreads)
        before, shocks = shocks, to_shocks[: len(shocks)] @ surprises
        if np.abs(shocks - before).max() <= _SETTLED * (1 + np.abs(shocks).max()):
            conditioned = {
                name: Conditioned(one, _implied_too(scenario, one, values[name]), slopes[name])
                for name, one in demands.items()
            }
            solution = Solution(scenario, responses, conditioned, loadings, spreads, surprises, to_shocks)
            for name in demands:  # To find now what the bounds forbid.
                solution.levels(baseline[name], (of_levels[name] @ shocks)[None])
            return solution
    worst = conditions[int(np.nan_to_num(np.abs(misses) * (spreads == 0), nan=np.inf).argmax())]
    if scenario.shocks:
        raise _beyond_the_shocks(scenario, worst)
    raise scenario.error(
        worst,
        f"cannot hold in {worst.when}: no path of positive values meets it, given the published ones and the "
        "other conditions. Change one of them.",
    )


def _moved(paths: Paths, moves: Array) -> Array:
    """A level that is not moved stays the baseline's to the last bit."""
    levels = np.where(moves == 0, paths.future, unscaled(paths, scaled(paths, paths.future) + moves))
    return np.clip(levels, *paths.bounds)


def _demands(scenario: Scenario, paths: Paths) -> Demands:
    """The series' conditions, less the hard ones that those before them decide."""
    every = Demands(paths, [one for one in scenario.conditions if one.series == paths.series.name])
    for blank in compress(every.conditions, np.isnan(every.views(paths.future))):
        raise scenario.error(
            blank,
            f"has no baseline to start from in {blank.when}: a value that it needs is missing, or the "
            "headline model has no forecast of it. Choose another period, or another --model.",
        )
    kept = every.spreads > 0
    kept[~kept] = independent_rows(every.slopes(scaled(paths, paths.future))[~kept])
    return Demands(paths, list(compress(every.conditions, kept)))


def _implied_too(scenario: Scenario, kept: Demands, values: Array) -> Demands:
    """Every hard condition on the series. Those that were left out must follow from the others."""
    paths, levels = kept.paths, unscaled(kept.paths, values)
    hard = Demands(
        paths, [one for one in scenario.conditions if one.series == paths.series.name and not one.spread]
    )
    is_kept = np.array(
        [any(one is other for other in kept.conditions) for one in hard.conditions], dtype=bool
    )
    for row in np.flatnonzero(~is_kept & ~hard.hold(levels)).tolist():
        slopes, condition = hard.slopes(values), hard.conditions[row]
        weights = np.abs(np.linalg.lstsq(slopes[is_kept].T, slopes[row])[0])
        others = compress(compress(hard.conditions, is_kept), weights > 1e-6 * weights.max(initial=0))
        named = listing(dict.fromkeys(one.written for one in others), most=4) or "the published values"
        raise scenario.error(
            condition,
            f"contradicts {named}, by which it is {hard.views(levels)[row]:.9g} in {condition.when}. "
            "Remove one of them, or make one soft with +-.",
        )
    return hard


def _check_reach(scenario: Scenario, conditions: Sequence[Condition], loadings: Array, driven: Array) -> None:
    """Each hard condition needs a shock that the others leave free, and a soft one any that moves it."""
    lengths, is_hard = np.linalg.norm(loadings, axis=1), np.array([not one.spread for one in conditions])
    within = np.linalg.norm(driven, axis=1) > 1e-7 * lengths
    within[is_hard] = independent_rows(driven[is_hard], lengths[is_hard])
    for beyond in compress(conditions, ~within):
        raise _beyond_the_shocks(scenario, beyond)


def _beyond_the_shocks(scenario: Scenario, condition: Condition) -> InputError:
    if not scenario.shocks:
        return scenario.error(
            condition,
            f"cannot be met: no shock in the model can move it in {condition.when}. Remove it.",
        )
    return scenario.error(
        condition,
        f"asks more in {condition.when} than the shocks to {listing(scenario.shocks)} can do. A shock meets "
        "one hard condition a period, and moves a slow series only from the next period on. Name more "
        "shocks, or drop conditions.",
    )
