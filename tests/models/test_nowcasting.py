"""`bridge`, the state-space models' forecasts and their pool, against simulated truth."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import toeplitz
from scipy.signal import lfilter

from favarcast import InputError
from favarcast.models.state_space.smoother import Smoother
from favarcast.numerics.factor_state_space import FactorStateSpace
from favarcast.numerics.relevance import relevance_regression
from favarcast.numerics.varma import Varma
from favarcast.panel.unbalanced import SmoothedFactors
from tests.panels import call

WEIGHTS = np.array([1, 2, 3, 2, 1]) / 3
DATES = pd.date_range("2000-01", periods=240, freq="MS")
KEYS = {
    "data.aggregation.gdp": "growth",
    "nowcast.bands": [],
    "models.mf-favar": {"factors": 1, "lags": 1, "tolerance": 1e-3},
    "models.em-favar": {"factors": 1, "lags": 1},
}
every_model = pytest.mark.parametrize("model", ["bridge", "mf-favar", "em-favar", "nowcast-combination"])


def one_factor(series=12, persistence=0.5):
    random = np.random.default_rng(0)
    factor = lfilter([1], [1, -persistence], random.normal(size=240))
    return factor, pd.DataFrame(factor[:, None] + 0.5 * random.normal(size=(240, series)), DATES).add_prefix(
        "x"
    )


def nowcasts(months, growth, model, keys=None, target="gdp"):
    """The nowcasts of the periods that are not published, and the truth for the last quarter."""
    quarters = pd.Series(np.convolve(growth, WEIGHTS)[:240], DATES).iloc[2::3]
    quarters += 0.1 * np.random.default_rng(1).normal(size=80)
    table = call(
        "nowcast", months.assign(gdp=quarters[:-1]), KEYS | (keys or {}), models=[model], targets=target
    )
    return table.nowcast.query("not published")["value"].to_numpy(), quarters.iloc[-1]


def test_the_few_coefficients_that_matter_are_found_among_more_regressors_than_rows():
    random = np.random.default_rng(0)
    regressors = random.normal(size=(60, 100))
    outcomes = 2 + regressors[:, :2] @ [1, -0.7] + 0.1 * random.normal(size=60)
    constant, found = relevance_regression(regressors, outcomes, np.full(100, 1e-3), np.full(60, 0.01))
    assert_allclose([constant, *found], [2, 1, -0.7, *np.zeros(98)], atol=0.06)
    ridge = np.linalg.solve(regressors.T @ regressors + 10 * np.eye(100), regressors.T @ (outcomes - 2))
    assert ridge[0] < 0.7


def test_the_bridge_finds_the_one_series_that_makes_the_target_though_it_is_no_part_of_a_factor():
    _, months = one_factor(30)
    months["own"] = np.random.default_rng(2).normal(size=240)
    months.iloc[-3:, -1] = 1.5
    found, truth = nowcasts(months, months["own"], "bridge")
    assert found[0] == pytest.approx(truth, rel=0.15)


def test_a_late_series_is_completed_from_those_that_have_come_in():
    factor, months = one_factor(persistence=0)
    months.iloc[-1] = [np.nan, *[2.5] * 11]
    assert nowcasts(months, factor, "bridge", target="x0")[0][0] == pytest.approx(
        2.5, rel=0.3
    )  # Alone, its mean of 0.


def test_a_surveys_level_is_not_lost_to_differencing():
    survey, _ = one_factor(persistence=0.95)
    months = pd.DataFrame({"survey": 50 + survey, "noise": np.random.default_rng(2).normal(size=240)}, DATES)
    growth = survey + 2 * np.random.default_rng(3).normal(size=240)
    expected = survey[-5:] @ WEIGHTS
    assert abs(expected - 3 * growth.mean()) > 6
    assert nowcasts(months, growth, "bridge")[0][0] == pytest.approx(expected, abs=3)


@pytest.mark.parametrize("model", ["bridge", "nowcast-combination"])
def test_seasons_in_the_indicators_do_not_reach_an_adjusted_target(model):
    factor, months = one_factor()
    seasons = 5 * np.tile(np.random.default_rng(2).normal(size=(12, 12)), (20, 1))
    found, truth = nowcasts(
        100 + (months + seasons).cumsum(), factor, model, {"data.default_code": 2, "data.codes.gdp": 1}
    )
    assert found[0] == pytest.approx(truth, abs=0.8)


@every_model
def test_a_persistent_series_stays_near_its_last_value(model):
    factor, months = one_factor()
    months["hours"] = (
        40 + 0.1 * np.linspace(-1, 1, 240) ** 3 * 20 + 0.02 * np.random.default_rng(2).normal(size=240)
    )
    assert nowcasts(months, factor, model, target="hours")[0][0] == pytest.approx(42, abs=0.12)


@pytest.mark.parametrize("model", ["mf-favar", "em-favar"])
def test_after_a_slowdown_the_next_quarter_is_near_the_recent_mean(model):
    factor, months = one_factor(persistence=0)
    months.iloc[-2:], factor[-2:] = 0, 0
    keys = {f"models.{model}.idiosyncratic": "white-noise"}
    growth = 0.2 * factor + (DATES.year < 2010)
    assert nowcasts(months, growth, model, keys)[0][1] < 0.8
    assert nowcasts(months, growth, model, keys | {f"models.{model}.mean": "constant"})[0][1] > 1.3


@every_model
def test_a_crash_is_followed_but_not_carried_into_the_next_quarter(model):
    factor, months = one_factor(persistence=0.7)
    months.iloc[-1] -= 60
    factor[-1] -= 60
    found, truth = nowcasts(months, factor, model)
    assert found[0] == pytest.approx(truth, rel=0.2)
    # Two thirds of the last month's fall count in the next quarter's average. Persistence would add over 90.
    assert -65 < found[1] < -25


def test_a_target_that_trails_its_indicators_in_calm_times_does_not_repeat_a_crash():
    factor, months = one_factor(persistence=0)
    growth = factor + np.roll(factor, 3)
    months.iloc[-6] -= 60
    growth[-6] -= 60
    found, truth = nowcasts(months, growth, "bridge")
    # The crash took 60 off the quarter before, and has no weight in this one.
    assert found[0] == pytest.approx(truth, abs=5)


def test_one_wild_value_within_a_crisis_does_not_set_the_factors():
    factor, months = one_factor()
    months.iloc[-2] -= 25
    factor[-2] -= 25
    months.iloc[-1, 0] = 3000
    found, truth = nowcasts(months, factor, "mf-favar")
    assert found[0] == pytest.approx(truth, abs=4)


def test_the_smoother_with_persistent_own_parts_is_the_gaussian_conditional_mean():
    loadings, variances, slopes = np.array([1, 0.5, -0.8]), np.array([0.3, 1, 0.5]), np.array([0.9, 0, -0.4])
    lags = np.arange(10)
    dynamics = Varma(np.full((1, 1, 1), 0.6), np.zeros((0, 1, 1)), np.full((1, 1), 1 - 0.6**2))
    model = FactorStateSpace(loadings[:, None], variances, np.ones((3, 1)), dynamics, toeplitz([1, 0.6]))
    factors = SmoothedFactors(("a", "b", "c"), np.zeros(3), np.ones(3), (), model)
    values = np.random.default_rng(0).normal(size=(10, 3))
    values[6:, 0] = values[8:] = values[:2, 2] = np.nan
    covariance = np.kron(toeplitz(0.6**lags), np.outer(loadings, loadings))
    covariance += sum(
        np.kron(toeplitz(slopes[i] ** lags), np.diag(variances * (lags[:3] == i))) for i in range(3)
    )
    known = ~np.isnan(values.ravel())
    expected = covariance[:, known] @ np.linalg.solve(covariance[np.ix_(known, known)], values.ravel()[known])
    found = Smoother(factors, np.ones(3, dtype=int), slopes, None).expected(values, 0)
    assert_allclose(found[6:], expected.reshape(10, 3)[6:], atol=1e-10)


def test_the_pool_is_the_weighted_mean_of_its_members():
    factor, months = one_factor()
    members = [nowcasts(months, factor, model)[0] for model in ("bridge", "mf-favar")]
    pool = nowcasts(months, factor, "nowcast-combination", {"models.nowcast-combination.refit_months": 1})[0]
    assert_allclose(pool, 0.9 * members[0] + 0.1 * members[1])


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"members": ["bridge", "ar"]}, '"ar", which cannot nowcast'), ({"weights": "median"}, "news adds up")],
)
def test_a_pool_whose_news_cannot_be_told_is_refused(keys, message):
    factor, months = one_factor()
    with pytest.raises(InputError, match=message):
        nowcasts(months, factor, "nowcast-combination", {"models.nowcast-combination": keys})


def test_the_bridges_parameters_give_its_nowcast():
    random = np.random.default_rng(0)
    months = pd.DataFrame(random.uniform(size=(240, 3)) * [1, 10, 100] + [5, -20, 0], DATES).add_prefix("x")
    months["x3"] = 50 + np.sin(np.arange(240) / 20) + 0.1 * random.uniform(size=240)
    months.iloc[-9:, :3] = months.iloc[:, :3].median().to_numpy() * (1 + 0.02 * random.uniform(size=(9, 3)))
    months.iloc[-9:, 3] = months["x3"].iloc[-10] + 0.01 * np.arange(9)
    gdp = pd.Series(np.convolve(months["x0"] - 0.1 * months["x1"], WEIGHTS)[:240], DATES).iloc[5:-3:3]
    options = {"data": months.assign(gdp=gdp), "settings": KEYS, "models": ["bridge"], "targets": "gdp"}
    rows = call("estimate", **options).parameters.set_index("block")
    columns = months.assign(**{"x3 (change)": months["x3"].diff()})
    terms = [
        one.value * np.convolve(columns[one.column], WEIGHTS)[242 - 3 * one.lag]
        for one in rows.loc["indicator"].itertuples()
    ]
    expected = rows.loc["constant", "value"] + rows.loc["ar", "value"] * gdp.iloc[-1] + sum(terms)
    assert call("nowcast", **options).nowcast["value"][1] == pytest.approx(expected, rel=1e-9)
