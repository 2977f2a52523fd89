"""Scenarios as a user asks for them, checked with plain pandas on the tables."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import favarcast
from favarcast import InputError
from tests.outlook.test_outlook import joined, viewed
from tests.panels import call, simulate, write_csv

KEYS = {
    "data.codes": {"prices": 5, "oil": 5, "rate": 2, "jobs": 2, "share": 1, "sales": 6},
    "data.bounds.share": [0, 100],
    "forecast.draws": 200,
    "forecast.lookback": 30,
}
TARGETS = ["prices", "rate", "share"]


def economy():
    """From 2000-01 to 2009-08. Oil drives prices; the rate and the share have nothing to do with either."""
    noise = np.random.default_rng(0).standard_normal((6, 116))
    levels = {
        "oil": 50 * np.exp(0.05 * noise[0].cumsum()),
        "prices": 100 * np.exp((0.002 + 0.004 * noise[0] + 0.001 * noise[1]).cumsum()),
        "rate": np.abs(0.2 * noise[2].cumsum()) + 0.1,
        "jobs": 500 + (noise[2] + noise[3]).cumsum(),
        "share": 96 + noise[4],
        "sales": np.exp(0.01 * (noise[5] + noise[3]).cumsum()),
    }
    levels["rate"] -= levels["rate"].min() - 0.01
    return pd.DataFrame(levels, simulate(116).index)


def forecast(scenarios=None, settings=None, data=None, **options):
    tables = {
        name: one if isinstance(one, dict) else {"conditions": one} for name, one in (scenarios or {}).items()
    }
    keys = KEYS | {"scenarios": tables} | (settings or {})
    return call(
        "forecast",
        economy() if data is None else data,
        keys,
        **{"targets": TARGETS, "models": "ar"} | options,
    )


def central_only(*scenarios, settings=None, **options):
    return forecast(*scenarios, settings={"forecast.bands": []} | (settings or {}), **options)


def rows(result, scenario, target, frequency="monthly", measure="level"):
    table = result.scenarios.set_index(["scenario", "target", "frequency", "measure"]).sort_index()
    return table.loc[scenario, target, frequency, measure].set_index("period")


def drawn(result, scenario, target, frequency="monthly", measure="level", data=None):
    """One column a draw."""
    paths = result.scenario_paths[result.scenario_paths.scenario == scenario]
    return viewed(joined((economy() if data is None else data)[target], paths), frequency, measure)


def width(table):
    return table.upper_90 - table.lower_90


# Each with what it must come to. The third quarter and the year 2009 are partly published.
HARD = {
    "oil = 1.5 * last from +2 to +6": (
        "oil",
        "monthly",
        "level",
        ["2009-10", "2010-02"],
        1.5 * economy().oil.iloc[-1],
    ),
    "oil = 70 at 2010": ("oil", "annual", "level", ["2010"], 70),
    "growth prices = 6 from 2009Q3 to 2010Q1": ("prices", "quarterly", "growth", ["2009Q3", "2010Q1"], 6),
    "yoy prices = 4 at 2010-06": ("prices", "monthly", "yoy", ["2010-06"], 4),
    "growth prices = 5 at 2010": ("prices", "annual", "growth", ["2010"], 5),
    "yoy sales = -2 at 2010Q4": ("sales", "quarterly", "yoy", ["2010Q4"], -2),
    "share = 96.5 at 2009": ("share", "annual", "level", ["2009"], 96.5),
    "share = 99.9 at 2010Q2": ("share", "quarterly", "level", ["2010Q2"], 99.9),
    "rate = 0.05 from 2010Q1 to 2010Q3": ("rate", "quarterly", "level", ["2010Q1", "2010Q3"], 0.05),
    "rate = 0 at 2010": ("rate", "annual", "level", ["2010"], 0),
}
OTHERS = {
    "oil": ["oil = 1.3 * last from +1 to +12"],
    "soft": ["growth prices = 9 +- 1 at 2010Q1"],
    "vague": ["prices = 150 +- 1e7 at +6"],
    "hike": {"conditions": ["rate = last + 1 from +1 to +6"], "shocks": ["rate"]},
    "wild": ["jobs = 900 at +3"],
}


@pytest.fixture(scope="module")
def result():
    return forecast({text: [text] for text in HARD} | {"all": list(HARD)[2:9:2]} | OTHERS)


@pytest.mark.parametrize("text", HARD)
def test_hard_condition_holds_in_the_central_path_and_in_every_drawn_one(result, text):
    *view, periods, value = HARD[text]
    for name in [text] + ["all"] * (text in list(HARD)[2:9:2]):
        table = rows(result, name, *view).loc[periods]
        assert_allclose(table[["value", "lower_90", "upper_68", "given"]], value, rtol=0, atol=1e-6)
        assert table.conditioned.all()
        assert_allclose(
            drawn(result, name, *view).loc[periods], np.full((len(periods), 200), value), rtol=0, atol=1e-6
        )


def test_paths_keep_to_the_bounds_and_still_vary_within_a_conditioned_period(result):
    levels = result.scenario_paths.groupby("target")["level"]
    assert (levels.min()["rate"], levels.max()["share"]) == (0, 100)
    months = drawn(result, "rate = 0.05 from 2010Q1 to 2010Q3", "rate").loc["2010-02"]
    assert 0.1 < (months == 0).mean() < 0.9
    assert months[months.between(1e-9, 0.149)].is_unique


def test_table_has_the_baseline_the_difference_and_bands_from_the_paths(result):
    table = result.scenarios[(result.scenarios.scenario == "oil") & result.scenarios.target.isin(TARGETS)]
    assert list(table)[: len(result.outlook.columns) + 3] == [
        "scenario",
        *result.outlook,
        "baseline",
        "difference",
    ]
    assert list(result.scenario_paths) == ["scenario", *result.paths]
    assert_allclose(table.baseline, result.outlook.value)
    assert_allclose(table.difference, table.value - table.baseline)
    assert (table.difference[table.published] == 0).all()
    found = rows(result, "oil", "prices", "quarterly", "yoy")
    expected = drawn(result, "oil", "prices", "quarterly", "yoy").quantile(0.95, axis=1)
    assert_allclose(found.upper_90, expected[found.index])


def test_dear_oil_raises_prices_by_their_true_elasticity_and_narrows_their_band_alone(result):
    oil, prices, share = (rows(result, "oil", name).loc["2010-08"] for name in ("oil", "prices", "share"))
    assert np.log(prices.value / prices.baseline) / np.log(oil.value / oil.baseline) == pytest.approx(
        0.08, abs=0.02
    )
    before = result.outlook.query("measure == 'level' and period == '2010-08'").set_index("target")
    assert width(prices) < 0.6 * width(before.loc["prices"])
    assert width(share) == pytest.approx(width(before.loc["share"]), rel=0.2)


def test_series_that_is_no_target_has_a_band_after_its_condition_ends(result):
    oil = np.log(rows(result, "oil", "oil").loc["2010-12", ["lower_90", "upper_90"]].astype(float))
    assert width(oil) == pytest.approx(2 * 1.645 * 0.05 * np.sqrt(4), rel=0.3)


def test_condition_does_not_widen_a_series_that_is_calmer_than_the_system_has_it():
    data = economy()
    data.iloc[-40:, 1] = data.prices.iloc[-41] * np.exp(
        np.random.default_rng(1).normal(0.002, 1e-4, 40).cumsum()
    )
    found = forecast({"oil": OTHERS["oil"]}, data=data, targets="prices", models="rw-drift")
    spreads = [
        np.log(paths[paths.target == "prices"].set_index("date").level).groupby("date").std()
        for paths in (found.scenario_paths, found.paths)
    ]
    assert (spreads[0] <= spreads[1] * (1 + 1e-9)).all()


def test_soft_condition_is_met_part_of_the_way_and_leaves_about_its_own_spread(result):
    row = rows(result, "soft", "prices", "quarterly", "growth").loc["2010Q1"]
    assert row.baseline + 3 < row.value < 8.9
    assert 0.75 < drawn(result, "soft", "prices", "quarterly", "growth").loc["2010Q1"].std() < 1.1


def test_condition_that_says_nothing_leaves_every_path_as_it_was(result):
    paths = result.scenario_paths[result.scenario_paths.scenario == "vague"]
    assert_allclose(paths.level, result.paths.level, rtol=1e-4, atol=1e-4)


def test_named_shock_reaches_a_slow_series_a_period_later(result):
    assert rows(result, "hike", "share").difference["2009-09"] == 0
    assert rows(result, "hike", "share").difference["2009-10"] != 0
    assert_allclose(drawn(result, "hike", "rate").loc["2010-02"], economy().rate.iloc[-1] + 1)


def test_scenario_far_outside_history_is_met_with_a_warning(result):
    assert rows(result, "wild", "jobs").value["2009-11"] == pytest.approx(900)
    verdicts = result.plausibility.set_index("scenario").verdict
    assert list(verdicts[["wild", "vague"]]) == ["far outside history", "ordinary"]
    (warning,) = (note for note in result.notes if '"wild" is far outside history' in note)
    assert "jobs = 900 at 2009-11" in warning


def test_scenarios_change_neither_the_baseline_nor_each_other(result):
    alone = forecast({"oil": OTHERS["oil"]}, jobs=2)
    for name, table in forecast().items():
        assert_frame_equal(result[name], table)
    for name in "scenarios", "scenario_paths", "plausibility":
        assert_frame_equal(alone[name], result[name].query("scenario == 'oil'").reset_index(drop=True))


@pytest.mark.parametrize("model", ["combination", "bayes-favar", "favarma-dma"])
def test_scenario_equal_to_the_baseline_changes_no_central_value(model):
    outlook = central_only(models=model, targets=[*TARGETS, "oil"]).outlook
    chosen = outlook.query("period in ['2009-12', '2010Q2'] and measure != 'growth' and target != 'share'")
    same = [f"{one.measure} {one.target} = {one.value!r} at {one.period}" for one in chosen.itertuples()]
    table = central_only({"same": same}, models=model).scenarios
    assert_allclose(table.difference, 0, atol=1e-8)


@pytest.mark.parametrize(
    ("conditions", "said"),
    [
        (["gas = 3 at +1"], 'no series "gas"'),
        (["rate = 3 at 2009-08"], '"rate = 3 at 2009-08" lies in the past'),
        (["rate = 3 from 2009Q2 to 2010Q1"], '"rate = 3 from 2009Q2 to 2010Q1" lies in the past: 2009Q2'),
        (["rate = 3 at 2030"], '"rate = 3 at 2030" lies past the outlook'),
        (
            ["rate = 3 from +1 to +6", "rate = 4 at +2"],
            '"rate = 4 at +2" contradicts "rate = 3 from +1 to +6"',
        ),
        (
            ["oil = 60 from 2010-01 to 2010-03 and oil = 61 at 2010Q1"],
            '"oil = 61 at 2010Q1" contradicts "oil = 60',
        ),
        (["oil = 60 at +1", "growth oil = 0 at +2", "oil = 65 at +2"], "by which it is 60 in 2009-10"),
        (["oil = 500 at 2010-01", "oil = 60 at 2010Q1"], "cannot hold"),
        (["share = 101 at +1"], '"share = 101 at +1" is outside the bounds'),
        (["rate = -0.5 at +1"], '"rate = -0.5 at +1" is below the lower bound'),
        (["share = 99.9 at 2009"], '"share = 99.9 at 2009" cannot hold in 2009 within the bounds'),
        (["yoy oil = -100 at +12"], "takes logarithms"),
        ([], "has no condition"),
        ({"conditions": "rate = 3 at +1", "shocks": "gas"}, 'shocks: the data has no series "gas"'),
        ({"conditions": "prices = 130 at +1", "shocks": "rate"}, '"prices = 130 at +1" asks more'),
        ({"conditions": ["rate = 3 from +1 to +3", "oil = 60 at +3"], "shocks": "rate"}, "asks more"),
        ({"conditions": "rate = 3 at +1", "model": "ar"}, "no joint system"),
        ({"condition": "rate = 3 at +1"}, 'Did you mean "conditions"'),
    ],
)
def test_impossible_condition_is_refused_by_name_before_any_past_origin_is_run(conditions, said, monkeypatch):
    monkeypatch.delattr("favarcast.evaluation.runner.Runner.backtest")
    with pytest.raises(InputError) as caught:
        forecast({"bad": conditions})
    assert said in str(caught.value)
    assert "bad" in str(caught.value)


def test_conditions_that_repeat_each_other_are_one():
    found = central_only(
        {"twice": ["rate = 3 from 2010-01 to 2010-03", "rate = 3 at 2010Q1", "rate = 3 at +5"]}
    )
    assert found.plausibility.conditions.item() == 3


def test_outlook_runs_on_to_the_last_condition_unless_its_end_is_set():
    longer, usual = central_only({"s": ["oil = 80 at 2012Q1"]}), central_only()
    assert rows(longer, "s", "oil", "quarterly").value.tail(1).to_dict() == {"2012Q1": pytest.approx(80)}
    assert_frame_equal(longer.forecast, usual.forecast)
    with pytest.raises(InputError, match="ends in 2010-06"):
        central_only({"s": ["oil = 80 at +11"]}, settings={"forecast.until": "2010-06"})


def test_late_series_may_be_given_for_a_period_that_it_has_yet_to_publish():
    data = economy()
    data.iloc[-2:, :2] = np.nan
    found = forecast({"flash": ["oil = 1.2 * last at 2009-07"]}, data=data)
    assert_allclose(drawn(found, "flash", "oil", data=data).loc["2009-07"], 1.2 * data.oil.iloc[-3])
    assert rows(found, "flash", "prices").difference["2009-07"] > 0.5
    assert rows(found, "flash", "rate").difference["2009-08"] == 0


@pytest.mark.parametrize("targets", [["jobs"], ["jobs", "gdp"]])
def test_quarterly_series_in_a_monthly_panel_moves_the_monthly_ones(targets):
    monthly = economy()
    gdp = (monthly.jobs[:-2].resample("QS").mean() ** 2).rename("gdp")
    found = forecast(
        {"slump": ["growth gdp = -6 from +1 to +3"]}, {"data.codes.gdp": 5}, [monthly, gdp], targets=targets
    )
    levels = found.scenario_paths.query("target == 'gdp'").pivot(index="date", columns="draw", values="level")
    assert_allclose(levels.iloc[2] / gdp.iloc[-1], 0.94**0.75)
    ours, theirs = (rows(found, "slump", name, "quarterly").loc["2010Q1"] for name in ("jobs", "gdp"))
    assert np.log(ours.value / ours.baseline) / np.log(theirs.value / theirs.baseline) == pytest.approx(
        0.5, abs=0.2
    )


def test_target_that_the_system_cannot_model_stays_at_its_baseline():
    data = economy().assign(line=np.arange(116.0))
    found = central_only(
        {"oil": OTHERS["oil"]},
        settings={"data.codes.line": 2},
        data=data,
        targets=["line", "prices"],
        models="combination",
    )
    assert (rows(found, "oil", "line").difference == 0).all()
    assert any("stay at their baseline" in note and "line" in note for note in found.notes)


def future(**columns):
    return pd.DataFrame(
        columns, pd.date_range("2009-09", periods=len(next(iter(columns.values()))), freq="MS", name="date")
    )


def test_file_says_the_same_as_texts_and_is_named_by_its_stem(tmp_path):
    frame = pd.concat(
        [economy()[["oil", "rate"]].tail(5).round(5), future(oil=[60, 70, np.nan], rate=[2, 2, 2])]
    )
    found = central_only(scenario=write_csv(tmp_path / "dear.v2.csv", frame))
    texts = central_only({"dear.v2": ["oil = 60 at +1", "oil = 70 at +2", "rate = 2 from +1 to +3"]})
    assert_frame_equal(found.scenarios, texts.scenarios)


@pytest.mark.parametrize(
    ("content", "frequency", "period"),
    [
        ("date,oil\n2010Q1,60\n2010Q2,70\n", "quarterly", "2010Q2"),
        ("date,oil\n2010-03,70\n", "monthly", "2010-03"),
    ],
)
def test_files_dates_give_its_view(tmp_path, content, frequency, period):
    (tmp_path / "s.csv").write_text(content)
    assert rows(central_only(scenario=tmp_path / "s.csv"), "s", "oil", frequency).value[
        period
    ] == pytest.approx(70)


def test_series_of_a_file_that_are_no_conditions_are_set_beside_the_results():
    frame, keys = future(oil=[60, 70], prices=[1, 2], other=[3, 4]), {"forecast.scenario_series": "oil"}
    found = central_only(settings=keys, scenario={"s": frame})
    prices, alone = (
        rows(one, "s", "prices") for one in (found, central_only(scenario={"s": frame[["oil"]]}))
    )
    assert_allclose(prices.value, alone.value)
    assert prices.given.dropna().to_dict() == {"2009-09": 1, "2009-10": 2}
    assert not prices.conditioned.any()


@pytest.mark.parametrize(
    ("frame", "said"),
    [
        (future(oil=[60, 70], gas=[1, 2]), r's\.csv: the data has no series "gas"'),
        (
            future(oil=[600, 70]).shift(-1, freq="MS"),
            r'"oil = 600 at 2009-08" \(s\.csv, row 2\) lies in the past',
        ),
        (economy().tail(9), "has no future value"),
    ],
)
def test_mistake_in_a_file_is_refused_by_place(tmp_path, frame, said):
    with pytest.raises(InputError, match=said):
        central_only(scenario=write_csv(tmp_path / "s.csv", frame))


def test_folder_follows_the_scenarios_files_and_keeps_its_origins(tmp_path):
    home = tmp_path / "home"
    home.mkdir()
    write_csv(home / "data.csv", economy())
    file, other = (write_csv(home / name, future(oil=[60, 70])) for name in ("dear.csv", "other.csv"))
    (home / "p.toml").write_text(
        '[scenarios.a]\nsource = "dear.csv"\n[scenarios."b.c"]\nsource = "dear.csv"\n'
    )
    options = {"targets": "prices", "models": "ar", "out": home / "out", "if_changed": True}

    def run(**more):
        return call("forecast", home / "data.csv", KEYS, **options | more)

    run()
    asked = {"pipeline": home / "p.toml", "scenario": other}
    first = run(**asked)
    assert list(first.plausibility.scenario) == ["a", "b.c", "other"]
    assert first.origins["computed"] == 0
    assert run(**asked).unchanged
    assert len(pd.read_parquet(home / "out/history.parquet")) == len(first.forecast)
    write_csv(file, future(oil=[60, 71]))
    assert not favarcast.verify(home / "out", jobs=1).ok
    assert not run(**asked).unchanged
    record = json.loads((home / "out/manifest.json").read_text())["runs"][-1]
    assert sorted(record["scenario_files"]) == ["../dear.csv", "../other.csv"]
    assert favarcast.verify(home.rename(tmp_path / "moved") / "out", jobs=1).ok


def test_saved_models_give_the_same_scenario(tmp_path):
    data = write_csv(tmp_path / "data.csv", economy())
    keys = KEYS | {"forecast.bands": [], "scenarios.s.conditions": "oil = 80 at 2012Q1"}
    call("estimate", data, keys, targets=TARGETS, models="di", out=tmp_path / "fit")
    saved = call("forecast", None, fitted=tmp_path / "fit")
    assert_frame_equal(saved.scenarios, call("forecast", data, keys, targets=TARGETS, models="di").scenarios)
    with pytest.raises(InputError, match="estimate again"):
        call("forecast", None, {"scenarios.s.conditions": "oil = 80 at 2013Q1"}, fitted=tmp_path / "fit")


def test_bundled_what_if_holds_the_rate_and_finds_prices_higher_with_dear_oil():
    found = call("forecast", None, {"forecast.bands": []}, pipeline="what-if")
    assert rows(found, "oil", "CPIAUCSL").difference.iloc[-1] > 0
    assert rows(found, "oil", "FEDFUNDS").query("conditioned").value.round(9).nunique() == 1
    assert rows(found, "rate-rise", "INDPRO").difference.iloc[-1] < 0
    assert not any("outside history" in note for note in found.notes)


@pytest.mark.reference
def test_stress_test_sets_the_implied_unemployment_beside_the_feds_own(reference):
    history, adverse = sorted((reference / "data/stress").glob("*.csv"))
    found = call("forecast", history, {"forecast.bands": []}, pipeline="stress-test", scenario=adverse)
    feds = pd.read_csv(adverse)
    growth, jobless = (
        rows(found, adverse.stem, name, "quarterly").tail(13)
        for name in ("Real GDP growth", "Unemployment rate")
    )
    assert_allclose(growth.value, feds["Real GDP growth"])
    assert_allclose(jobless.given, feds["Unemployment rate"])
    assert not jobless.conditioned.any()
    assert jobless.value.max() == pytest.approx(feds["Unemployment rate"].max(), abs=2)
