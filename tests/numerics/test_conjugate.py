import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from favarcast.numerics.conjugate import MarginalLikelihood, Prior
from favarcast.numerics.polynomials import cap_roots, spectral_radius


def problem(rows, width=5):
    random = np.random.default_rng(0)
    regressors = np.column_stack([random.standard_normal((rows, width - 1)), np.ones(rows)])
    prior = Prior(random.standard_normal((width, 2)), random.uniform(0.5, 2, width), np.array([0.5, 3]))
    return prior, regressors, random.standard_normal((rows, 2))


@pytest.mark.parametrize("rows", [3, 20])
def test_marginal_likelihood_is_the_product_of_student_predictions(rows):
    prior, regressors, outcomes = problem(rows)
    variances = np.append(0.3**2 * prior.variances[:-1], prior.variances[-1])
    mean, spread, scale, expected = prior.means, np.diag(variances), np.diag(prior.noise), 0
    for seen, (x, y) in enumerate(zip(regressors, outcomes, strict=True)):
        error, factor, freedom = y - x @ mean, 1 + x @ spread @ x, 3 + seen
        expected += stats.multivariate_t(shape=factor * scale / freedom, df=freedom).logpdf(error)
        gain = spread @ x / factor
        mean, spread = mean + np.outer(gain, error), spread - np.outer(gain, gain) * factor
        scale = scale + np.outer(error, error) / factor
    assert MarginalLikelihood(prior, regressors, outcomes)(0.3) == pytest.approx(expected, abs=1e-9)
    posterior = Prior(prior.means, variances, prior.noise).posterior(regressors, outcomes, rows)
    assert_allclose(posterior.coefficients, mean)
    assert_allclose(posterior.covariance, stats.invwishart(4 + rows, scale).mean())


def test_draws_have_the_moments_of_the_posterior():
    prior, regressors, outcomes = problem(12, width=3)
    posterior = prior.posterior(regressors, outcomes, 12)
    coefficients, covariances = map(
        np.array, zip(*posterior.draws(4000, np.random.default_rng(0)), strict=True)
    )
    wishart = stats.invwishart(posterior.freedom, posterior.scale)
    assert_allclose(covariances.mean(axis=0), wishart.mean(), atol=0.03)
    assert_allclose(covariances.var(axis=0), wishart.var(), rtol=0.2)
    assert_allclose(coefficients.mean(axis=0), posterior.coefficients, atol=0.03)
    expected = np.kron(np.linalg.inv(posterior.precision), wishart.mean())
    assert_allclose(np.cov(coefficients.reshape(4000, -1).T), expected, atol=0.06 * expected.max())


@pytest.mark.parametrize("radius", [0.9, 0.9985, 0.9995, 1.01, 30])
def test_long_polynomial_is_capped_only_if_a_root_is_too_large(radius):
    polynomial = np.random.default_rng(0).standard_normal((12, 3, 3))
    polynomial *= (radius / spectral_radius(polynomial)) ** np.arange(1, 13)[:, None, None]
    assert spectral_radius(cap_roots(polynomial)) == pytest.approx(min(radius, 0.999))
