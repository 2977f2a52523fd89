"""em-favar on panels whose factors are known."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

from favarcast import InputError
from favarcast.models.state_space.em_favar import EmFavar
from favarcast.models.state_space.estimation import MixedData
from favarcast.models.state_space.restrictions import Equation, parse
from tests.panels import call, simulate
from tests.simulate import varma

AR = np.array([[[0.5, 0.1, 0], [0, 0.3, 0.2], [0.2, 0, 0.6]], np.diag([-0.4, 0.4, 0.2])])
NAMES = (*(f"x{column}" for column in range(24)), "rate")
KINDS = {0: [1, 0, 0, 0, 0], 1: [1, 1, 1, 0, 0], 2: [1 / 3] * 3 + [0, 0], 3: np.array([1, 2, 3, 2, 1]) / 3}
RESTRICTIONS = ["x4:F1 = -0.7", "x4:F2 = 0", "x1:rate = 0", "x5:F2 - 2*x6:F2 = 0.1", "2*x4:F2 = 0"]


def economy(quarterly_rate=False):
    """Factors, the full panel, and what is published: four quarterly kinds, gaps and a ragged edge."""
    rng, factors = np.random.default_rng(0), varma(AR, [], 300)
    full = np.column_stack([factors @ rng.normal(size=(3, 24)) + rng.normal(size=(300, 24)), factors[:, 2]])
    full = (full - full.mean(axis=0)) / full.std(axis=0)
    values, weights = full.copy(), np.tile([1.0, 0, 0, 0, 0], (25, 1))
    values[:, 4:24][rng.random((300, 20)) < 0.05] = values[-2:, 10:20] = np.nan
    for column, kind in (KINDS | ({24: KINDS[2]} if quarterly_rate else {})).items():
        values[:, column], weights[column] = np.nan, kind
        values[5::3, column] = np.convolve(full[:, column], kind)[5:300:3]
    guesses = np.where(np.isnan(values), 0, values / weights.sum(axis=1))
    return factors, full, MixedData(values, guesses, weights, [24])


def estimated(data, **settings):
    return EmFavar(**{"factors": 2, "observed": "rate"} | settings).estimate(data, NAMES)


def test_factors_are_recovered_and_the_observed_one_is_known():
    factors, full, data = economy()
    estimate = estimated(data)
    found = estimate.states.means[:, :3]
    assert estimate.converged
    assert (np.linalg.lstsq(found, factors - factors.mean(axis=0))[1] < 0.1 * 300 * factors.var(axis=0)).all()
    assert_allclose(found[:, 2], full[:, 24], atol=1e-8)
    assert_allclose(estimate.states.covariances[:, 2, 2], 0, atol=1e-8)


def test_completed_data_aggregates_to_what_was_published_and_follows_the_truth():
    _, full, data = economy()
    estimate = estimated(data)
    for column, weights in enumerate(data.weights):
        known = ~np.isnan(data.values[:, column])
        again = np.convolve(estimate.completed[:, column], weights)[:300]
        assert_allclose(again[known], data.values[known, column], atol=1e-10)
    errors = [((paths - full)[:, :4] ** 2).mean() for paths in (estimate.completed, data.guesses)]
    assert errors[0] < errors[1] / 2
    assert_allclose(estimate.model.weights, data.weights)


def test_quarterly_observed_factor_gets_monthly_values_that_average_to_its_quarters():
    _, full, data = economy(quarterly_rate=True)
    rate = estimated(data).states.means[:, 2]
    assert_allclose(rate.reshape(-1, 3).mean(axis=1)[1:], data.values[5::3, 24], atol=1e-6)
    assert np.corrcoef(rate, full[:, 24])[0, 1] > 0.95


@pytest.mark.parametrize("restrictions", [[], RESTRICTIONS])
def test_likelihood_never_falls_and_the_limit_is_not_convergence(restrictions):
    estimate = estimated(economy()[2], restrictions=restrictions, tolerance=0, max_steps=25)
    assert len(estimate.log_likelihoods) == 26
    assert np.diff(estimate.log_likelihoods).min() > -1e-7
    assert not estimate.converged


def test_completing_never_lowers_the_likelihood_and_its_limit_is_not_convergence():
    estimate = estimated(economy()[2], tolerance=1, data_tolerance=0, max_steps=10)
    assert len(estimate.log_likelihoods) == 11
    assert np.diff(estimate.log_likelihoods).min() > -1e-7
    assert not estimate.converged


@pytest.mark.parametrize("restrictions", [[], RESTRICTIONS])
def test_latent_shocks_have_unit_variance_and_no_correlation(restrictions):
    estimate = estimated(economy()[2], restrictions=restrictions)
    covariance = estimate.model.dynamics.covariance
    assert_allclose(covariance, block_diag(np.eye(2), covariance[2, 2]), atol=1e-10)


def test_restrictions_hold_exactly():
    loadings = estimated(economy()[2], restrictions=RESTRICTIONS).model.loadings
    found = [*loadings[4, :2], loadings[1, 2], loadings[5, 1] - 2 * loadings[6, 1]]
    assert_allclose(found, [-0.7, 0, 0, 0.1], atol=1e-10)


def test_restriction_that_only_picks_a_rotation_costs_no_likelihood():
    data = economy()[2]
    free = estimated(data)
    length = np.linalg.norm(free.model.loadings[4, :2])
    for sign in (1, -1):
        fixed = estimated(data, restrictions=["x4:F1 = 0", f"x4:F2 = {sign * length}"])
        assert fixed.states.log_likelihood == pytest.approx(free.states.log_likelihood, abs=3)


def test_aic_finds_the_factors_and_the_lags():
    model = estimated(economy()[2], factors="auto", lags="auto", max_factors=3, max_lags=3).model
    assert model.dynamics.ar.shape == AR.shape


def test_names_may_hold_spaces_signs_and_colons():
    found = parse("-S&P: indust:F1 + 2*a - b:F2 = 1e-1 * 10-year:S&P: x - 3", ["S&P: x"])
    assert found == Equation({("S&P: indust", "F1"): -1, ("a - b", "F2"): 2, ("10-year", "S&P: x"): -0.1}, -3)


@pytest.mark.parametrize(
    ("restrictions", "message"),
    [
        (["x3:F1 = 1", "x1:F1 = 1", "x2:F1 = 0", "x1:F1 = x2:F1"], "those on x1, x2 cannot"),
        (["x1:F1 - x1:F1 = 1"], "those on x1 cannot"),
        (["x1:F4 = 0"], '"x1" is given a loading on "F4"'),
        (["x1:x2 = 0"], '"x1" is given a loading on "x2"'),
        (["x5:F1 = 1"], '"x5", an observed factor'),
        (["x1 = 0"], 'unlike "x1 = 0"'),
        (["x1:F1 ="], 'unlike "x1:F1 ="'),
        (["x9:F1 = 0"], '"x9", which is not in the panel'),
    ],
)
def test_bad_restrictions_are_refused_with_their_series(restrictions, message):
    settings = {"models.em-favar.restrictions": restrictions, "models.em-favar.observed": ["x5"]}
    with pytest.raises(InputError, match=message):
        call("forecast", simulate(), settings, targets="x0", models="em-favar")
