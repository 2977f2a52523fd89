"""`favarcast.model`, the named keywords, and `fitted=` with a result."""

import inspect
import json
import pickle
import shutil

import numpy as np
import pytest
from pandas.testing import assert_frame_equal
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import favarcast
from favarcast import InputError, model
from tests.panels import call, simulate, write_csv

PANEL = simulate(96, 8)
QUICK = {"forecast.bands": [], "evaluate.mcs": False}
ASKED = {"targets": ["x0"], "horizons": [1]}
TWO, TWO_AS_KEYS = model("di", factors=2, name="two"), {"models.two.kind": "di", "models.two.factors": 2}


def run(command, settings=None, data=PANEL, **options):
    return call(command, data, QUICK | (settings or {}), **(ASKED | options))


@pytest.mark.parametrize(
    ("kind", "settings", "message"),
    [
        ("favarma-dma", {"factor": 6}, 'Did you mean "factors"'),
        ("favarma-dmx", {}, 'Did you mean "favarma-dma"'),
        ("ar", {"lags": 0}, "lags.* cannot take 0"),
        ("ar", {"lags": 1.5}, "whole number"),
        ("arma", {"orders.ar": 1}, "ar, ma, each with a value"),
        ("ar", {"name": "a,b"}, "no dot or comma"),
        ("ar", {"name": "target"}, "names a column"),
        ("combination", {"members": [TWO], "weights": [1, 2]}, "a number for each member"),
    ],
)
def test_a_mistake_is_refused_at_once(kind, settings, message):
    with pytest.raises(InputError, match=message):
        model(kind, **settings)


def test_model_is_its_table_of_keys_as_a_member_a_benchmark_and_in_a_pipeline():
    pool = {"models.pool.kind": "combination", "models.pool.members": ["ar", "two"]}
    expected = run(
        "evaluate", TWO_AS_KEYS | pool | {"evaluate.benchmarks": "two"}, models="pool", first="2007-06"
    )
    given = model("combination", members=["ar", TWO], name="pool")
    found = run("evaluate", {"evaluate.benchmarks": [TWO]}, models=given, first="2007-06")
    in_pipeline = run(
        "evaluate",
        pipeline={"forecast": {"models": [given]}, "evaluate": {"benchmarks": TWO}},
        first="2007-06",
    )
    for result in found, in_pipeline:
        assert_frame_equal(result.scores, expected.scores)
        assert json.dumps(result.pipeline, sort_keys=True) == json.dumps(expected.pipeline, sort_keys=True)


@pytest.mark.parametrize(
    ("command", "kind", "keys", "settings"),
    [
        ("irf", "favar", {"factors": 2, "lags": 1}, {"irf.shock": "x1", "irf.draws": 0}),
        ("nowcast", "mf-favar", {"factors": 1, "max_steps": 2}, {}),
    ],
)
def test_model_is_the_one_that_is_shocked_or_nowcasts(command, kind, keys, settings):
    table = {f"models.mine.{key}": value for key, value in {"kind": kind, **keys}.items()}
    expected, mine = run(command, settings | table, models="mine")[command], model(kind, name="mine", **keys)
    assert_frame_equal(run(command, settings, models=mine)[command], expected)
    assert_frame_equal(run(command, settings | {f"{command}.model": mine})[command], expected)


def test_model_replaces_the_pipelines_table_and_yields_to_set():
    pipeline = {"models": {"two": {"kind": "ar", "lags": 3}}}
    assert list(run("estimate", models=TWO, pipeline=pipeline).orders["value"]) == [2]
    assert list(run("estimate", {"models.two.factors": 3}, models={"two": TWO}).orders["value"]) == [3]


@pytest.mark.parametrize("models", [["ar", model("ar", lags=2)], [model("ar", lags=1), model("ar", lags=2)]])
def test_two_models_of_one_name_are_refused(models):
    with pytest.raises(InputError, match='Two models are called "ar"'):
        run("forecast", models=models)


def test_rows_of_orders_can_be_given_back_as_settings():
    chosen = run("estimate", models="arma")
    fixed = model("arma", **chosen.orders.set_index("setting")["value"])
    assert_frame_equal(run("estimate", models=fixed).parameters, chosen.parameters)
    assert model("ar", lags=np.int64(2)).table == {"kind": "ar", "lags": 2}


def test_init_writes_a_models_table(tmp_path):
    data = write_csv(tmp_path / "data.csv", PANEL)
    with pytest.warns(favarcast.FavarcastWarning):
        path = favarcast.init(data, targets="x0", set={"forecast.models": [TWO]}, out=tmp_path / "p.toml")
    assert list(run("estimate", data=None, pipeline=path).orders["value"]) == [2]


@pytest.mark.parametrize("command", ["run", "estimate", "forecast", "evaluate", "irf", "nowcast"])
def test_common_options_are_in_the_signature(command):
    named = inspect.signature(getattr(favarcast, command)).parameters
    assert {"targets", "models", "horizons", "first", "last"} <= named.keys()


def test_first_and_last_are_the_periods_scored_or_else_the_span_of_the_data():
    span = {"first": "2004-01", "last": "2007-03"}
    dates = run("evaluate", {"evaluate.first": "2002-01"}, models="ar", **span).backtest["date"]
    assert list(dates) == list(PANEL["2004-01":"2007-03"].index)
    cut = run("estimate", data=PANEL["2004-01":"2007-03"], models="ar")
    assert_frame_equal(run("estimate", models="ar", **span).parameters, cut.parameters)
    data = [PANEL, PANEL["x0"].resample("QS").mean().rename("gdp")]
    small = model("mf-favar", factors=1, max_steps=2)
    scored = run("nowcast", data=data, targets="gdp", models=small, first="2007Q1", last="2007Q1")
    assert set(scored.nowcast_backtest["date"].astype(str)) == {"2007-03-01"}


def test_result_forecasts_as_its_folder_does_also_after_pickling(tmp_path):
    options = {"data": PANEL[:80], "models": [TWO, "combination"]}
    fitted = run("estimate", **options)
    run("estimate", out=tmp_path, **options)
    expected = run("forecast", fitted=tmp_path).forecast
    assert not np.allclose(
        expected["forecast"], run("forecast", models=options["models"]).forecast["forecast"]
    )
    for given in fitted, pickle.loads(pickle.dumps(fitted)):
        assert_frame_equal(run("forecast", fitted=given).forecast, expected)


def test_result_keeps_a_regressor_that_no_file_could():
    given = model("sklearn", regressor=make_pipeline(StandardScaler(), Ridge()), factors=2)
    fitted = run("estimate", models=given)
    assert_frame_equal(run("forecast", fitted=fitted).forecast, run("forecast", models=given).forecast)


def test_folder_made_from_a_result_verifies_without_it_and_notices_changed_models(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_csv(tmp_path / "data.csv", PANEL)
    fitted = run("estimate", data="data.csv", models=TWO, last="2005-12")
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    made = run("forecast", data=None, fitted=fitted, out="out")
    assert made.record["fitted_folder"] == "./given-models"
    assert run("forecast", data=None, fitted=fitted, out="out", if_changed=True).unchanged
    moved = shutil.move("out", tmp_path / "moved")
    assert favarcast.verify(moved, jobs=1)
    with (tmp_path / "moved/given-models/models.json").open("a") as file:
        file.write(" ")
    found = favarcast.verify(moved, jobs=1)
    assert (found.ok, found.changes["models"]) == (False, ["./given-models"])
    run("forecast", data=tmp_path / "data.csv", models="ar", out=moved)
    run("forecast", data=None, fitted=fitted, out=moved)
    run("forecast", data=tmp_path / "data.csv", models="ar", out=moved)
    assert favarcast.verify(moved, jobs=1)


def test_skipped_estimate_still_gives_its_models_and_its_summary(tmp_path):
    first = run("estimate", models=TWO, out=tmp_path)
    skipped = run("estimate", models=TWO, out=tmp_path, if_changed=True)
    assert skipped.unchanged
    assert skipped.summary() == first.summary()
    assert_frame_equal(run("forecast", fitted=skipped).forecast, run("forecast", fitted=first).forecast)


def test_what_holds_no_models_is_refused_as_fitted():
    result = run("forecast", models="ar")
    for given, message in (result, "forecast holds no models"), (result.forecast, "type DataFrame"):
        with pytest.raises(InputError, match=message):
            run("forecast", fitted=given)
