"""One Markov chain: a sweep, and the pilot runs that look for a mode to start in."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from favarcast.numerics import Array
from favarcast.numerics.sparse import loadings, parameters, paths
from favarcast.numerics.sparse.shear import shear
from favarcast.numerics.sparse.start import start
from favarcast.numerics.sparse.state import Data, Prior, State
from favarcast.numerics.sparse.turn import Turns

# By then a start has settled in its mode. It is judged by the last few of these sweeps.
PILOT_SWEEPS, _JUDGED_SWEEPS = 200, 20
TURNS = 12
# Turns mix in no observed factor, so this share of the sweeps still has a shear from one.
_OBSERVED_SHEARS = 0.5
# Pooled pilots are shorter and so many times more, as the best mode of a large panel draws few starts.
POOLED_SPLIT = 2
# Of those, one in so many starts from prewhitened series.
_PREWHITENED_EVERY = 4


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
    turns: int = TURNS  # in each sweep
    # For each chain, where pooled pilots or an earlier stretch left off. Without, it runs its own pilots.
    firsts: tuple[State, ...] = ()
    stretch: int = 0  # how often the chains have been made longer

    @property
    def pilots(self) -> int:
        """For each chain, as many as fit in two thirds of the burn-in."""
        return 2 * self.kept.start // (3 * PILOT_SWEEPS)

    @property
    def data(self) -> Data:
        known = np.pad(~np.isnan(self.observed), ((0, 0), (self.latent, 0)))
        return Data(np.isnan(self.series), known, self.latent)

    def start(self, random: Generator, *, prewhitened: bool = False) -> State:
        given = self.series, self.observed, self.latent, self.lags, self.prior
        return start(*given, random, prewhitened=prewhitened)


@dataclass(frozen=True, eq=False)
class Pilot:
    state: State
    # Schwarz's approximation, for its pattern of zeros, up to a constant that all pilots share.
    log_posterior: float
    factors: Array  # in the judged sweeps, (sweeps, T, K), the latent ones in a random order
    prewhitened: bool


def sweep(state: State, data: Data, prior: Prior, random: Generator, turns: Turns) -> None:
    regressions = loadings.Regressions(state)
    loadings.draw_loadings(state, regressions, prior, random)
    if turns.tries:
        turns(state, regressions, prior, random)
    if not turns.tries:
        shear(state, regressions, data.latent, prior, random)
    elif data.latent < len(state.shares) and random.random() < _OBSERVED_SHEARS:
        shear(state, regressions, data.latent, prior, random, first=data.latent)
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
    turns.rearrange(order[: data.latent])


def chain(sampling: Sampling, number: int) -> Iterator[State]:
    """Yield the one State after each kept sweep.

    No sweep leaves a mode whose factors span another space, so the burn-in begins with short pilot runs, and
    goes on from the best.
    """
    random, data = np.random.default_rng([sampling.seed, number, 0, sampling.stretch]), sampling.data
    done = 0 if sampling.stretch else sampling.pilots * PILOT_SWEEPS
    if sampling.firsts:
        state = deepcopy(sampling.firsts[number])
    elif sampling.pilots > 1:
        pilots = (_pilot(sampling, PILOT_SWEEPS, random) for _ in range(sampling.pilots))
        state = max(pilots, key=lambda one: one.log_posterior).state
    else:
        state, done = sampling.start(random), 0
    turns = Turns(sampling.turns, sampling.latent)
    for count in range(done, sampling.kept.stop):
        # A sweep that still learns from the chain's past would not keep the posterior.
        turns.learning = count < sampling.kept.start
        sweep(state, data, sampling.prior, random, turns)
        if count in sampling.kept:
            yield state


def pooled_pilot(sampling: Sampling, number: int) -> Pilot:
    random = np.random.default_rng([sampling.seed, number, 1])
    prewhitened = (number + 1) % _PREWHITENED_EVERY == 0
    return _pilot(sampling, PILOT_SWEEPS // POOLED_SPLIT, random, prewhitened=prewhitened)


def _pilot(sampling: Sampling, sweeps: int, random: Generator, *, prewhitened: bool = False) -> Pilot:
    state, data, prior = sampling.start(random, prewhitened=prewhitened), sampling.data, sampling.prior
    total, judged, turns = 0.0, [], Turns(sampling.turns, sampling.latent)
    for count in range(sweeps):
        sweep(state, data, prior, random, turns)
        if count >= sweeps - _JUDGED_SWEEPS:
            included, chances = state.loadings != 0, state.shares * prior.inclusion_mean
            total += paths.log_likelihood(state, data, prior) - included.sum() * np.log(len(state.series)) / 2
            total += np.log(np.where(included, chances, 1 - chances)).sum()
            judged.append(state.factors.copy())
    return Pilot(state, total / len(judged), np.array(judged), prewhitened)
