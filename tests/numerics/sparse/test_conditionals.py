"""The banded draws against dense twins, read off the model's log density; and the inverse Wishart."""

from copy import deepcopy
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import invwishart

from favarcast.numerics.sparse.loadings import Regressions
from favarcast.numerics.sparse.parameters import inverse_wishart
from favarcast.numerics.sparse.paths import draw_factors, draw_gaps, log_likelihood
from favarcast.numerics.sparse.shear import factor_density
from tests.numerics.sparse.geweke import PERIODS, PRIOR, SERIES, from_prior, gappy_data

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


@pytest.mark.parametrize("lags", LAGS)
def test_the_likelihood_is_the_dense_integral_over_the_factors(lags):
    data = gappy_data()

    def dense(state):
        def residuals_at(values):
            trial = deepcopy(state)
            trial.factors[~data.known_factors] = values
            return residuals(trial)

        constant, design = affine(residuals_at, (~data.known_factors).sum())
        scales = (PERIODS - lags[0]) * np.linalg.slogdet(state.covariance)[1]
        scales += (PERIODS - lags[1]) * np.log(state.noise).sum()
        return (
            -(np.linalg.lstsq(design, constant)[1][0] + np.linalg.slogdet(design.T @ design)[1] + scales) / 2
        )

    one, other = (from_prior(np.random.default_rng(seed), lags) for seed in (2, 3))
    difference = log_likelihood(one, data, PRIOR) - log_likelihood(other, data, PRIOR)
    assert difference == pytest.approx(dense(one) - dense(other), abs=1e-6)


@pytest.mark.parametrize(("lags", "source"), [((2, 2), 2), ((3, 1), 1), ((1, 0), 2)])
def test_a_shears_weight_is_the_dense_integral_over_the_sources_loadings(lags, source):
    state = from_prior(np.random.default_rng(2), lags)
    state.loadings[:, 0] = 0.8, 0, -0.5
    chance, variance = state.shares[source] * PRIOR.inclusion_mean, state.loading_variances[source]

    def dense(step, included):
        def residuals_at(standard):
            trial = deepcopy(state)
            trial.factors[:, 0] += step * trial.factors[:, source]
            trial.loadings[:, source] = included * standard * np.sqrt(variance)
            return np.concatenate([residuals(trial), standard])

        constant, design = affine(residuals_at, SERIES)
        deviance = np.linalg.lstsq(design, constant)[1][0] + np.linalg.slogdet(design.T @ design)[1]
        return np.log(np.where(included, chance, 1 - chance)).sum() - deviance / 2

    patterns = np.array(list(product([False, True], repeat=SERIES)))
    before, after = (logsumexp([dense(step, one) for one in patterns]) for step in (0, 0.7))
    column = Regressions(state).column(state, PRIOR, source)
    slopes, curvatures = factor_density(state, PRIOR, source)
    change = column.shifted(0.7 * state.loadings[:, 0]).log_marginal - column.log_marginal
    assert change - 0.7 * slopes[0] - 0.7**2 * curvatures[0, 0] / 2 == pytest.approx(after - before)


def test_the_inverse_wishart_has_scipys_moments():
    scale, random = np.array([[2, 0.9, -0.5], [0.9, 1, 0.2], [-0.5, 0.2, 3]]), np.random.default_rng(0)
    draws = np.array([inverse_wishart(20, scale, random) for _ in range(5000)])
    expected = invwishart(20, scale)
    assert (np.abs(draws.mean(axis=0) - expected.mean()) < 4 * np.sqrt(expected.var() / len(draws))).all()
    np.testing.assert_allclose(draws.var(axis=0), expected.var(), rtol=0.15)
