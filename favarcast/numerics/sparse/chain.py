"""One Markov chain: a sweep, and the burn-in that picks the best of several starts."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from favarcast.numerics import Array
from favarcast.numerics.sparse import loadings, parameters, paths
from favarcast.numerics.sparse.shear import shear
from favarcast.numerics.sparse.start import start
from favarcast.numerics.sparse.state import Data, Prior, State

# By then a start has settled in its mode. It is judged by the last few of these sweeps.
PILOT_SWEEPS, _JUDGED_SWEEPS = 200, 20


@dataclass(frozen=True, eq=False)
class Sampling:
    """All that a chain needs, bar its number."""

    series: Array  # with NaN in the gaps
    observed: Array
    latent: int
    lags: tuple[int, int]  # p and q
    prior: Prior
    kept: range  # the sweeps whose draws are kept
    seed: int

    @property
    def pilots(self) -> int:
        """As many as fit in two thirds of the burn-in."""
        return max(2 * self.kept.start // (3 * PILOT_SWEEPS), 1)


def sweep(state: State, data: Data, prior: Prior, random: Generator) -> None:
    regressions = loadings.Regressions(state)
    loadings.draw_loadings(state, regressions, prior, random)
    shear(state, regressions, data.latent, prior, random)
    loadings.draw_sparsity(state, prior, random)
    paths.draw_gaps(state, data, random)
    paths.draw_factors(state, data, prior, random)
    parameters.draw_idiosyncratic(state, prior, random)
    parameters.draw_dynamics(state, prior, random)
    parameters.draw_covariance(state, data, prior, random)
    # The posterior has a mode for each order and sign of the latent factors, and this visits them all.
    order, signs = np.arange(len(state.covariance)), np.ones(len(state.covariance))
    order[: data.latent] = random.permutation(data.latent)
    signs[: data.latent] = random.choice([-1, 1], data.latent)
    state.rearrange(order, signs)


def chain(sampling: Sampling, number: int) -> Iterator[State]:
    """Yield the one State after each kept sweep.

    No sweep leaves a mode whose factors span another space, so the burn-in begins with short pilot runs, and
    goes on from the best. Chains share no pilot, or R-hat could not tell that they found different modes.
    """
    random, kept, prior = np.random.default_rng([sampling.seed, number]), sampling.kept, sampling.prior
    known = np.pad(~np.isnan(sampling.observed), ((0, 0), (sampling.latent, 0)))
    data = Data(np.isnan(sampling.series), known, sampling.latent)
    starts = (
        start(sampling.series, sampling.observed, sampling.latent, sampling.lags, prior, random)
        for _ in range(sampling.pilots)
    )
    if sampling.pilots > 1:
        state = max(starts, key=lambda one: _run_pilot(one, data, prior, random))
        done = sampling.pilots * PILOT_SWEEPS
    else:
        state, done = next(starts), 0
    for count in range(done, kept.stop):
        sweep(state, data, prior, random)
        if count in kept:
            yield state


def _run_pilot(state: State, data: Data, prior: Prior, random: Generator) -> float:
    """Advance the state, and give Schwarz's approximation to the log posterior of its pattern of zeros."""
    total = 0.0
    for count in range(PILOT_SWEEPS):
        sweep(state, data, prior, random)
        if count >= PILOT_SWEEPS - _JUDGED_SWEEPS:
            included, chances = state.loadings != 0, state.shares * prior.inclusion_mean
            total += paths.log_likelihood(state, data, prior) - included.sum() * np.log(len(state.series)) / 2
            total += np.log(np.where(included, chances, 1 - chances)).sum()
    return total / _JUDGED_SWEEPS
