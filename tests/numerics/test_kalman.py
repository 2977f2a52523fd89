"""The filter and smoother against statsmodels and plain NumPy, and EM's ascent."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import multivariate_normal
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from favarcast.numerics import kalman
from favarcast.numerics.aggregation import aggregate, aggregation_weights, distribute
from favarcast.numerics.factor_state_space import (
    FactorStateSpace,
    expectation_maximisation,
    free_ar,
    maximise,
    moments,
    restricted_ar,
)
from favarcast.numerics.varma import Varma

KINDS = {"point": [1], "sum": [1, 1, 1], "average": [1 / 3] * 3, "growth": [1 / 3, 2 / 3, 1, 2 / 3, 1 / 3]}
ONE_LAG_IN_THE_LAST = np.arange(6) < np.array([[6], [6], [3]])


def system(observed_kind="point", periods=90):
    """Ten monthly series, four quarterly ones of each kind, and the last two factors without error."""
    rng = np.random.default_rng(0)
    kinds = ["point"] * 10 + [*KINDS] * 4 + ["point", observed_kind]
    weights = np.array([np.pad(KINDS[kind], (0, 5 - len(KINDS[kind]))) for kind in kinds], dtype=float)
    ar = np.array([0.4 * np.eye(3) + 0.1 * rng.normal(size=(3, 3)), np.diag([0.2, 0.2, 0])])
    dynamics = Varma(ar, ar[:0], 0.6 * np.eye(3) + 0.4)
    factors = dynamics.simulate(
        np.zeros((2, 3)), rng.multivariate_normal([0] * 3, dynamics.covariance, periods)
    )
    loadings = np.vstack([rng.normal(size=(26, 3)), np.eye(3)[1:]])
    variances = np.append(rng.uniform(0.5, 2, 26), [0, 0])
    common = [
        np.convolve(factors @ row, by_lag)[:periods] for row, by_lag in zip(loadings, weights, strict=True)
    ]
    values = np.transpose(common) + rng.normal(size=(periods, 28)) * np.sqrt(variances)
    values[np.ix_(np.arange(periods) % 3 != 2, [*range(10, 26), 27])] = np.nan
    values[rng.random(values.shape) < 0.1] = values[20] = values[-1, 2:] = np.nan
    return FactorStateSpace(loadings, variances, weights, dynamics, np.eye(15)), values


def design_of(model):
    return np.array([np.kron(*pair) for pair in zip(model.weights, model.loadings, strict=True)])


@pytest.mark.parametrize("observed_kind", KINDS)
def test_likelihood_states_and_covariances_equal_statsmodels(observed_kind):
    model, values = system(observed_kind)
    transition = np.eye(15, k=-3)
    transition[:3, :6] = np.hstack(model.dynamics.ar)
    peer = KalmanSmoother(28, 15, 3, tolerance=0)
    peer.bind(np.ascontiguousarray(values))
    peer["design"], peer["obs_cov"] = design_of(model), np.diag(model.variances)
    peer["transition"], peer["selection"] = transition, np.eye(15, 3)
    peer["state_cov"] = model.dynamics.covariance
    peer.initialize_known(np.zeros(15), np.eye(15))
    expected, found = peer.smooth(), model.smooth(values)
    assert found.log_likelihood == pytest.approx(expected.llf, abs=1e-8, rel=0)
    assert_allclose(found.means, expected.smoothed_state.T, atol=1e-8, rtol=0)
    assert_allclose(found.covariances, expected.smoothed_state_cov.T, atol=1e-8, rtol=0)


def plain_smoother(equation, design, values, variances):
    """The compiled loops' twin: the textbook recursions, a whole period at a time."""
    transition, mean, spread = equation.transition, equation.first_mean, equation.first_covariance
    likelihood, filtered, kept, identity = 0, [], [], np.eye(len(mean))
    for row in values:
        known = ~np.isnan(row)
        rows, errors = design[known], row[known] - design[known] @ mean
        variance = rows @ spread @ rows.T + np.diag(variances[known])
        likelihood += multivariate_normal.logpdf(errors, cov=variance) if known.any() else 0
        weighted = rows.T @ np.linalg.inv(variance)
        onward = transition @ (identity - spread @ weighted @ rows)
        kept.append((mean, spread, weighted @ errors, weighted @ rows, onward))
        filtered.append(mean + spread @ weighted @ errors)
        mean, spread = transition @ filtered[-1], onward @ spread @ transition.T + equation.covariance
        spread = (spread + spread.T) / 2
    score, information, means, spreads = 0 * mean, 0 * identity, [], []
    for mean, spread, own_score, own_information, onward in reversed(kept):
        score, information = own_score + onward.T @ score, own_information + onward.T @ information @ onward
        means.append(mean + spread @ score)
        spreads.append(spread - spread @ information @ spread)
    return likelihood, filtered, means[::-1], spreads[::-1]


@pytest.mark.parametrize("scale", [1, 3], ids=["stable", "explosive"])
def test_compiled_loops_equal_plain_numpy(scale):
    model, values = system("growth", periods=60)
    model = replace(model, dynamics=replace(model.dynamics, ar=scale * model.dynamics.ar))
    equation, observations = model.state_equation(), model.observations(values)
    states = kalman.smoothed(equation, observations)
    filtered = kalman.filtered(equation, observations).means
    found = kalman.log_likelihood(equation, observations), filtered, states.means, states.covariances
    for ours, plain in zip(
        found, plain_smoother(equation, design_of(model), values, model.variances), strict=True
    ):
        assert_allclose(ours, plain, atol=1e-8, rtol=0)


@pytest.mark.parametrize("observed_kind", ["point", "sum", "growth"])
@pytest.mark.parametrize("new_ar", [free_ar, restricted_ar(ONE_LAG_IN_THE_LAST)], ids=["free", "restricted"])
def test_likelihood_never_falls_and_the_step_limit_is_no_convergence(observed_kind, new_ar):
    model, values = system(observed_kind)
    estimate = expectation_maximisation(model, values, 0, 40, partial(maximise, new_ar=new_ar))
    assert (np.diff(estimate.log_likelihoods) > 0).all()
    assert (len(estimate.log_likelihoods), estimate.converged) == (41, False)


def test_restricted_update_leaves_no_slope_in_a_free_coefficient():
    model, values = system()
    expected = moments(model, values, model.smooth(values))
    ar = restricted_ar(ONE_LAG_IN_THE_LAST)(model, expected)
    slope = np.linalg.solve(
        model.dynamics.covariance, expected.states[:3, 3:9] - ar @ expected.states[3:9, 3:9]
    )
    assert_allclose(slope[ONE_LAG_IN_THE_LAST], 0, atol=1e-7)
    assert not ar[~ONE_LAG_IN_THE_LAST].any()


def test_rotated_estimate_is_what_its_model_smooths_to():
    model, values = system()
    estimate = expectation_maximisation(replace(model, variances=2 * model.variances), values, 0, 1)
    rotated = estimate.rotated(np.array([[2, -1, 0.5], [0, 1, 0], [0, 0, 1]]))
    states = rotated.model.smooth(values)
    assert states.log_likelihood == pytest.approx(estimate.log_likelihoods[-1], abs=1e-8)
    assert_allclose(states.means, rotated.states.means, atol=1e-8)
    assert_allclose(states.covariances, rotated.states.covariances, atol=1e-8)


@pytest.mark.parametrize("kind", KINDS)
def test_distributed_path_is_the_nearest_that_aggregates(kind):
    guess, slow = np.random.default_rng(0).normal(size=(2, 30))
    rows, weights = [5, 8, 11, 17, 20, 29], aggregation_weights(kind, 3)
    slow[np.setdiff1d(range(30), rows)] = np.nan
    matrix = sum(weight * np.eye(30, k=-lag) for lag, weight in enumerate(KINDS[kind]))[rows]
    path = distribute(guess, slow, weights)
    assert_allclose(path, guess + np.linalg.pinv(matrix) @ (slow[rows] - matrix @ guess))
    assert_allclose(aggregate(path, weights)[rows], slow[rows])
