import numpy as np
import pytest
from numpy.testing import assert_allclose

from favarcast.models.var.bayes_favar import BayesFavar
from favarcast.numerics.shrunk_favar import Memory, fit_equation
from favarcast.panel.horizons import Horizons
from tests.simulate import AS_GIVEN, factor_data, forecast, window_of


def test_equation_is_the_weighted_ridge_regression():
    random = np.random.default_rng(0)
    target, lagged, weights = random.standard_normal(80), random.standard_normal((80, 3)), random.random(80)
    deviations = np.array([0.3, 0.2, 0.1, 1, 0.2, 10**0.5])
    regressors = np.column_stack([lagged[2:], target[1:-1], target[:-2], np.ones(78)])
    spread = regressors * deviations**2
    expected = spread.T @ np.linalg.solve(spread @ regressors.T + np.diag(1 / weights[2:]), target[2:])
    assert_allclose(fit_equation(target, lagged, deviations[:3], deviations[3:5], weights, 0.999), expected)


def test_capping_an_explosive_equation_leaves_its_next_forecast_as_it_was():
    target = 1.05 ** np.arange(40)
    slope, constant = fit_equation(target, np.empty((40, 0)), np.empty(0), np.array([1e3]), np.ones(40), 0.9)
    assert slope == pytest.approx(0.9)
    assert constant + slope * target[-1] == pytest.approx(1.05**40)


def test_weight_halves_with_age_and_falls_with_volatility():
    surprises = np.ones((400, 1))
    surprises[200:] = 3
    weights = Memory(discount=100, volatility=2, recent=6).weights(surprises)[:, 0]
    assert weights[150] / weights[50] == pytest.approx(2)
    assert weights[350] / weights[150] == pytest.approx(4 / 3)


def test_forecast_is_near_the_true_mean_where_a_factor_leads_the_target():
    random = np.random.default_rng(0)
    factor = random.uniform(-1, 1, 600)
    factor[-3:] = 0.8, -0.6, 0.7
    values = factor[:, None] + 0.2 * random.standard_normal((600, 20))
    values[:, 0] = 5 + 2 * np.roll(factor, 3) + 0.2 * random.standard_normal(600)
    found = forecast(BayesFavar(factors=1, tightness=2), window_of(values), (1, 2, 3, 4)).values[0]
    assert_allclose(found, [6.6, 3.8, 6.4, 5], atol=0.25)


@pytest.mark.parametrize("observed", [None, ["x1"]])
def test_forecast_does_not_depend_on_the_other_targets(observed):
    values = factor_data(120, 12)
    values[-1, 2] = np.nan
    names, model = ("x0", "x1", "x2", "x3"), BayesFavar(observed=observed)
    alone = [forecast(model, window_of(values), (1, 6), (name,)).values[0] for name in names]
    assert_allclose(forecast(model, window_of(values), (1, 6), names).values, alone, rtol=1e-10)


@pytest.mark.parametrize("series", [1, 3, 12])
@pytest.mark.parametrize("shape", ["trend", "explosive", "seasonal", "early spike", "late spike"])
def test_forecast_never_explodes(series, shape):
    values, time = factor_data(60, series), np.arange(60)
    shapes = {"trend": time, "explosive": 1.1**time, "seasonal": time % 4}
    values[:, 0] = (shapes | {"early spike": time == 1, "late spike": time == 59})[shape]
    window = window_of(values, **AS_GIVEN)
    found = BayesFavar().fit(window, ("x0",), Horizons((1, 12, 120))).predict(window).values
    assert np.abs(found).max() < 20 * values[:, 0].max()


def test_step_in_a_persistent_level_is_kept_and_a_spike_in_a_growth_rate_is_not():
    values = factor_data(200, 12)
    values[:, 0] = 5 + 0.1 * np.random.default_rng(0).standard_normal(200).cumsum()
    values[-2:, 0] += 2
    values[-1, 1] += 30 * values[:, 1].std()
    level, growth = forecast(BayesFavar(), window_of(values, **AS_GIVEN), targets=("x0", "x1")).values[:, 0]
    assert level == pytest.approx(values[-1, 0], abs=0.3)
    assert abs(growth - values[:-1, 1].mean()) < 3 * values[:-1, 1].std()
