"""The other parameters' conditional draws (the paper's appendices B.3 to B.5)."""

import numpy as np
from numpy.random import Generator
from scipy.linalg import solve_triangular

from favarcast.numerics import Array
from favarcast.numerics.polynomials import by_lag, side_by_side, spectral_radius
from favarcast.numerics.sparse.paths import lagged, windows
from favarcast.numerics.sparse.state import Data, Prior, State


def draw_idiosyncratic(state: State, prior: Prior, random: Generator) -> None:
    """B.14 to B.18. A draw that is not stationary is refused, and the last one stands."""
    lags = state.idiosyncratic_ar.shape[1]
    own = windows(state.idiosyncratic, lags)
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
    shocks, size, latent = state.shocks, len(state.covariance), data.latent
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
