"""A scenario's paths: each of the baseline's is moved as the central one is, by its own surprises."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from favarcast.numerics import Array
from favarcast.numerics.conditioning import shocks_behind
from favarcast.outlook.scenarios.central import Solution
from favarcast.outlook.scenarios.conditions import scaled
from favarcast.panel.paths import Paths

# The most values of the targets that a series without draws is tied to. The cost grows with their cube.
_MOST_TIED = 300
_LEAST_WEIGHT = 0.01


def scenario_paths(
    solution: Solution, baseline: Mapping[str, Paths], draws: int, seed: int
) -> dict[str, Paths]:
    random, responses = np.random.default_rng([seed, 1]), solution.responses
    loadings = {name: responses.loadings(name) for name in baseline}
    deviations: dict[str, Array] = {name: _deviations(one, draws) for name, one in baseline.items()}
    noise = random.standard_normal((draws, len(solution.spreads))) * solution.spreads
    if lacking := [name for name in solution.conditioned if np.isnan(deviations[name]).any()]:
        shocks = _tied_shocks(solution, deviations, loadings, random)
        for name in lacking:
            deviations[name] = np.where(
                np.isnan(deviations[name]), shocks @ loadings[name].T, deviations[name]
            )
    drawn = np.hstack([deviations[name] @ one.slopes.T for name, one in solution.conditioned.items()])
    paths: dict[str, Paths] = {}
    for name, one in baseline.items():
        effects = loadings[name] @ solution.gain[: responses.count]
        move = effects @ solution.surprises
        left: Array = deviations[name] + (noise - drawn) @ effects.T
        # Named shocks must undo what the others do to the conditions, which may well add to the spread.
        if draws > 1 and not solution.scenario.shocks:
            left = _no_wider(solution, name, left, deviations[name])
        (central,) = solution.levels(one, move[None])
        paths[name] = replace(one.with_future(central), draws=solution.levels(one, move + left, central))
    return paths


def _deviations(paths: Paths, draws: int) -> Array:
    """Of the scaled draws from the central path, (draws, n), and NaN where the series has none."""
    if len(paths.draws) < draws:
        return np.full((draws, len(paths.future)), np.nan)
    return scaled(paths, paths.draws) - scaled(paths, paths.future)


def _tied_shocks(
    solution: Solution,
    deviations: Mapping[str, Array],
    loadings: Mapping[str, Array],
    random: np.random.Generator,
) -> Array:
    """Draws of the system's shocks that go with the targets' draws, for a series that has none of its own.

    A value counts by the share of its variance that the conditions explain.
    """
    drawn, rows = np.hstack(list(deviations.values())), np.vstack(list(loadings.values()))
    variances = (rows**2).sum(axis=1)
    (cells,) = np.nonzero((np.ptp(drawn, axis=0) > 0) & (variances > 0))
    shares = ((rows[cells] @ np.linalg.qr(solution.loadings.T).Q) ** 2).sum(axis=1) / variances[cells]
    tied = np.sort(np.argsort(-shares, kind="stable")[:_MOST_TIED])
    return shocks_behind(drawn[:, cells[tied]], rows[cells[tied]], shares[tied] + _LEAST_WEIGHT, random)


def _no_wider(solution: Solution, name: str, left: Array, before: Array) -> Array:
    """Cap the spread at the baseline's. It would exceed that where the system overrates a series' noise."""
    now, most = left.std(axis=0), before.std(axis=0)
    change = left * (np.divide(most, now, out=np.ones(len(now)), where=now > most) - 1)
    if one := solution.conditioned.get(name):  # What its conditions speak of stays as it is.
        change -= np.nan_to_num(change) @ one.slopes.T @ np.linalg.pinv(one.slopes, rtol=1e-7).T
    narrowed: Array = left + change
    return narrowed
