"""One Markov chain: where it starts, one sweep, and the draws that it keeps."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from favarcast.numerics import Array
from favarcast.numerics.components import principal_components
from favarcast.numerics.regression import least_squares
from favarcast.numerics.sparse import parameters, paths
from favarcast.numerics.sparse.state import Data, Prior, State

_ROTATIONS = 100


def sweep(state: State, data: Data, prior: Prior, random: Generator) -> None:
    parameters.draw_loadings(state, prior, random)
    parameters.draw_sparsity(state, prior, random)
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


def chain(
    series: Array, observed: Array, latent: int, lags: tuple[int, int], prior: Prior, random: Generator
) -> Iterator[State]:
    """Yield the one State after every sweep, without end. `lags` is (p, q); gaps are NaN."""
    known = np.hstack([np.zeros((len(series), latent), dtype=bool), ~np.isnan(observed)])
    data = Data(np.isnan(series), known, latent)
    state = _start(
        np.nan_to_num(np.ascontiguousarray(series)), np.nan_to_num(observed), latent, lags, prior, random
    )
    while True:
        sweep(state, data, prior, random)
        yield state


def _start(
    series: Array, observed: Array, latent: int, lags: tuple[int, int], prior: Prior, random: Generator
) -> State:
    """Components of a noisy copy of the panel, turned toward few large loadings. Each chain gets its own."""
    left = series - observed @ np.linalg.lstsq(observed, series)[0]
    components = principal_components(left + 0.5 * random.standard_normal(left.shape), latent)
    factors = np.hstack([components.factors @ _varimax(components.loadings), observed])
    loadings, size = least_squares(factors, series).T, factors.shape[1]
    return State(
        series=series,
        factors=factors,
        loadings=loadings,
        shares=np.full(size, prior.share_mean),
        loading_variances=(loadings**2).mean(axis=0) + prior.loading_scale,
        ar=np.zeros((lags[0], size, size)),
        covariance=np.eye(size),
        idiosyncratic_ar=np.zeros((series.shape[1], lags[1])),
        noise=(series - factors @ loadings.T).var(axis=0) + 0.01,
    )


def _varimax(loadings: Array) -> Array:
    rotation: Array = np.eye(loadings.shape[1])
    for _ in range(_ROTATIONS):
        turned = loadings @ rotation
        left, _, right = np.linalg.svd(loadings.T @ (turned**3 - turned * (turned**2).mean(axis=0)))
        rotation = left @ right
    return rotation
