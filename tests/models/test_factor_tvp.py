import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.api import VAR

from favarcast import InputError
from favarcast.models.var.factor_tvp import FittedFactorTvp
from favarcast.numerics.tvp.joint import FactorTvp
from favarcast.panel.calendar import Frequency
from favarcast.panel.horizons import Horizons
from favarcast.panel.observed import ObservedFactors
from favarcast.panel.window import complete_window
from tests.panels import call, simulate

LAST = 24_000


def forecasts(values, means, loadings, persistence=0.9, steps=6, unseen=0):
    """From given parameters, with unit error variances."""
    size = values.shape[1]
    names = tuple(f"x{column}" for column in range(size))
    window = complete_window(names, values, Frequency.MONTHLY, LAST)
    fitted = FittedFactorTvp(
        targets=names,
        horizons=Horizons(tuple(range(1, steps + 1))),
        status=("ok",) * steps,
        factor_map=ObservedFactors(names, np.zeros(size), np.ones(size), None, np.empty((size, 0))),
        parameters=FactorTvp(means, loadings[None], np.array([persistence]), 0 * means, np.eye(size)),
        lags=(means.shape[1] - 1) // size,
        first_period=window.periods.start - unseen,
    )
    return fitted.predict(window).values


def test_with_zero_loadings_it_is_the_plain_var():
    values = simulate(120, 3).to_numpy()
    plain = VAR(values).fit(2)
    ours = forecasts(values, plain.params.T, 0 * plain.params.T)
    np.testing.assert_allclose(ours.T, plain.forecast(values[-2:], 6), atol=1e-10)


@pytest.mark.parametrize("unseen", [0, 30])
def test_a_drifting_intercept_is_forecast_by_its_conditional_mean(unseen):
    values = simulate(8, 1).to_numpy()
    periods = np.arange(unseen + 7 + 6)
    weights = np.tril(0.9 ** np.subtract.outer(periods, periods))[unseen:]
    covariance = weights @ weights.T
    expected = covariance[7:, :7] @ np.linalg.solve(covariance[:7, :7] + np.eye(7), values[1:, 0])
    ours = forecasts(values, np.zeros((1, 2)), np.array([[1.0, 0]]), unseen=unseen)
    np.testing.assert_allclose(ours[0], expected)


def test_explosive_coefficients_give_no_explosive_path():
    values = simulate(40, 1).to_numpy()
    path = forecasts(values, np.array([[0, 1.5]]), np.zeros((1, 2)), steps=48)
    assert np.abs(path).max() <= abs(values[-1, 0])


def run(command, panel, models=("factor-tvp",), **keys):
    own = {f"models.factor-tvp.{key}": value for key, value in ({"max_steps": 2000} | keys).items()}
    settings = {"forecast.bands": [], "evaluate.mcs": False, "evaluate.benchmarks": ["var"]}
    settings |= {"models.var.series": ["x1"], "models.var.lags": 1}
    return call(command, panel, settings | own, targets="x0", models=list(models), horizons=[1])


def test_it_beats_the_constant_var_where_one_factor_moves_the_coefficients():
    values = np.random.default_rng(0).standard_normal((360, 2))
    for row in range(1, len(values)):
        values[row] += np.sin(row / 20) * np.array([[0.6, 0.8], [0, -0.7]]) @ values[row - 1]
    panel = pd.DataFrame(values, pd.date_range("1990-01", periods=360, freq="MS"), ["x0", "x1"])
    scores = run("evaluate", panel, series=["x1"], lags=1, refit_months=60).scores.set_index("model")
    assert scores.loc["factor-tvp", "rmse_ratio"] < 0.9


def test_the_panels_factors_can_join_the_var():
    alone, joined = (run("forecast", simulate(), companions=0, factors=count).forecast for count in (0, 1))
    assert list(joined["status"]) == ["ok"]
    assert joined["forecast"].item() != pytest.approx(alone["forecast"].item())


def test_an_optimiser_that_stops_early_leaves_a_note():
    assert "did not converge" in str(run("forecast", simulate(), max_steps=1).notes)


def test_a_short_window_says_how_many_periods_it_needs():
    table = run("forecast", simulate(40), ("ar", "factor-tvp"), lags=4).forecast.set_index("model")
    assert (
        "56" in table.loc["factor-tvp", "status"]
    )  # 4 lags, and 2 rows for each of 13 means and 13 loadings


def test_too_many_coefficients_are_refused():
    with pytest.raises(InputError, match=r"155 coefficients.*120.*lags = 4"):
        run("forecast", simulate(), companions=4, lags=6)
