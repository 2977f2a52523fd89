"""The banded draws against dense twins, read off the model's log density; and the inverse Wishart."""

from copy import deepcopy
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.stats import invwishart

from favarcast.numerics.sparse.parameters import inverse_wishart
from favarcast.numerics.sparse.paths import draw_factors, draw_gaps
from tests.numerics.sparse.geweke import PERIODS, PRIOR, from_prior, gappy_data

LAGS = [(2, 2), (1, 3), (3, 1), (1, 0)]


def residuals(state):
    """The log density of factors and series is minus half the sum of their squares."""
    p, q, factors = len(state.ar), state.idiosyncratic_ar.shape[1], state.factors
    own, root = state.series - factors @ state.loadings.T, np.linalg.cholesky(state.covariance)
    parts = [*factors[:p] / np.sqrt(PRIOR.first_variance), *own[:q]]
    for t in range(p, PERIODS):
        expected = sum(state.ar[lag] @ factors[t - 1 - lag] for lag in range(p))
        parts.append(np.linalg.solve(root, factors[t] - expected))
    for t in range(q, PERIODS):
        expected = sum(state.idiosyncratic_ar[:, lag] * own[t - 1 - lag] for lag in range(q))
        parts.append((own[t] - expected) / np.sqrt(state.noise))
    return np.concatenate(parts)


def affine(function, size):
    constant = function(np.zeros(size))
    return constant, np.column_stack([function(unit) - constant for unit in np.eye(size)])


def assert_draws_from_the_dense_conditional(state, name, unknown, draw, normals):
    def residuals_at(values):
        trial = deepcopy(state)
        getattr(trial, name)[unknown] = values
        return residuals(trial)

    def drawn_from(noise):
        trial = deepcopy(state)
        draw(trial, SimpleNamespace(standard_normal=lambda _: noise))
        np.testing.assert_array_equal(getattr(trial, name)[~unknown], getattr(state, name)[~unknown])
        return getattr(trial, name)[unknown]

    constant, design = affine(residuals_at, unknown.sum())
    covariance = np.linalg.inv(design.T @ design)
    mean, root = affine(drawn_from, normals)
    np.testing.assert_allclose(mean, -covariance @ design.T @ constant, atol=1e-9)
    np.testing.assert_allclose(root @ root.T, covariance, atol=1e-9)


@pytest.mark.parametrize("lags", LAGS)
def test_factors_have_the_dense_mean_and_covariance(lags):
    state, data = from_prior(np.random.default_rng(2), lags), gappy_data()

    def draw(trial, random):
        draw_factors(trial, data, PRIOR, random)

    assert_draws_from_the_dense_conditional(state, "factors", ~data.known_factors, draw, state.factors.size)


@pytest.mark.parametrize("lags", LAGS)
def test_gaps_have_the_dense_mean_and_covariance(lags):
    state, data = from_prior(np.random.default_rng(2), lags), gappy_data()

    def draw(trial, random):
        draw_gaps(trial, data, random)

    assert_draws_from_the_dense_conditional(state, "series", data.series_gaps, draw, data.series_gaps.sum())


def test_the_inverse_wishart_has_scipys_moments():
    scale, random = np.array([[2, 0.9, -0.5], [0.9, 1, 0.2], [-0.5, 0.2, 3]]), np.random.default_rng(0)
    draws = np.array([inverse_wishart(20, scale, random) for _ in range(5000)])
    expected = invwishart(20, scale)
    assert (np.abs(draws.mean(axis=0) - expected.mean()) < 4 * np.sqrt(expected.var() / len(draws))).all()
    np.testing.assert_allclose(draws.var(axis=0), expected.var(), rtol=0.15)
