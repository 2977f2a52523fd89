import numpy as np
import pytest
from numpy.testing import assert_allclose

from favarcast.errors import FitError
from favarcast.models.registry import KINDS
from favarcast.models.var.bayes_favar import BayesFavar
from favarcast.models.var.bvar import Bvar
from tests.simulate import AS_GIVEN, factor_data, forecast, varma, window_of

every_model = pytest.mark.parametrize("kind", [kind for kind, one in KINDS.items() if one.has_joint_system])
NAMES = ("x0", "x1", "x2")
AR, UNITS = np.array([[0.6, 0, 0.2], [0.3, 0.4, 0], [0, 0, 0.7]]), np.array([1, 100, 0.01])


@every_model
def test_moving_average_gives_the_true_forecast_error_covariance_in_the_series_units(kind):
    window = window_of(UNITS * (7 + varma([AR], [], 3000)), **AS_GIVEN)
    system = KINDS[kind](lags=1, volatility_years=500).joint_system(window, NAMES)
    responses = system.moving_average(4)[:, system.rows(NAMES)] / UNITS[:, None]
    powers = np.array([np.linalg.matrix_power(AR, step) for step in range(4)])
    expected = powers @ (0.3 + 0.7 * np.eye(3)) @ powers.mT
    assert_allclose(responses @ responses.mT, expected, atol=0.2)


@every_model
def test_covariance_is_that_of_the_latest_years(kind):
    values = varma([AR], [], 600)
    calm = KINDS[kind]().joint_system(window_of(values, **AS_GIVEN), NAMES)
    values[-60:] *= 2
    stormy = KINDS[kind]().joint_system(window_of(values, **AS_GIVEN), NAMES)
    before, after = (one.dynamics.covariance.diagonal()[one.rows(NAMES)] for one in (calm, stormy))
    assert_allclose(after / before, 4, rtol=0.35)


@pytest.mark.parametrize(
    "model", [Bvar(series=[], lags=3), BayesFavar(factors=2, outcome_clip=100, adjustments=[])]
)
def test_system_iterates_to_the_models_own_forecast(model):
    window = window_of(factor_data(150, 10))
    system = model.joint_system(window, NAMES)
    latent = (
        np.empty((150, 0)) if model.kind == "bvar" else model.posterior(window).factor_map.factors(window)
    )
    path = system.dynamics.forecast(np.hstack([latent, window.history(NAMES)]), 3)[-3:]
    assert_allclose(path, forecast(model, window, (1, 2, 3), NAMES).values, rtol=1e-6)


def test_shock_moves_fast_series_at_once_and_slow_ones_later():
    model = BayesFavar(factors=2, slow=["x0", "x4", "x5"])
    system = model.joint_system(window_of(factor_data(200, 12)), NAMES, ["x1"])
    slow, shocked, fast = system.moving_average(2, ["x1"])[:, system.rows(NAMES), 0].T
    assert slow[0] == 0
    assert shocked[0] > 0
    assert slow[1] != 0 != fast[0]
    (impact,) = system.moving_average(1)
    assert_allclose(impact @ impact.T, system.dynamics.covariance, atol=1e-10)


@every_model
def test_second_difference_responds_as_the_change_of_the_first(kind):
    levels = 100 * np.exp(varma([AR], [], 300).cumsum(axis=0) / 100)
    model = KINDS[kind](adjustments=["first-difference"])
    first, second = (
        model.joint_system(window_of(levels[skipped:], code), NAMES) for code, skipped in ((5, 1), (6, 0))
    )
    growth, change = (one.moving_average(6)[:, one.rows(NAMES)] for one in (first, second))
    assert_allclose(change.cumsum(axis=0), growth, atol=2e-4)


@every_model
def test_more_series_than_periods_with_gaps_and_a_copy_still_give_a_system(kind):
    values = factor_data(45, 50)
    values[:, 9], values[:6, 3], values[-2:, 4] = values[:, 8], np.nan, np.nan
    names = [f"x{column}" for column in range(50)]
    system = KINDS[kind](lags=2).joint_system(window_of(values), names, ["x7"])
    assert set(names) <= set(system.names)
    assert np.isfinite(system.moving_average(6)).all()


@every_model
def test_series_that_cannot_be_modelled_is_named(kind):
    values = factor_data(80, 6)
    values[:-4, 2] = np.nan
    with pytest.raises(FitError, match='"x2"'):
        KINDS[kind]().joint_system(window_of(values), NAMES)
