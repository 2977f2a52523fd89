"""From uncoded files to forecasts: chosen codes, derived series, short panels and `init`."""

import re
import tomllib

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import favarcast
from favarcast import InputError
from tests.panels import call, simulate, write_csv, write_fred_md

TESTS = {"data.default_code": None, "forecast.bands": [], "evaluate.mcs": False}
AR = {"models": ["ar"], "horizons": [1]}
pytestmark = pytest.mark.filterwarnings("ignore::favarcast.FavarcastWarning")


def growing(periods=90, frequency="MS"):
    return 100 * np.exp((1 + simulate(periods, 4, frequency=frequency) / 4).cumsum() / 100)


def test_chosen_codes_are_recorded_and_said_once():
    result = call("ingest", growing(), TESTS | {"data.codes": {"x0": 2}, "data.recode": {6: 5}})
    expected = {"x0": 2, "x1": 5, "x2": 5, "x3": 5}
    assert dict(result.series[["series", "code"]].to_numpy()) == result.pipeline["data"]["codes"] == expected
    assert len(result.notes) == 1
    assert result.notes[0].endswith("as favarcast init does: x1 = 5, x2 = 5, x3 = 5.")


def test_a_later_negative_value_is_a_gap_in_a_predictor_and_refused_in_a_target(tmp_path):
    data = growing()
    data.loc["2007-01-01", "x1"] = -3
    path = write_csv(tmp_path / "data.csv", data)
    result = call("evaluate", path, TESTS, targets=["x0"], out=tmp_path / "out", **AR)
    assert "x1 (1 from 2007-01)" in str(result.notes)
    assert favarcast.verify(tmp_path / "out", jobs=1)
    with pytest.raises(InputError, match=r"(?s)2007-01.*before 2004-12 chose code 5.*-3.*code 2"):
        call("evaluate", path, TESTS, targets=["x1"], **AR)


def test_a_predictor_that_is_often_negative_under_its_files_log_code_gets_gaps(tmp_path):
    data = growing()
    data.iloc[40:46, 1] = -3
    path = write_fred_md(tmp_path / "data.csv", data, dict.fromkeys(data, 5))
    assert "x1 (6 from 2003-05)" in str(call("forecast", path, TESTS, targets=["x0"], **AR).notes)
    with pytest.raises(InputError, match="code 5 takes logarithms"):
        call("forecast", path, TESTS, targets=["x1"], **AR)


def test_saved_models_keep_their_chosen_codes(tmp_path):
    keys = TESTS | {"data.derived": {"sum": "x0 + x1"}}
    call("estimate", growing(), keys, targets=["x0"], out=tmp_path, **AR)
    result = call("forecast", simulate(90, 4) + 50, keys, targets=["x0"], fitted=tmp_path, pipeline={}, **AR)
    assert set(result.pipeline["data"]["codes"].values()) == {5}


def odd_names():
    return growing().set_axis(["S&P 500", "10-year", 'a/b "c"', "x"], axis=1)


def test_derived_series_may_use_odd_names_and_each_other_and_be_targets():
    data = odd_names()
    derived = {"A": 'gap*a/b "c"', "gap": "S&P 500 - 10-year", "sum": "'x' + x", "ratio": "x / 10-year"}
    keys = {"data.derived": derived, "data.drop": ["10-year"], "data.codes": {"gap": 2}}
    panel, gap = call("ingest", data, keys).panel, data["S&P 500"] - data["10-year"]
    expected = [gap * data['a/b "c"'], gap, 2 * data["x"], data["x"] / data["10-year"]]
    assert_allclose(panel[list(derived)].T, expected)
    assert list(call("forecast", data, TESTS | keys, targets=["gap"], **AR).forecast["status"]) == ["ok"]


@pytest.mark.parametrize(
    ("derived", "message"),
    [
        ({"x": "x + x"}, "has a series of this name"),
        ({"new": "x - 10-yaer"}, 'no series "10-yaer". Did you mean "10-year"'),
        ({"new": "x * 2"}, 'no series "2"'),
        ({"new": "print(1)"}, "is not a formula"),
        ({"new": "yoy(10-yaer)"}, 'no series "10-yaer". Did you mean "10-year"'),
        ({"new": "net_increase(x, 0)"}, 'no series "x, 0"'),
        ({"p": "yoy(p)"}, "goes in a circle"),
        ({"p": "q + x", "q": "p + x"}, "goes in a circle"),
        ({"x-x": "x + x", "new": "x-x-x"}, "several ways"),
    ],
)
def test_a_bad_formula_is_refused_with_its_cause(derived, message):
    with pytest.raises(InputError, match=message):
        call("ingest", odd_names(), {"data.derived": derived})


@pytest.mark.parametrize(("frequency", "year"), [("MS", 12), ("QS", 4)])
def test_rises_on_the_past_follow_their_definitions_on_the_series_own_calendar(frequency, year):
    dates = pd.date_range("2000-01", periods=5 * year, freq=frequency, name="date")
    oil = pd.Series(np.exp(np.random.default_rng(0).normal(0.1, 0.1, len(dates)).cumsum()), dates)
    derived = {"a": "yoy(oil (spot))", "b": "net_increase(oil (spot))", "c": "net_increase('oil (spot)', 3)"}
    result = call("ingest", [growing(), oil.to_frame("oil (spot)")], {"data.derived": derived})
    net = [100 * np.log(oil / oil.shift().rolling(years * year).max()).clip(lower=0) for years in (1, 3)]
    for name, expected in zip("abc", [100 * oil.pct_change(year), *net], strict=True):
        assert_allclose(result.panel[name].dropna(), expected.dropna(), atol=1e-12)
    assert set(result.series.set_index("series").loc[list("abc"), "code"]) == {1}


def test_a_rise_from_a_value_below_zero_is_a_gap_with_a_warning():
    data = growing()
    data.iloc[20, 0] = -1
    result = call("ingest", data, {"data.derived": {"rise": "yoy(x0)"}})
    assert list(np.flatnonzero(result.panel["rise"].isna())) == [*range(12), 20, 32]
    assert "no rise in per cent: 2001-09" in str(result.notes)


def test_division_by_zero_leaves_a_gap_and_names_the_period():
    data = growing()
    data.iloc[4, 1] = 0
    result = call("ingest", data, {"data.derived": {"ratio": "x0 / x1"}})
    assert list(np.flatnonzero(result.panel["ratio"].isna())) == [4]
    assert "divides by zero: 2000-05" in str(result.notes)


@pytest.mark.parametrize(("periods", "frequency", "horizons"), [(25, "YS", [1, 2]), (40, "QS", [1, 2, 4, 8])])
def test_short_panels_get_forecasts_and_scores_from_every_model(periods, frequency, horizons):
    result = call("run", growing(periods, frequency), TESTS, targets=["x0"])
    assert set(result.forecast["status"]) == {"ok"}
    assert list(result.rmse_ratios["horizon"]) == horizons
    assert result.rmse_ratios.notna().all(axis=None)


def test_the_default_evaluation_is_the_last_third_of_a_late_target():
    data = growing()
    data.iloc[:60, 0] = np.nan
    assert call("evaluate", data, TESTS, targets=["x0"], **AR).pipeline["evaluate"]["first"] == "2006-09"


def test_init_writes_a_pipeline_that_runs_from_anywhere_and_is_never_overwritten(tmp_path, monkeypatch):
    data = odd_names()
    data["x"] *= 1 + (data.index.month == 12)
    data["x"] *= 1 + (data.index.month == 6)
    monkeypatch.chdir(tmp_path)
    write_csv(tmp_path / "my [data].csv", data)
    path = favarcast.init("my [data].csv", out="setup", set={"data.recode": {6: 5}}).resolve()
    keys = tomllib.loads(path.read_text(encoding="utf-8"))
    assert path == tmp_path / "setup" / "favarcast.toml"
    assert keys["data"]["sources"] == ["../my [data].csv"]
    assert keys["data"]["codes"] == dict.fromkeys(data, 5)
    assert keys["data"]["seasonal"] == "dummies"
    monkeypatch.chdir(tmp_path.parent)
    assert set(call("forecast", None, TESTS, pipeline=path, **AR).forecast["target"]) == {"S&P 500"}
    with pytest.raises(InputError, match="never overwrites"):
        favarcast.init("sample", out=path)


def test_the_starters_event_and_scenario_run_once_uncommented(tmp_path):
    path = favarcast.init(write_csv(tmp_path / "data.csv", odd_names()), out=tmp_path)
    text = path.read_text(encoding="utf-8")
    path.write_text(re.sub(r"(?m)^# (?=\[|rise =|conditions =)", "", text), encoding="utf-8")
    result = favarcast.forecast(pipeline=path, models=["ar"], horizons=[1], jobs=1)
    assert list(result.probabilities["event"]) == ["rise"]
    assert list(result.plausibility["scenario"]) == ["unchanged"]


@pytest.mark.reference
@pytest.mark.parametrize(
    ("name", "target"), [("russia-unadjusted.csv", "cpi"), ("stock-watson-2016.xlsx", "INDPRO")]
)
def test_published_panels_go_on_to_a_forecast_and_an_evaluation(reference, name, target):
    path = reference / "data" / "panels" / name
    keys = TESTS | {"evaluate.first": "2014-07", "evaluate.last": "2014-09"}
    result = call("run", path, keys, targets=[target], models=["di-ar"], horizons=[1])
    assert set(result.forecast["status"]) == set(result.backtest["status"]) == {"ok"}
    assert np.isfinite(result.scores["rmse"]).all()


@pytest.mark.parametrize(("asked", "written"), [({}, True), ({"data.seasonal": "none"}, False)])
def test_init_adjusts_seasonal_data_unless_told_not_to(tmp_path, asked, written):
    data = simulate(96, 3)
    data["x0"] += 5 * data.index.month
    path = favarcast.init(write_csv(tmp_path / "data.csv", data), out=tmp_path, set=asked)
    assert ('\nseasonal = "dummies"' in path.read_text(encoding="utf-8")) == written
