"""Quarterly GDP as a target in a monthly panel."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from favarcast.errors import InputError
from favarcast.report.forecasts import unit_of
from tests.panels import call, simulate

WEIGHTS = np.array([1, 2, 3, 2, 1]) / 3
MONTHLY = simulate(182, 12)  # to February 2015
TRUTH = (0.2 + MONTHLY.iloc[:, :6].mean(axis=1)) / 100
GROWTH = pd.Series(np.convolve(TRUTH, WEIGHTS)[:182], TRUTH.index).iloc[2::3]
GDP = 100 * np.exp(GROWTH.cumsum())
MIXED = MONTHLY.assign(GDP=GDP)
PLAIN = {"data.codes.GDP": 5, "data.outliers": "keep", "forecast.bands": []}


def table(command, name, data=MIXED, settings=None, **options):
    return getattr(call(command, data, PLAIN | (settings or {}), **options), name)


def forecast(data=MIXED, settings=None, **options):
    return table("forecast", "forecast", data, settings, targets=["GDP"], **options)


def test_monthly_estimates_aggregate_to_the_quarters_and_track_the_truth():
    estimate = table("transform", "balanced").set_index("date")["GDP"]
    assert_allclose(np.convolve(estimate, WEIGHTS)[5:182:3], GROWTH.iloc[1:], atol=1e-12)
    assert estimate.corr(TRUTH) > 0.9


def test_the_chosen_aggregation_is_used():
    estimate = table("transform", "balanced", settings={"data.aggregation.GDP": "sum"})["GDP"]
    assert_allclose(estimate.rolling(3).sum().iloc[5::3], GROWTH.iloc[1:], atol=1e-12)


@pytest.mark.parametrize("quantity", ["point", "average"])
def test_univariate_models_equal_those_of_the_quarterly_panel(quantity):
    settings, models = {"forecast.quantity": quantity, "forecast.bands": [0.68]}, ["ar", "rw-drift"]
    mixed = forecast(MIXED, settings, models=models, horizons=[1, 2, 3])
    alone = forecast(GDP.to_frame("GDP"), settings, models=models, horizons=[1, 2])
    assert list(mixed["horizon"]) == [1, 4, 1, 4]
    columns = ["forecast", "level", "lower_68", "level_upper_68"]
    assert_allclose(mixed[columns], alone[columns], equal_nan=False)


def test_an_unpublished_quarter_is_estimated_and_levels_compound_by_quarters():
    late = MIXED.assign(GDP=GDP.iloc[:-1])
    result = call("forecast", late, PLAIN, targets=["GDP"], models=["di-ar"], horizons=[1, 3])
    made = result.forecast
    assert list(made["horizon"]) == [-2, 1, 4]
    assert abs(made["forecast"][0] - GROWTH.iloc[-1]) < GROWTH.std() / 2
    assert_allclose(made["level"], GDP.iloc[-2] * np.exp(made["forecast"].cumsum()))


@pytest.mark.parametrize("model", ["favar-sequential", "favar-direct", "favar", "mf-favar", "di"])
def test_what_the_factors_leave_is_carried_on_by_quarters(model):
    # The factor is known and then forgotten, and the rest keeps 0.8 of itself from quarter to quarter.
    random, dates = np.random.default_rng(0), pd.date_range("1900-01", periods=1199, freq="MS")
    factor, own = random.standard_normal(1199), lfilter([1], [1, -0.8], random.standard_normal(399))
    own[-1] = 4
    data = pd.DataFrame(factor[:, None] + 0.1 * random.standard_normal((1199, 6)), dates).add_prefix("x")
    common = np.convolve(factor, WEIGHTS)[2::3]
    data["GDP"] = pd.Series(common[:399] + own, dates[2::3])
    settings = {"data.codes.GDP": 1, "data.aggregation.GDP": "growth", "data.em_max_factors": 1}
    made = forecast(data, settings | {f"models.{model}.factors": 1}, models=[model], horizons=[1, 4])
    assert_allclose(made["forecast"], common[399:] + 4 * np.array([0.8, 0.64]), atol=0.5)


@pytest.mark.parametrize("model", ["favar", "mf-favar"])
def test_a_target_may_be_an_observed_factor(model):
    settings = {f"models.{model}.observed": ["GDP"], f"models.{model}.factors": 1}
    assert list(forecast(MIXED, settings, models=[model], horizons=[1])["status"]) == ["ok"]


def test_its_growth_is_annualised_by_four():
    record = {"data": {"frequency": "monthly", "frequencies": {"GDP": "quarterly"}, "codes": {"GDP": 5}}}
    assert unit_of("GDP", record).text(np.log(1.01)) == "4.1%"


def test_the_backtest_scores_whole_quarters_and_sees_no_future():
    settings = {"evaluate.first": "2014-01", "evaluate.mcs": False, "forecast.quantity": "average"}
    options = {"targets": ["GDP"], "models": ["favar-sequential"], "horizons": [1, 4]}
    backtest = table("evaluate", "backtest", MIXED, settings, **options).set_index(
        ["model", "horizon", "date"]
    )
    assert_allclose(backtest.loc["ar"].loc[1, "actual"], GROWTH.iloc[-4:])
    assert_allclose(backtest.loc["ar"].loc[4, "actual"], GROWTH.rolling(2).mean().iloc[-4:])
    then = forecast(MIXED.loc[:"2014-05"], settings, models=options["models"], horizons=[1, 4])
    cells = [("favar-sequential", h, pd.Timestamp(day)) for h, day in [(1, "2014-06"), (4, "2014-09")]]
    assert_allclose(backtest.loc[cells, "forecast"], then["forecast"], equal_nan=False)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"data.aggregation.GDP": "mean"}, r"(?s)GDP.*growth"),
        ({"data.aggregation.x0": "sum"}, r'"x0".*Remove'),
    ],
)
def test_a_wrong_aggregation_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        forecast(MIXED, settings)


def test_a_value_in_the_wrong_month_is_refused():
    moved = GDP.rename({pd.Timestamp("2005-06"): pd.Timestamp("2005-05")})
    with pytest.raises(InputError, match=r'2005-05.*"GDP".*belongs in 2005-06'):
        forecast(MONTHLY.assign(GDP=moved))


SEASONS = pd.Series([-0.12, 0.08, 0.01, 0.03], [3, 6, 9, 12])
UNADJUSTED = MIXED.assign(GDP=GDP * np.exp(SEASONS[GDP.index.month].cumsum().to_numpy()))


@pytest.mark.parametrize("quantity", ["point", "average"])
@pytest.mark.parametrize("model", ["ar", "di-ar"])
def test_a_quarterly_targets_seasons_are_taken_out_and_put_back(model, quantity):
    settings = {"data.seasonal": "dummies", "forecast.quantity": quantity}
    with_seasons, without = (
        forecast(data, settings, models=[model], horizons=[1, 4, 7])["forecast"]
        for data in (UNADJUSTED, MIXED)
    )
    added = SEASONS.expanding().mean() if quantity == "average" else SEASONS
    assert_allclose(with_seasons - without, added.iloc[:3], atol=1e-9)


def test_nowcasts_have_a_quarterly_targets_seasons_or_a_warning():
    keys = PLAIN | {
        "nowcast.model": "mf-favar",
        "models.mf-favar.factors": 2,
        "models.mf-favar.tolerance": 1e-3,
    }
    assert any("plainly seasonal" in note for note in call("nowcast", UNADJUSTED, keys).notes)
    keys |= {"data.seasonal": "dummies", "nowcast.evaluate": True, "nowcast.first": "2014Q4"}
    with_seasons, without = (call("nowcast", data, keys) for data in (UNADJUSTED, MIXED))
    assert_allclose(with_seasons.nowcast["value"] - without.nowcast["value"], SEASONS[[12, 3, 6]], atol=1e-8)
    assert_allclose(with_seasons.nowcast_backtest["value"] - without.nowcast_backtest["value"], SEASONS[12])
