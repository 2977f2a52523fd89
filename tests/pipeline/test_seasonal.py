"""Seasons are taken out in the window and put back into the results."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.panels import call, simulate

PATTERN = np.array([-60.0, 0, 0, 5, 0, 0, -5, 0, 0, 0, 0, 60])
both = pytest.mark.parametrize("method", ["dummies", "stl"])
AR = {"targets": ["x0"], "models": ["ar"]}


def seasonal_changes(periods=100):
    changes = simulate(periods, 4) / 10
    return changes.add(PATTERN[changes.index.month - 1], axis=0)


@both
@pytest.mark.parametrize("quantity", ["point", "average"])
def test_forecasts_late_periods_and_levels_follow_the_pattern(method, quantity):
    levels = seasonal_changes(97).cumsum()  # To January 2008.
    levels.iloc[-2:, 0] = levels.iloc[30, 0] = np.nan
    levels.iloc[50, 0] += 900
    keys = {"data.seasonal": method, "data.default_code": 2, "forecast.quantity": quantity}
    made = call("forecast", levels, keys, targets=["x0"], models=["di-ar"], horizons="1-14").forecast
    path = PATTERN[made["date"].dt.month - 1]
    assert list(made["horizon"]) == list(range(-1, 15))
    assert_allclose(made["level"], levels["x0"].iloc[-3] + path.cumsum(), atol=2.5)
    if quantity == "average":
        path[2:] = path[2:].cumsum() / np.arange(1, 15)
    assert_allclose(made["forecast"], path, atol=0.7)


def test_dummies_leave_the_residuals_of_a_regression_on_them():
    changes = seasonal_changes()
    means = changes.groupby(changes.index.month).mean()
    expected = changes - (means - means.mean()).loc[changes.index.month].to_numpy()
    balanced = call("transform", changes, {"data.seasonal": "dummies"}).balanced
    assert_allclose(balanced[list(changes)], expected, atol=1e-10)


def test_stl_follows_a_pattern_that_grows():
    data = simulate(360, 2) / 10
    data["x0"] += np.linspace(0, 12, 360) * np.sin(np.arange(360) * np.pi / 6)
    keys = {"forecast.bands": []}
    dummies, stl = (
        call("forecast", data, keys | {"data.seasonal": method}, targets=["x0"], models=["di"], horizons=[4])
        for method in ("dummies", "stl")
    )
    assert abs(stl.forecast["forecast"][0] - 12) < abs(dummies.forecast["forecast"][0] - 12) / 2


def test_actuals_are_unadjusted_and_kept_work_is_not_shared_between_methods(tmp_path):
    changes = seasonal_changes()
    keys = {"evaluate.first": "2008-01", "forecast.bands": [], "evaluate.mcs": False}
    for method in "none", "dummies", "stl":
        result = call("evaluate", changes, keys | {"data.seasonal": method}, horizons=[1], out=tmp_path, **AR)
        assert result.origins == {"reused": 0, "computed": 4}
        assert_allclose(result.backtest["actual"], changes["x0"][-4:])


@both
def test_short_windows_and_annual_data_are_left_unadjusted_with_a_warning(method):
    keys = {"data.seasonal": method, "forecast.bands": []}
    assert "not seasonally adjusted" in str(call("forecast", seasonal_changes(30), keys, **AR).notes)
    assert "no seasons" in str(call("forecast", simulate(30, frequency="YS"), keys, **AR).notes)


def test_only_a_plainly_seasonal_series_left_unadjusted_gets_a_warning():
    data = pd.concat([simulate(100, 30), seasonal_changes()["x0"].rename("toys")], axis=1)
    assert [note.split(": ")[-1] for note in call("ingest", data).notes if "seasonal" in note] == ["toys."]
    assert not call("ingest", data, {"data.seasonal": "stl"}).notes
    assert "seasonal" not in str(call("ingest", "sample").notes)
