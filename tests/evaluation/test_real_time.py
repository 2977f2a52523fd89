import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import favarcast
from favarcast.errors import InputError
from favarcast.evaluation.rebasing import base_factor
from tests.panels import call, simulate, write_fred_md

CODES = {"x0": 5, "x1": 2, "x2": 1, "x3": 4, "x4": 2}
TRUTH = 100 + simulate(60, 5).cumsum()
ENDS = pd.date_range("2004-05", "2004-12", freq="MS")
KEYS = {"forecast.bands": [], "evaluate.mcs": False, "evaluate.benchmarks": "ar", "data.em_max_factors": 2}
BANDS = {"forecast.bands": [0.5], "forecast.lookback": 12}
OPTIONS = {"targets": ["x0", "x1", "x2", "x3"], "models": ["ar", "di"], "horizons": "1,2"}


def revised():
    """By their last month: each vintage has errors of its own in every value."""
    rng = np.random.default_rng(1)
    return {end: (TRUTH + 0.2 * rng.standard_normal(TRUTH.shape))[:end] for end in ENDS}


@pytest.fixture
def evaluate(tmp_path):
    def run(vintages, keys=None, codes=None, **options):
        folder = tmp_path / "vintages"
        folder.mkdir(exist_ok=True)
        for old in folder.iterdir():
            old.unlink()
        for end, levels in vintages.items():
            own = CODES | (codes or {}).get(end, {})
            write_fred_md(folder / f"{end.to_period('M') + 1}.csv", levels, own)
        data = write_fred_md(tmp_path / "data.csv", vintages[max(vintages)], CODES)
        keys = KEYS | {"evaluate.vintages": str(folder)} | (keys or {})
        return call("evaluate", data, keys, **OPTIONS | options)

    return run


def test_an_origin_forecasts_as_one_who_had_only_its_vintage(evaluate, tmp_path):
    vintages, origin = revised(), ENDS[3]
    vintages[origin] = vintages[origin].drop(columns="x4")
    vintages[origin].iloc[-1, 1:] = np.nan
    backtest = evaluate(vintages, codes={origin: {"x0": 2}}).backtest
    alone = call("forecast", write_fred_md(tmp_path / "a.csv", vintages[origin], CODES), KEYS, **OPTIONS)
    expected = alone.forecast.query("horizon > 0")["forecast"].to_numpy()
    assert backtest[backtest["origin"] == origin]["forecast"].to_numpy() == pytest.approx(expected)


def test_later_vintages_change_no_forecast_and_no_band(evaluate):
    changed = {end: 3 * one + np.sin(one) if end > ENDS[3] else one for end, one in revised().items()}
    before, after = (
        evaluate(one, BANDS).backtest.drop(columns=["actual", "actual_level"]) for one in (revised(), changed)
    )
    early = before["origin"] <= ENDS[3]
    assert before["lower_50"].notna().all()
    assert_frame_equal(before[early], after[early], check_exact=True)
    assert (before["forecast"] != after["forecast"])[~early].all()


def test_without_revisions_real_time_is_the_ordinary_backtest(evaluate):
    vintages = {end: TRUTH[:end] for end in ENDS}
    real_time = evaluate(vintages, BANDS)
    assert [real_time.pipeline["evaluate"][key] for key in ("first", "last")] == ["2004-07", "2004-12"]
    ordinary = evaluate(vintages, BANDS | {"evaluate.vintages": None, "evaluate.first": "2004-07"})
    assert_frame_equal(real_time.backtest, ordinary.backtest)


@pytest.mark.parametrize("bands", [{}, BANDS])
def test_an_origin_without_a_vintage_or_a_target_gets_a_status(evaluate, bands):
    vintages = revised()
    del vintages[ENDS[2]], vintages[ENDS[4]]["x1"]
    backtest = evaluate(vintages, bands | {"evaluate.first": "2004-04"}).backtest
    unseen = (backtest["origin"] == ENDS[2]) | (backtest["origin"] < ENDS[0])
    lacking = (backtest["origin"] == ENDS[4]) & (backtest["target"] == "x1")
    assert set(backtest["status"][unseen]) == {"no vintage ends at the origin"}
    assert set(backtest["status"][lacking]) == {"the data lacks the target"}
    assert (backtest["forecast"].isna() == (unseen | lacking)).all()


@pytest.mark.parametrize("actuals", ["first", "latest"])
def test_an_actual_is_transformed_within_one_vintage(evaluate, actuals):
    vintages = revised()
    backtest = evaluate(vintages, {"evaluate.actuals": actuals, "forecast.quantity": "average"}).backtest
    for row in backtest.query("target == 'x0'").itertuples():
        levels = vintages[row.date if actuals == "first" else ENDS[-1]]["x0"]
        assert row.actual == pytest.approx(np.log(levels[row.date] / levels[row.origin]) / row.horizon)


@pytest.mark.parametrize("actuals", ["first", "latest"])
def test_a_change_of_base_is_no_error_under_any_code(evaluate, actuals):
    plain = {end: TRUTH[:end] for end in ENDS}
    rebased = {end: one * 0.8 ** (end > ENDS[2]) * 1000 ** (end > ENDS[5]) for end, one in plain.items()}
    expected, found = (evaluate(one, {"evaluate.actuals": actuals}) for one in (plain, rebased))
    assert_frame_equal(found.backtest, expected.backtest)
    assert any("first vintage: x1, x2, x3" in note for note in found.notes)


def test_a_revision_is_not_taken_for_a_change_of_base():
    old, noise = TRUTH["x0"].to_numpy(), 0.2 * np.random.default_rng(0).standard_normal(60)
    for new in old + noise, old + 3, np.where(np.arange(60) < 20, old, 1.05 * old):
        assert base_factor(old, new) == 1
    assert base_factor(old, 0.9 * (old + noise)) == pytest.approx(0.9, rel=1e-3)


def test_only_a_changed_vintage_is_run_again_and_verify_notices_it(evaluate, tmp_path):
    vintages, out = revised(), tmp_path / "out"
    first = evaluate(vintages, out=out, jobs=2)
    assert first.record["vintages"]["origins"]["2004-05"] == "2004-06.csv"
    assert favarcast.verify(out, jobs=1).ok
    vintages[ENDS[2]].iloc[-1] += 1
    fresh = evaluate(vintages)
    assert favarcast.verify(out, jobs=1).changes["data"] == ["../vintages"]
    resumed = evaluate(vintages, out=out, if_changed=True)
    assert resumed.origins == {"reused": 6, "computed": 1}
    assert_frame_equal(resumed.backtest, fresh.backtest, check_exact=True)


def test_vintages_are_found_beside_the_pipeline_and_must_cover_the_period(evaluate, tmp_path):
    evaluate(revised())
    (tmp_path / "p.toml").write_text('data.sources = "data.csv"\nevaluate.vintages = "vintages"')
    with pytest.raises(InputError, match="end in 2004-05 to 2004-12"):
        call("evaluate", None, {"evaluate.last": "2003-01"}, pipeline=tmp_path / "p.toml", **OPTIONS)
