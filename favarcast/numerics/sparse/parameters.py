"""The parameters' conditional draws (the paper's appendix B)."""

import numpy as np
from numpy.random import Generator
from scipy.linalg import solve_triangular

from favarcast.numerics import Array
from favarcast.numerics.polynomials import by_lag, side_by_side, spectral_radius
from favarcast.numerics.sparse.paths import lagged, whitened, windows
from favarcast.numerics.sparse.state import Data, Prior, State


def draw_loadings(state: State, prior: Prior, random: Generator) -> None:
    """B.1 to B.7: factor by factor, zero or normal, with the series' own probability β integrated out."""
    filters, (count, size) = state.filters, state.loadings.shape
    depth, factors = filters.shape[1], np.hstack(lagged(state.factors, filters.shape[1] - 1))
    # Each series filters the factors its own way, but all their cross-products come from one matrix.
    products = (factors.T @ factors).reshape(depth, size, depth, size).swapaxes(1, 2).reshape(depth**2, -1)
    pairs = (filters[:, :, None] * filters[:, None, :]).reshape(count, -1) / state.noise[:, None]
    grams = (pairs @ products).reshape(count, size, size)
    by_factor_lag = (whitened(state.series, filters).T @ factors).reshape(count, depth, size)
    scores = (filters[:, :, None] * by_factor_lag).sum(axis=1) / state.noise[:, None]
    first = state.factors[: depth - 1]  # where ξ is N(0, 1), unfiltered
    grams += first.T @ first
    scores += state.series[: depth - 1].T @ first

    loadings, chances = state.loadings.copy(), state.shares * prior.inclusion_mean
    for factor, (chance, variance) in enumerate(zip(chances, state.loading_variances, strict=True)):
        loadings[:, factor] = 0
        precision = grams[:, factor, factor] + 1 / variance
        mean = (scores[:, factor] - np.vecdot(grams[:, factor], loadings)) / precision
        log_odds = np.log(chance / (1 - chance)) + (mean**2 * precision - np.log(precision * variance)) / 2
        included = random.logistic(size=count) < log_odds
        loadings[:, factor] = included * (mean + random.standard_normal(count) / np.sqrt(precision))
    state.loadings = loadings


def draw_sparsity(state: State, prior: Prior, random: Generator) -> None:
    """B.8 to B.13. Only whether each β is zero reaches ρ, so its value, and the prior's `a`, play no part."""
    count, included = len(state.loadings), (state.loadings != 0).sum(axis=0)
    unlucky = state.shares * (1 - prior.inclusion_mean)
    possible = included + random.binomial(count - included, unlucky / (unlucky + 1 - state.shares))
    before = prior.share_precision * prior.share_mean
    state.shares = random.beta(before + possible, prior.share_precision - before + count - possible)
    scales = prior.loading_scale + (state.loadings**2).sum(axis=0) / 2
    state.loading_variances = scales / random.gamma(prior.loading_shape + included / 2)


def draw_idiosyncratic(state: State, prior: Prior, random: Generator) -> None:
    """B.14 to B.18. A draw that is not stationary is refused, and the last one stands."""
    lags = state.idiosyncratic_ar.shape[1]
    common = state.factors @ state.loadings.T
    own = windows(np.subtract(state.series, common, out=common), lags)
    grams, (periods, count, _) = np.einsum("tna,tnb->nab", own, own), own.shape
    if lags:
        scaled = grams / state.noise[:, None, None]
        precision = scaled[:, 1:, 1:] + np.eye(lags) / prior.idiosyncratic_lag_variance
        noise = np.linalg.cholesky(precision) @ random.standard_normal((count, lags, 1))
        drawn = np.linalg.solve(precision, scaled[:, 1:, :1] + noise)[..., 0]
        stationary = spectral_radius(drawn[:, :, None, None]) < 1
        state.idiosyncratic_ar = np.where(stationary[:, None], drawn, state.idiosyncratic_ar)
    squares = np.einsum("na,nab,nb->n", state.filters, grams, state.filters)
    state.noise = (prior.noise_scale + squares / 2) / random.gamma(
        prior.noise_shape + periods / 2, size=count
    )


def draw_dynamics(state: State, prior: Prior, random: Generator) -> None:
    """B.19 to B.21, with Σ⁻¹ in its place. A draw that is not stationary is refused."""
    (lags, size, _), (current, *earlier) = state.ar.shape, lagged(state.factors, len(state.ar))
    regressors, inverse = np.hstack(earlier), np.linalg.inv(state.covariance)
    precision = np.kron(inverse, regressors.T @ regressors)
    precision.flat[:: len(precision) + 1] += 1 / side_by_side(prior.ar_variances(lags, size)).ravel()
    root = np.linalg.cholesky(precision)
    halfway = solve_triangular(
        root, (inverse @ current.T @ regressors).ravel(), lower=True, check_finite=False
    )
    halfway += random.standard_normal(len(root))
    drawn = by_lag(solve_triangular(root, halfway, lower=True, trans=1, check_finite=False).reshape(size, -1))
    if spectral_radius(drawn) < 1:
        state.ar = drawn


def draw_covariance(state: State, data: Data, prior: Prior, random: Generator) -> None:
    """B.5: an inverse Wishart for the observed block, and parameter expansion for the latent correlations.

    The paper's expansion rescales the factors as if their scale did not matter to the priors. Here it is a
    Metropolis–Hastings proposal, accepted by those priors' ratio, which makes the step exact. The scales
    s of B.23 cancel from it, so they are left at one.
    """
    (current, *earlier), size, latent = (
        lagged(state.factors, len(state.ar)),
        len(state.covariance),
        data.latent,
    )
    shocks = current - np.hstack(earlier) @ side_by_side(state.ar).T
    squares, freedom = shocks.T @ shocks, size + 1
    covariance = state.covariance.copy()
    scale = prior.observed_scale * np.eye(size - latent) + squares[latent:, latent:]
    covariance[latent:, latent:] = inverse_wishart(freedom + len(shocks), scale, random)
    state.covariance = covariance

    working = np.sqrt(
        np.linalg.inv(covariance[:latent, :latent]).diagonal() / random.chisquare(freedom, latent)
    )
    scale = np.eye(latent) + squares[:latent, :latent] * np.outer(working, working)
    expanded = inverse_wishart(freedom + len(shocks), scale, random)
    deviations, scales = np.sqrt(expanded.diagonal()), np.ones(size)
    scales[:latent] = working / deviations
    if -random.exponential() < _log_prior(state, prior, scales) - _log_prior(state, prior, np.ones(size)):
        state.rearrange(np.arange(size), scales)
        state.covariance[:latent, :latent] = expanded / np.outer(deviations, deviations)


def _log_prior(state: State, prior: Prior, scales: Array) -> float:
    """What rescaling the factors changes in the priors of Φ, τ and the first factors, Jacobians included."""
    lags, size, _ = state.ar.shape
    ar, variances = state.ar * scales[:, None] / scales, state.loading_variances / scales**2
    first = ((state.factors[:lags] * scales) ** 2).sum() / prior.first_variance
    of_variances = -(prior.loading_shape * np.log(variances) + prior.loading_scale / variances).sum()
    return float(
        of_variances
        + lags * np.log(scales).sum()
        - ((ar**2 / prior.ar_variances(lags, size)).sum() + first) / 2
    )


def inverse_wishart(freedom: int, scale: Array, random: Generator) -> Array:
    """By Bartlett's decomposition. SciPy's would cost a sweep's time in checking its arguments."""
    size = len(scale)
    triangle = np.tril(random.standard_normal((size, size)), -1)
    triangle += np.diag(np.sqrt(random.chisquare(freedom - np.arange(size))))
    root = np.linalg.solve(triangle, np.linalg.cholesky(scale).T)
    drawn: Array = root.T @ root
    return drawn
