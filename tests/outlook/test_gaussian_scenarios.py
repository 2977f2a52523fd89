"""Scenarios on a system's own Gaussian baseline, against a Kalman smoother and other software."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from benchmarks.speed.peers import conditional as peer
from favarcast.models.var.bvar import Bvar
from favarcast.numerics.conditioning import shocks_behind
from favarcast.outlook.scenarios.tables import plausibility
from tests.panels import call
from tests.simulate import AS_GIVEN, varma, window_of

AR = np.array([[0.6, 0, 0.2], [0.3, 0.4, 0], [0, 0.3, 0.7]])
VALUES, STEPS, DRAWS = varma([AR], [], 200), 6, 20_000
MODEL, NAMES = Bvar(series=[], lags=1), ("x0", "x1", "x2")
# Column, step, value and spread.
HARD = [(0, 1, 1.5, 0), (0, 2, 2.0, 0), (2, 4, -1.0, 0)]
MIXED = [(0, 2, 2.0, 0), (1, 3, 1.0, 0.7), (1, 5, 0.0, 1.5)]


def smoothed(dynamics, last, conditions, steps=STEPS):
    """statsmodels' smoother on the VAR, with each condition as an observation."""
    seen, noise = np.full((steps, 3), np.nan), np.zeros((3, 3, steps))
    for column, step, value, spread in conditions:
        seen[step - 1, column], noise[column, column, step - 1] = value, spread**2
    smoother = KalmanSmoother(3, 3, nobs=steps)
    smoother.bind(seen)
    smoother["design"] = smoother["selection"] = np.eye(3)
    smoother["transition"], smoother["state_intercept"] = dynamics.ar[0], dynamics.constant
    smoother["state_cov"], smoother["obs_cov"] = dynamics.covariance, noise
    smoother.initialize_known(dynamics.constant + dynamics.ar[0] @ last, dynamics.covariance)
    return smoother.smooth()


@pytest.fixture(scope="module")
def dynamics():
    return MODEL.joint_system(window_of(VALUES, **AS_GIVEN), NAMES).dynamics


@pytest.mark.parametrize("conditions", [HARD, MIXED])
@pytest.mark.parametrize("undrawn", [(), (0,)])
def test_means_and_variances_are_the_kalman_smoothers(dynamics, conditions, undrawn):
    central, draws, solution = peer.on_gaussian_baseline(MODEL, VALUES, conditions, STEPS, DRAWS, (), undrawn)
    expected = smoothed(dynamics, VALUES[-1], conditions)
    variances = expected.smoothed_state_cov.diagonal()
    assert_allclose(central, expected.smoothed_state.T, atol=1e-8)
    assert_allclose(draws.mean(axis=0), central, atol=0.04)
    assert_allclose(draws.var(axis=0), variances, rtol=0.04, atol=1e-12)
    assert_allclose(np.cov(draws[:, 2].T), expected.smoothed_state_cov[..., 2], atol=0.04)
    # Without the error of drawing: what the gain leaves of each value's variance.
    for column, name in enumerate(NAMES):
        loadings = solution.responses.loadings(name)
        explained = loadings @ solution.gain[: loadings.shape[1]] @ solution.loadings @ loadings.T
        assert_allclose((loadings @ loadings.T - explained).diagonal(), variances[:, column], atol=1e-8)


@pytest.mark.parametrize("conditions", [HARD, MIXED])
def test_distance_is_the_size_of_the_filters_surprises(dynamics, conditions):
    row = plausibility(peer.on_gaussian_baseline(MODEL, VALUES, conditions, STEPS, 0)[2], "bvar")
    squares = np.nansum(smoothed(dynamics, VALUES[-1], conditions).standardized_forecasts_error ** 2)
    assert row["distance"] == pytest.approx(np.sqrt(squares))
    assert row["pvalue"] == pytest.approx(stats.f.sf(squares / 3, 3, 7))


def test_shocks_behind_draws_of_low_rank_are_standard_all_the_same():
    random = np.random.default_rng(0)
    drawn = random.standard_normal((4000, 3)) @ random.standard_normal((3, 20))
    shocks = shocks_behind(drawn, random.standard_normal((20, 30)), np.ones(20), random)
    assert_allclose(np.cov(shocks.T), np.eye(30), atol=0.08)


def test_named_shock_alone_moves_the_paths():
    model = Bvar(series=NAMES, lags=1)
    system = model.joint_system(window_of(VALUES, **AS_GIVEN), NAMES).dynamics
    held = [(1, step, 2.0, 0) for step in range(1, STEPS + 1)]
    central, draws, _ = peer.on_gaussian_baseline(model, VALUES, held, STEPS, 50, ["x1"])
    # Period by period, the second recursive shock takes whatever size brings x1 to its value.
    impact, state = np.linalg.cholesky(system.covariance)[:, 1], VALUES[-1]
    for step in range(STEPS):
        state = system.constant + system.ar[0] @ state
        state += impact * (2 - state[1]) / impact[1]
        assert_allclose(central[step], state, atol=1e-8)
    assert_allclose(draws[..., 1], 2)


def test_central_path_is_that_of_the_bank_of_englands_package():
    # From bvar 0.3.5, by `python -m benchmarks.speed.peers.conditional bvar 2`: steps 1, 6 and 12.
    expected = [
        [-45.406720, -31.728602, -37.070175, -46.460094, -29.133716],
        [-49.177186, -36.091621, -45.169193, -55.256531, -38.453415],
        [-52.522713, -39.885241, -52.312828, -63.736660, -47.140444],
    ]
    assert_allclose(peer.favarcast(peer.levels(), 0)()[0][[0, 5, 11], 2:], expected, atol=2e-6)


def test_bvar_as_the_headline_is_the_system_with_its_settings_though_a_series_is_late(dynamics):
    frame = pd.DataFrame(VALUES, pd.date_range("2000-01", periods=200, freq="MS"), NAMES)
    keys = {f"data.{key}": one for key, one in AS_GIVEN.items()} | {"forecast.bands": []}
    keys |= {"models.bvar": {"series": NAMES, "lags": 1}, "scenarios.s.conditions": "x0 = 2 at +2"}

    def moves(data, keys):
        table = call("forecast", data, keys, models="bvar", targets=["x1", "x2"]).scenarios
        ahead = table.query("frequency == 'monthly' and '2016-08' <= period <= '2016-11'")
        return ahead.pivot(index="period", columns="target", values=["value", "difference"])

    expected = smoothed(dynamics, VALUES[-1], [(0, 2, 2, 0)]).smoothed_state.T
    assert_allclose(moves(frame, keys)["value"][1:], expected[:3], atol=1e-8)

    # The origin's x2 is open too, as far as that period's x0 and x1 do not tell of it.
    frame.iloc[-1, 2] = np.nan
    late = MODEL.joint_system(window_of(frame.to_numpy(), outliers="keep"), NAMES).dynamics
    known = [(0, 1, VALUES[-1, 0], 0), (1, 1, VALUES[-1, 1], 0)]
    given, free = (smoothed(late, VALUES[-2], known + more).smoothed_state.T for more in ([(0, 3, 2, 0)], []))
    found = moves(frame, keys | {"data.missing": "em"})["difference"].to_numpy()
    assert found[0, 2] != 0
    assert_allclose(found / found[2, 0], (given - free)[:4] / (given - free)[2, 0], atol=1e-8)
