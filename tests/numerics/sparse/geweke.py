"""Geweke's (2004) test: a right sampler, fed data simulated from its own draws, keeps to the prior."""

from copy import deepcopy

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.stats import invwishart

from favarcast.numerics import Array
from favarcast.numerics.polynomials import spectral_radius
from favarcast.numerics.sparse.chain import TURNS, sweep
from favarcast.numerics.sparse.loadings import Regressions
from favarcast.numerics.sparse.shear import shear
from favarcast.numerics.sparse.state import Data, Prior, State
from favarcast.numerics.sparse.turn import Turns

PERIODS, SERIES, LATENT, SIZE = 8, 3, 2, 3
BATCHES = 40
PRIOR = Prior(
    share_mean=0.6,
    share_precision=5,
    inclusion_mean=0.8,
    loading_shape=6,
    loading_scale=2,
    own_lag_variance=0.15,
    cross_lag_shrinkage=0.3,
    idiosyncratic_lag_variance=0.15,
    noise_shape=6,
    noise_scale=4,
    observed_scale=2,
    first_variance=1.5,
)


def gappy_data() -> Data:
    """Gaps at the start, side by side, one row apart and at the end."""
    gaps, known = np.zeros((PERIODS, SERIES), dtype=bool), np.zeros((PERIODS, SIZE), dtype=bool)
    gaps[[0, 3, 4, 6, 1, 7], [0, 0, 0, 0, 1, 1]] = True
    known[[1, 2, 3, 5, 6], LATENT] = True
    return Data(gaps, known, LATENT)


def stationary_normal(variances: Array, random: Generator) -> Array:
    while spectral_radius(drawn := random.normal(0, np.sqrt(variances))) >= 1:
        pass
    return drawn


def from_prior(random: Generator, lags: tuple[int, int] = (2, 2)) -> State:
    before = PRIOR.share_precision * PRIOR.share_mean
    shares = random.beta(before, PRIOR.share_precision - before, SIZE)
    variances = PRIOR.loading_scale / random.gamma(PRIOR.loading_shape, size=SIZE)
    included = random.random((SERIES, SIZE)) < shares * PRIOR.inclusion_mean
    expanded = invwishart.rvs(SIZE + 1, np.eye(LATENT), random_state=random)
    covariance = np.zeros((SIZE, SIZE))
    covariance[:LATENT, :LATENT] = expanded / np.sqrt(np.outer(expanded.diagonal(), expanded.diagonal()))
    covariance[LATENT, LATENT] = PRIOR.observed_scale / random.chisquare(SIZE + 1)
    own = np.full((lags[1], 1, 1), PRIOR.idiosyncratic_lag_variance)
    state = State(
        series=np.empty((PERIODS, SERIES)),
        factors=np.empty((PERIODS, SIZE)),
        loadings=included * random.normal(0, np.sqrt(variances), included.shape),
        shares=shares,
        loading_variances=variances,
        ar=stationary_normal(PRIOR.ar_variances(lags[0], SIZE), random),
        covariance=covariance,
        idiosyncratic_ar=np.array([stationary_normal(own, random).ravel() for _ in range(SERIES)]),
        noise=PRIOR.noise_scale / random.gamma(PRIOR.noise_shape, size=SERIES),
    )
    simulate(state, random)
    return state


def simulate(state: State, random: Generator) -> None:
    """New factors and series from the state's parameters."""
    p, q = len(state.ar), state.idiosyncratic_ar.shape[1]
    factors = random.standard_normal((PERIODS, SIZE)) @ np.linalg.cholesky(state.covariance).T
    factors[:p] = random.normal(0, np.sqrt(PRIOR.first_variance), (p, SIZE))
    for row in range(p, PERIODS):
        factors[row] += np.einsum("lij,lj->i", state.ar, factors[row - p : row][::-1])
    common, own = factors @ state.loadings.T, random.standard_normal((PERIODS, SERIES)) * np.sqrt(state.noise)
    own[:q] = random.standard_normal((q, SERIES))
    for row in range(q, PERIODS):
        own[row] += np.einsum("nl,ln->n", state.idiosyncratic_ar, own[row - q : row][::-1])
    state.factors, state.series = factors, common + own


def statistics(states: list[State]) -> pd.DataFrame:
    """Functions with light tails of every block, and of the blocks together. A row for each state."""
    s = State(**{name: np.array([vars(one)[name] for one in states]) for name in vars(states[0])})
    f, own = s.factors, s.series - s.factors @ s.loadings.mT
    shocks = f[:, 2:] - f[:, 1:-1] @ s.ar[:, 0].mT - f[:, :-2] @ s.ar[:, 1].mT
    psi, correlation = s.idiosyncratic_ar[:, None], s.covariance[:, 0, 1]
    errors = (own[:, 2:] - psi[..., 0] * own[:, 1:-1] - psi[..., 1] * own[:, :-2]) ** 2 / s.noise[:, None]
    functions = {
        "inclusion": s.loadings != 0,
        "|λ|": np.abs(s.loadings),
        "λ²/τ": s.loadings**2 / s.loading_variances[:, None],
        "ρ": s.shares,
        "ρ × inclusion": (s.shares[:, None] - PRIOR.share_mean) * (s.loadings != 0),
        "log τ, latent": np.log(s.loading_variances[:, :LATENT]),
        "log τ, observed": np.log(s.loading_variances[:, LATENT]),
        "own Φ": s.ar.diagonal(axis1=2, axis2=3),
        "Φ²": s.ar**2,
        "Φ², observed on latent": s.ar[:, :, LATENT, :LATENT] ** 2,
        "Φ², latent on observed": s.ar[:, :, :LATENT, LATENT] ** 2,
        "correlation": correlation,
        "correlation²": correlation**2,
        "correlation × shocks": correlation[:, None] * shocks[..., 0] * shocks[..., 1],
        "log Σ, observed": np.log(s.covariance[:, LATENT, LATENT]),
        "Ψ": psi,
        "Ψ²": psi**2,
        "log Ω": np.log(s.noise),
        "first factors²": f[:, :2] ** 2,
        "first ξ²": own[:, :2] ** 2,
        "|latent factors|": np.abs(f[..., :LATENT]),
        "|observed factor's gaps|": np.abs(f[:, ~gappy_data().known_factors[:, LATENT], LATENT]),
        "|series' gaps|": np.abs(s.series[:, gappy_data().series_gaps]),
        "whitened shocks²": shocks * np.linalg.solve(s.covariance, shocks.mT).mT,
        "whitened errors²": errors,
        "whitened errors² at gaps": errors[:, gappy_data().series_gaps[2:]],
    }
    return pd.DataFrame({name: one.reshape(len(f), -1).mean(axis=1) for name, one in functions.items()})


def independent(draws: int) -> list[State]:
    random = np.random.default_rng(0)
    return [from_prior(random) for _ in range(draws)]


def shear_z_scores(states: list[State]) -> pd.Series:
    """One shear of each independent draw. In a whole sweep, the later steps would hide a small fault."""
    return _changes(states, lambda state, random: shear(state, Regressions(state), LATENT, PRIOR, random))


def turn_z_scores(states: list[State], rounds: int = 4) -> pd.Series:
    """The same for a few turns."""

    def move(state, random):
        turns, regressions = Turns(TURNS, LATENT), Regressions(state)
        turns.learning = False
        for _ in range(rounds):
            turns(state, regressions, PRIOR, random)

    return _changes(states, move)


def _changes(states, move):
    random, moved = np.random.default_rng(1), deepcopy(states)
    for state in moved:
        move(state, random)
    changes = statistics(moved) - statistics(states)
    return (changes.mean() / changes.sem())[changes.abs().max() > 1e-9]


def z_scores(independent_states: list[State], sweeps: int) -> pd.Series:
    """The chain's means against those of independent draws, with the chain's error from batch means."""
    random, data, states = np.random.default_rng(1), gappy_data(), []
    state, turns = from_prior(random), Turns(TURNS, LATENT)
    turns.learning = False
    for _ in range(sweeps):
        simulate(state, random)
        sweep(state, data, PRIOR, random, turns)
        states.append(State(**{name: array.copy() for name, array in vars(state).items()}))
    reference = statistics(independent_states)
    batches = statistics(states).groupby(np.arange(sweeps) * BATCHES // sweeps).mean()
    return (batches.mean() - reference.mean()) / np.hypot(batches.sem(), reference.sem())
