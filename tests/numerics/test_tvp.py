"""Moving coefficients against least squares, statsmodels and simulated truth; and counts of factors."""

from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.decomposition import FactorAnalysis
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from favarcast.numerics.components import principal_components, standardise
from favarcast.numerics.factor_analysis import factor_analysis
from favarcast.numerics.factor_counts import factor_counts
from favarcast.numerics.tvp.constant import Regression, recursive_least_squares
from favarcast.numerics.tvp.joint import (
    FactorTvp,
    Search,
    _Coordinates,
    likelihood_and_gradient,
    maximum_likelihood,
)
from favarcast.numerics.tvp.random_walk import constant_volatility, stochastic_volatility


def var(periods=80, deviations=1.0):
    values = np.random.default_rng(0).normal(size=(periods, 2)) * deviations
    for row in range(1, periods):
        values[row] += [1, 0] + np.array([[0.6, 0.1], [0.2, 0.4]]) @ values[row - 1]
    return Regression.of(values, 1)


def two_factor_model():
    rng = np.random.default_rng(1)
    means, loadings = 0.3 * rng.normal(size=(2, 3)), 0.1 * rng.normal(size=(2, 2, 3))
    noise = rng.uniform(0.01, 0.05, (2, 3))
    return FactorTvp(means, loadings, np.array([0.9, 0.6]), noise, np.array([[1, 0.3], [0.3, 0.8]]))


def statsmodels_smoothed(values, designs, errors, transition, steps, first):
    peer = KalmanSmoother(2, len(transition), tolerance=0)
    peer.bind(np.ascontiguousarray(values))
    peer["design"], peer["obs_cov"] = np.stack(designs, axis=-1), np.stack(errors, axis=-1)
    peer["transition"], peer["selection"], peer["state_cov"] = transition, np.eye(len(transition)), steps
    peer.initialize_known(np.zeros(len(transition)), first)
    return peer.smooth()


@pytest.mark.parametrize("seed", range(3))
def test_the_joint_estimator_recovers_one_common_factor(seed):
    rng, factor, values = np.random.default_rng(seed), np.zeros(400), np.zeros((400, 2))
    for row in range(1, 400):
        factor[row] = 0.98 * factor[row - 1] + rng.normal()
    factor = np.clip(factor / factor.std(), -2.5, 2.5)
    for row in range(1, 400):
        slopes = 0.4 * np.eye(2) + factor[row] * np.array([[0.12, 0], [0.1, -0.12]])
        values[row] = factor[row] * np.array([1, -1]) + slopes @ values[row - 1] + rng.normal(size=2)
    regression = Regression.of(values, 1)
    found = maximum_likelihood(regression, 1, Search(1000))
    assert found.converged
    assert abs(np.corrcoef(found.model.smoothed_paths(regression)[0][:, 0], factor[1:])[0, 1]) > 0.9


@pytest.mark.parametrize("name", [field.name for field in fields(FactorTvp)])
def test_the_gradient_equals_finite_differences(name):
    regression, model = var(), two_factor_model()
    at = getattr(model, name)
    step = 1e-6 * np.random.default_rng(2).normal(size=at.shape)
    step = step + step.T if name == "covariance" else step
    up, down = (
        likelihood_and_gradient(replace(model, **{name: at + s}), regression)[0] for s in (step, -step)
    )
    gradient = getattr(likelihood_and_gradient(model, regression)[1], name)
    assert (gradient * step).sum() == pytest.approx((up - down) / 2, rel=1e-5)


def test_the_gradient_holds_in_the_optimisers_coordinates():
    regression = var()
    coordinates = _Coordinates(regression, 2)
    point = coordinates.start()
    step = 1e-6 * np.random.default_rng(2).normal(size=len(point))
    up, down, (_, natural) = (
        likelihood_and_gradient(coordinates.model(point + one), regression) for one in (step, -step, 0)
    )
    assert coordinates.gradient(point, natural) @ step == pytest.approx((up[0] - down[0]) / 2, rel=1e-5)


def test_the_joint_likelihood_and_factors_equal_statsmodels():
    regression, model = var(), two_factor_model()
    expected = statsmodels_smoothed(
        regression.outcomes - regression.regressors @ model.means.T,
        [np.column_stack([one @ x for one in model.loadings]) for x in regression.regressors],
        [model.covariance + np.diag(model.noise @ x**2) for x in regression.regressors],
        np.diag(model.persistence),
        np.eye(2),
        np.eye(2),
    )
    assert likelihood_and_gradient(model, regression)[0] == pytest.approx(expected.llf, abs=1e-8)
    assert_allclose(model.smoothed_paths(regression)[0], expected.smoothed_state.T, atol=1e-8)


def test_the_random_walks_likelihood_and_paths_equal_statsmodels():
    regression = var()
    rows, errors = regression.regressors, regression.covariance
    unit = np.kron(errors, np.linalg.inv(rows.T @ rows / len(rows)))
    designs = [np.kron(np.eye(2), x) for x in rows]
    expected = statsmodels_smoothed(
        regression.outcomes, designs, [errors] * len(rows), np.eye(6), 0.1**2 * unit, 1e7 * unit
    )
    found = constant_volatility(regression, 0.1)
    assert found.log_likelihood == pytest.approx(expected.llf, abs=1e-4)
    # The vague start costs the first smoothed states some digits.
    assert_allclose(found.coefficients.reshape(-1, 6)[5:], expected.smoothed_state.T[5:], atol=1e-5)


def test_a_centred_start_changes_no_path_even_far_from_zero():
    near = var()
    far = Regression(near.outcomes + 1e3, near.regressors)
    expected = constant_volatility(near, 0.1).coefficients + np.array([1e3, 0, 0])
    assert_allclose(constant_volatility(far, 0.1, centred=True).coefficients, expected, atol=1e-3)


def test_no_drift_equals_least_squares():
    regression = var()
    expected = np.linalg.lstsq(regression.regressors, regression.outcomes)[0].T
    assert np.abs(constant_volatility(regression, 0).coefficients - expected).max() < 1e-5


def test_recursive_estimates_equal_least_squares_on_each_window():
    regression = var()
    for stop, slopes, errors in zip(range(20, 80), *recursive_least_squares(regression, 20), strict=True):
        expected, squares, *_ = np.linalg.lstsq(regression.regressors[:stop], regression.outcomes[:stop])
        assert_allclose(slopes, expected.T, atol=1e-8)
        assert_allclose(errors.diagonal(), squares / stop, atol=1e-8)


def test_rolling_estimates_equal_least_squares_on_each_window():
    regression = var()
    for first, (slopes, errors) in enumerate(
        zip(*recursive_least_squares(regression, 20, rolling=True), strict=True)
    ):
        rows = slice(first, first + 20)
        expected, squares, *_ = np.linalg.lstsq(regression.regressors[rows], regression.outcomes[rows])
        assert_allclose(slopes, expected.T, atol=1e-8)
        assert_allclose(errors.diagonal(), squares / 20, atol=1e-8)
    assert first == 79 - 20


def test_further_starts_leave_the_local_maximum_of_the_first():
    """On the sample, the first start stops at 777.5, and another search has found 778.5."""
    months = pd.read_csv(Path(__file__).parents[2] / "data/fred-md.csv", index_col=0).iloc[1:]
    quarters = months.set_axis(pd.to_datetime(months.index)).resample("QS").mean()[:"2006"]
    values = np.column_stack([np.log(quarters["PCEPI"]).diff(), quarters["UNRATE"], quarters["TB3MS"]])[1:]
    one, four = (maximum_likelihood(Regression.of(values, 2), 1, Search(1000, starts)) for starts in (1, 4))
    assert one.log_likelihood < 778.5 < four.log_likelihood


@pytest.mark.parametrize("count", [1, 2])
def test_a_refined_maximum_is_the_same_for_data_that_differ_by_rounding(count):
    exact = var()
    rounded = Regression(exact.outcomes * (1 + 1e-14), exact.regressors)
    found = [maximum_likelihood(one, count, Search(1000, refine=True)) for one in (exact, rounded)]
    assert found[0].converged
    assert_allclose(*(one.model.smoothed_paths(exact)[1] for one in found), atol=1e-8)


def test_factor_analysis_equals_scikit_learns():
    rng = np.random.default_rng(0)
    values = standardise(rng.normal(size=(300, 2)) @ rng.normal(size=(2, 8)) + rng.normal(size=(300, 8)))[0]
    scaled = values * np.sqrt(300 / 299)  # It divides by T.
    peer = FactorAnalysis(2, tol=1e-12, max_iter=10_000, svd_method="lapack").fit(scaled)
    found = factor_analysis(values, 2)
    assert found.converged
    assert_allclose(np.abs(found.loadings), np.abs(peer.components_.T), atol=1e-5)
    assert_allclose(np.abs(found.factors), np.abs(peer.transform(values)), atol=1e-4)


def test_stochastic_volatility_tracks_a_break():
    deviations = np.repeat([[3.0, 1.0], [1.0, 1.0]], 200, axis=0)
    found = stochastic_volatility(var(400, deviations), None).deviations
    assert_allclose([found[:160].mean(axis=0), found[240:].mean(axis=0)], [[3, 1], [1, 1]], rtol=0.2)


def counts(factors, rng):
    loadings = rng.choice([-1.0, 1.0], (factors.shape[1], 60))
    values = standardise(factors @ loadings + 0.5 * rng.normal(size=(len(factors), 60)))[0]
    return factor_counts(values, principal_components(values, 8), 8, rng)


@pytest.mark.parametrize("count", [1, 3])
def test_every_rule_finds_the_number_of_strong_factors(count):
    rng = np.random.default_rng(0)
    expected = dict.fromkeys(["bai_ng", "map", "parallel", "scree"], count)
    assert counts(rng.normal(size=(200, count)), rng) == expected


def test_bai_and_ng_count_a_factor_and_its_lag_as_one_shock():
    rng = np.random.default_rng(0)
    shock = rng.normal(size=201)
    found = counts(np.column_stack([shock[1:], shock[:-1]]), rng)
    assert (found["bai_ng"], found["parallel"]) == (1, 2)
