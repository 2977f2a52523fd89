"""What holds for every model, because a forecast is a pure function of the data up to its origin."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from favarcast.models.registry import KINDS
from tests.panels import call, few_steps, simulate, with_levels, with_quarterly

every_model = pytest.mark.parametrize("model", KINDS)
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=2)
seeds = st.integers(0, 2**16)

ORIGIN = pd.Timestamp("2005-09")
AT_ORIGIN = 68  # its row
TARGETS = ["x0", "x1"]


def untidy(seed):
    """Levels and their codes, with a late start, a short gap, a long one and an outlier."""
    levels, codes = with_levels(simulate(72, 12, seed=seed))
    levels.iloc[:7, 3] = levels.iloc[20, 0] = levels.iloc[30:34, 4] = np.nan
    levels.iloc[40, 5] = 500
    return levels, codes


def options(model, codes, **keys):
    # Bands would run every model at every past origin. test_bands holds them to the same rules.
    fixed = {"data.codes": codes, "evaluate.mcs": False, "evaluate.benchmarks": [model], "forecast.bands": []}
    return {
        "settings": fixed | few_steps(model) | keys,
        "targets": TARGETS,
        "models": [model],
        "horizons": [2],
    }


def backtest_at_origin(levels, model, codes, **keys):
    one_date = {"evaluate.first": "2005-11", "evaluate.last": "2005-11"}
    backtest = call("evaluate", levels, **options(model, codes, **one_date, **keys)).backtest
    assert list(backtest["origin"]) == [ORIGIN] * len(TARGETS)
    assert set(backtest["status"]) == {"ok"}
    return backtest["forecast"].to_numpy()


def forecasts(levels, model, codes, **keys):
    table = call("forecast", levels, **options(model, codes, **keys)).forecast
    assert set(table["status"]) == {"ok"}
    return table.loc[table["horizon"] > 0, "forecast"].to_numpy()


@every_model
@seeded
@given(seed=seeds, change=st.sampled_from(["values", "outliers", "gaps"]), open_gap=st.integers(0, 3))
@example(seed=1, change="outliers", open_gap=1)
@example(seed=2, change="gaps", open_gap=2)
def test_forecast_is_unchanged_when_later_data_changes(model, seed, change, open_gap):
    levels, codes = untidy(seed)
    # Gaps that are open at the origin, in a target and in the panel. Whether they close is in the future.
    levels.iloc[AT_ORIGIN + 1 - open_gap : AT_ORIGIN + 1, [0, 7]] = np.nan
    changed, later = levels.copy(), levels.index > ORIGIN
    noise = np.random.default_rng(seed).uniform(0.5, 1.5, changed[later].shape)
    changed[later] *= noise * (1e4 if change == "outliers" else 1)
    if change == "gaps":
        changed.iloc[AT_ORIGIN + 1 : -1, :8] = np.nan
    before, after = (backtest_at_origin(data, model, codes) for data in (levels, changed))
    assert list(after) == list(before)


@pytest.mark.parametrize("model", ["ar", "favarma-dma"])
@pytest.mark.parametrize("seasonal", ["none", "dummies", "stl"])
def test_later_data_changes_neither_the_seasons_nor_the_chosen_codes(model, seasonal):
    levels, _ = untidy(5)
    levels.loc[ORIGIN, "x0"] = np.nan
    changed, keys = levels.copy(), {"data.seasonal": seasonal, "data.default_code": None}
    changed[levels.index > ORIGIN] *= 1e4
    changed.iloc[-1, 2:] = -1
    before, after = (backtest_at_origin(data, model, {}, **keys) for data in (levels, changed))
    assert list(after) == list(before)


@every_model
def test_forecast_changes_with_the_value_at_the_origin(model):
    levels, codes = untidy(0)
    changed = levels.copy()
    changed.loc[ORIGIN, TARGETS] += 1
    assert (backtest_at_origin(changed, model, codes) != backtest_at_origin(levels, model, codes)).all()


@every_model
@pytest.mark.parametrize("window", ["expanding", 50])
@pytest.mark.parametrize("quantity", ["point", "average"])
def test_forecast_at_an_origin_equals_the_backtests_row(model, window, quantity):
    levels, codes = untidy(3)
    levels.loc[ORIGIN, "x1"] = np.nan
    keys = {"evaluate.window": window, "forecast.quantity": quantity}
    expected = backtest_at_origin(levels, model, codes, **keys)
    assert_allclose(forecasts(levels[:ORIGIN], model, codes, **keys), expected, rtol=1e-10)


@every_model
def test_rolling_window_equals_a_later_start(model):
    levels, codes = with_levels(simulate(72, 12))
    rolling = forecasts(levels, model, codes, **{"evaluate.window": 60})
    assert_allclose(rolling, forecasts(levels, model, codes, **{"data.start": "2001-01"}), rtol=1e-10)


@every_model
@seeded
@given(seed=seeds, order=st.permutations(range(12)))
def test_reordering_columns_changes_no_forecast(model, seed, order):
    levels, codes = untidy(seed)
    assert_allclose(
        forecasts(levels.iloc[:, order], model, codes), forecasts(levels, model, codes), rtol=1e-6
    )


@every_model
@seeded
@given(seed=seeds)
def test_rescaling_scales_a_difference_and_leaves_a_growth_rate(model, seed):
    levels, codes = untidy(seed)
    scales = 10 ** np.random.default_rng(seed).uniform(-4, 6, 12)
    expected = forecasts(levels, model, codes) * [1, scales[1]]
    assert_allclose(forecasts(levels * scales, model, codes), expected, rtol=1e-6)


@every_model
def test_a_quarterly_targets_backtest_is_the_forecast_of_its_time_in_any_order_and_units(model):
    """One comparison for four properties: the forecast has no later data, other columns and other scales."""
    levels, codes = untidy(6)
    levels = with_quarterly(with_quarterly(levels, "x0"), "x6")
    keys = {"evaluate.first": "2005-12", "evaluate.last": "2005-12"}
    backtest = call("evaluate", levels, **options(model, codes, **keys)).backtest
    then = levels[:"2005-10"].iloc[:, ::-1] * 10.0 ** np.arange(-4, 8)
    assert_allclose(forecasts(then, model, codes), backtest["forecast"] * [1, 1e6], rtol=1e-6)


@pytest.mark.parametrize(("models", "first"), [(list(KINDS), "2005-11"), (["ar", "di", "arma"], "2005-01")])
def test_jobs_change_no_result(models, first):
    levels, codes = untidy(4)
    levels = with_quarterly(levels, "x0") if len(models) > 3 else levels
    keys = {"data.codes": codes, "evaluate.first": first, "forecast.lookback": 1, **few_steps(*models)}
    one, two = (
        call("evaluate", levels, keys, targets=TARGETS, models=models, horizons=[1, 3], jobs=jobs)
        for jobs in (1, 2)
    )
    # The confidence set needs ten dates, which would be slow with every model.
    assert one.scores["mcs_pvalue"].notna().all() == (first == "2005-01")
    assert one.notes == two.notes
    for name in one:
        assert_frame_equal(one[name], two[name], check_exact=True)
