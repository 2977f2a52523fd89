"""The draws of whole paths, each in one banded solve: the factors, and the series' gaps."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import cholesky_banded, lapack

from favarcast.numerics import Array
from favarcast.numerics.sparse.state import Data, Prior, State

# Pins an observed factor to its value, so that one system serves for latent factors and for its gaps.
_PINNED = 1e14


def lagged(values: Array, lags: int) -> list[Array]:
    """Views of the rows t − j, for t = lags … T−1 and j = 0 … lags."""
    return [values[lags - lag : len(values) - lag] for lag in range(lags + 1)]


def windows(values: Array, lags: int) -> Array:
    """The same views along a last axis. Copies of a wide panel would cost more than the arithmetic."""
    return sliding_window_view(values, lags + 1, axis=0)[..., ::-1]


def whitened(values: Array, filters: Array) -> Array:
    """ψ(L) of each column, from row q on."""
    filtered: Array = np.einsum("tnl,ln->tn", windows(values, filters.shape[1] - 1), filters.T.copy())
    return filtered


def draw_factors(state: State, data: Data, prior: Prior, random: np.random.Generator) -> None:
    """Section 3.3, with what the observed factors' equations say about the latent ones as well."""
    drawn = _draw_banded(*_factor_conditional(state, data, prior), random).reshape(state.factors.shape)
    state.factors = np.where(data.known_factors, state.factors, drawn)


def log_likelihood(state: State, data: Data, prior: Prior) -> float:
    """With the factors integrated out, up to a constant: p(X, F) / p(F | X), at the mean of F."""
    band, linear = _factor_conditional(state, data, prior)
    root = cholesky_banded(band.T, overwrite_ab=True, lower=True, check_finite=False)
    mean = lapack.dpbtrs(root, linear, lower=True)[0].reshape(state.factors.shape)
    state = replace(state, factors=mean)
    own, shocks = state.idiosyncratic, state.shocks
    errors = whitened(own, state.filters)
    deviance = (
        (errors**2 / state.noise + np.log(state.noise)).sum()
        + (own[: len(own) - len(errors)] ** 2).sum()
        + (shocks.T * np.linalg.solve(state.covariance, shocks.T)).sum()
        + len(shocks) * np.linalg.slogdet(state.covariance)[1]
        + (mean[: len(state.ar)] ** 2).sum() / prior.first_variance
    )
    return float(-deviance / 2 - np.log(root[0]).sum())


def _factor_conditional(state: State, data: Data, prior: Prior) -> tuple[Array, Array]:
    """The band of the factors' precision, and that precision times their mean."""
    (periods, size), filters, lags = state.factors.shape, state.filters, len(state.ar)
    effects = (filters[:, :, None] * state.loadings[:, None, :]).reshape(len(filters), -1)
    weighted = effects / state.noise[:, None]
    to_shocks = np.hstack([np.eye(size), *-state.ar])
    # blocks[t, l] is the precision between the factors at t + l and those at t.
    blocks = np.zeros((periods, max(lags + 1, filters.shape[1]), size, size))
    for form in effects.T @ weighted, to_shocks.T @ np.linalg.solve(state.covariance, to_shocks):
        depth = len(form) // size
        by_lags = form.reshape(depth, size, depth, size)
        for far, rows in enumerate(lagged(blocks, depth - 1)):
            rows[:, : far + 1] += by_lags[far::-1, :, far]
    linear = np.where(data.known_factors, _PINNED * state.factors, 0)
    scores = (whitened(state.series, filters) @ weighted).reshape(-1, filters.shape[1], size)
    for lag, rows in enumerate(lagged(linear, filters.shape[1] - 1)):
        rows += scores[:, lag]
    first = slice(filters.shape[1] - 1)  # where ξ is N(0, 1), unfiltered
    blocks[first, 0] += state.loadings.T @ state.loadings
    linear[first] += state.series[first] @ state.loadings

    columns = blocks.transpose(0, 3, 1, 2).reshape(periods, size, -1)
    band = np.zeros(columns.shape)
    for factor in range(size):
        band[:, factor, : band.shape[2] - factor] = columns[:, factor, factor:]
    band[:, :, 0] += _PINNED * data.known_factors
    band[:lags, :, 0] += 1 / prior.first_variance
    return band.reshape(periods * size, -1), linear.ravel()


def draw_gaps(state: State, data: Data, random: np.random.Generator) -> None:
    """Listed series by series, a missing value depends only on the q next to it in the list."""
    if not data.series_gaps.any():
        return
    series, rows = np.nonzero(data.series_gaps.T)
    filters, periods = state.filters, len(state.series)
    lags, common = filters.shape[1] - 1, state.factors @ state.loadings.T
    shocks = np.zeros((periods + lags, len(filters)))
    shocks[lags:periods] = whitened(np.where(data.series_gaps, 0, state.series) - common, filters)
    # A value at row t enters the shocks at t … t + q, of which those from q to T − 1 exist.
    reached = rows[:, None] + np.arange(lags + 1)
    weights = filters[series] * ((reached >= lags) & (reached < periods)) / np.sqrt(state.noise[series, None])
    linear = -np.vecdot(weights, shocks[reached, series[:, None]]) / np.sqrt(state.noise[series])
    band = np.zeros((len(rows), lags + 1))
    for offset in range(min(lags + 1, len(rows))):
        earlier = np.arange(len(rows) - offset)
        distances = np.where(series[earlier] == series[offset:], rows[offset:] - rows[earlier], -1)
        for distance in range(lags + 1):
            at = earlier[distances == distance]
            band[at, offset] = np.vecdot(weights[at, distance:], weights[at + offset, : lags + 1 - distance])
    first = rows < lags  # where a value is N(its common component, 1)
    band[:, 0] += first
    linear += first * common[rows, series]
    state.series[rows, series] = _draw_banded(band, linear, random)


def _draw_banded(band: Array, linear: Array, random: np.random.Generator) -> Array:
    """From N(P⁻¹ linear, P⁻¹), where band[i, o] is P[i + o, i]."""
    root = cholesky_banded(band.T, overwrite_ab=True, lower=True, check_finite=False)
    halfway = lapack.dtbtrs(root, linear, uplo="L")[0] + random.standard_normal(len(linear))
    drawn: Array = lapack.dtbtrs(root, halfway, uplo="L", trans="T")[0]
    return drawn
