"""Others' forecasts beside the models'."""

import json

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import favarcast
from favarcast.evaluation.significance import diebold_mariano
from tests.panels import call, simulate, with_levels, write_csv, write_fred_md

LEVELS, CODES = with_levels(simulate(120, 4))
KEYS = {
    "forecast.bands": [],
    "evaluate.mcs": False,
    "evaluate.first": "2008-01",
    "evaluate.benchmarks": "ar",
    "data.codes": CODES,
    "data.em_max_factors": 2,
}
OPTIONS = {"targets": ["x0", "x1"], "models": ["ar"], "horizons": "1,2"}
COLUMNS = ["origin", "target", "period", "value", "measure"]
LONG = ["vintage_date", "variable", "date", "value"]
CELL = ["target", "frequency", "measure", "horizon"]


@pytest.fixture
def compare(tmp_path):
    def run(rows, keys=None, data=LEVELS, columns=COLUMNS, **options):
        pd.DataFrame(rows, columns=columns[: len(rows[0])]).to_csv(tmp_path / "survey.csv", index=False)
        keys = KEYS | {"evaluate.outside": str(tmp_path / "survey.csv")} | (keys or {})
        return call("evaluate", data, keys, **OPTIONS | options)

    return run


def of(result, model):
    return result.comparison[result.comparison["model"] == model].set_index(CELL)


def outlook_rows(data, origin, keys=None, **options):
    """What `forecast` says at an origin, as an outside file's rows."""
    keys = KEYS | {"data.end": origin} | (keys or {})
    outlook = call("forecast", data, keys, **OPTIONS | options).outlook.query("not published")
    return outlook.assign(origin=origin)[COLUMNS].to_numpy().tolist()


def test_the_source_is_scored_on_each_view_as_pandas_would(compare):
    quarters = LEVELS["x0"].resample("QS").mean().to_period("Q")
    views = {"level": quarters, "growth": 100 * ((quarters / quarters.shift()) ** 4 - 1)}
    views["yoy"] = 100 * quarters.pct_change(4)
    periods, misses = quarters["2008Q1":].index, np.linspace(-1, 2, 8)
    rows = [
        (period.asfreq("M", "end") - 5, "x0", period, view[period] + miss, measure)
        for measure, view in views.items()
        for period, miss in zip(periods, misses, strict=True)
    ]
    own = of(compare(rows), "survey")
    assert list(own.index) == [("x0", "quarterly", measure, 5) for measure in sorted(views)]
    expected = [8, np.sqrt(np.mean(misses**2)), misses.mean(), 1]
    assert own[["n", "rmse", "bias", "rmse_ratio"]].to_numpy() == pytest.approx(np.tile(expected, (3, 1)))


@pytest.mark.parametrize("keys", [{}, {"forecast.quantity": "average"}, {"data.floor": False}])
def test_a_model_answers_with_its_outlook_at_that_origin_beyond_its_horizons(compare, keys):
    keys = keys | {"data.convert": {"x1": "sum"}}
    result = compare(outlook_rows(LEVELS, "2008-02", keys), keys, horizons="2")
    assert set(result.comparison["horizon"]) == set(range(1, 23))
    assert set(result.comparison["frequency"]) == {"monthly", "quarterly", "annual"}
    assert of(result, "ar")["bias"].to_numpy() == pytest.approx(of(result, "survey")["bias"].to_numpy())


def test_a_quarterly_target_among_monthly_series_is_compared_on_its_own_calendar(compare, tmp_path):
    quarters = LEVELS["x3"].resample("QS").mean().rename("q")
    data = [write_csv(tmp_path / "m.csv", LEVELS), write_csv(tmp_path / "q.csv", quarters)]
    keys = {"data.codes": CODES | {"q": 5}}
    result = compare(outlook_rows(data, "2008-05", keys, targets="q"), keys, data, targets="q")
    assert set(result.comparison["horizon"]) == set(range(1, 20, 3))
    assert of(result, "ar")["bias"].to_numpy() == pytest.approx(of(result, "survey")["bias"].to_numpy())


def test_the_ratio_and_the_test_are_the_models_over_the_sources_and_no_origin_is_run_twice(compare):
    backtest = call("evaluate", LEVELS, KEYS, **OPTIONS)
    made = backtest.backtest.query("target == 'x1' and horizon == 2").iloc[::2]
    theirs = np.random.default_rng(0).standard_normal(len(made))
    months = [made[name].dt.to_period("M") for name in ("origin", "date")]
    result = compare(
        list(zip(months[0], made["target"], months[1], made["actual_level"] + theirs, strict=True))
    )
    ours, row = (made["level"] - made["actual_level"]).to_numpy(), of(result, "ar").iloc[0]
    assert row["rmse_ratio"] == pytest.approx(np.sqrt((ours**2).sum() / (theirs**2).sum()))
    # Every other origin, two months ahead: no two forecasts overlap.
    assert row["dm_pvalue"] == pytest.approx(diebold_mariano(ours[None] ** 2, theirs[None] ** 2, 1)[0])
    assert_frame_equal(result.backtest, backtest.backtest)
    assert result.origins == backtest.origins


def test_later_data_changes_no_models_forecast(compare):
    rows, changed = [("2008-02", "x0", "2008Q4", 100)], LEVELS.copy()
    changed.loc["2008-03":"2008-09"] *= 1.02
    changed.loc["2008-03":, ["x1", "x2", "x3"]] += 5
    assert_frame_equal(*(compare(rows, data=one, models=["di-ar"]).comparison for one in (LEVELS, changed)))


@pytest.mark.parametrize(
    ("months", "column", "written", "horizon"),
    [
        (1, "origin", "2008-05", 7),
        (1, "origin", "2008-05-01", 7),
        (1, "origin", "2008Q2", 6),
        (1, "vintage_date", "2008-05-31", 8),
        (1, "vintage_date", "2008Q2", 9),
        (3, "origin", "2008-04-01", 2),
        (3, "origin", "2008-05", 3),
        (3, "vintage_date", "2008-06-30", 3),
    ],
)
def test_an_origin_ends_the_data_and_a_vintage_date_comes_after_it(compare, months, column, written, horizon):
    rows, columns = [(written, "x0", "2008Q4", 100)], [column, *COLUMNS[1:]]
    assert set(compare(rows, data=LEVELS[::months], columns=columns).comparison["horizon"]) == {horizon}


def write_vintages(folder, vintages):
    folder.mkdir()
    for month, levels in vintages.items():
        write_fred_md(folder / f"{month}.csv", levels, CODES)
    return {"evaluate.vintages": str(folder), "evaluate.last": "2009-12"}


def test_in_real_time_a_vintage_date_gets_the_data_published_by_then_in_its_base(compare, tmp_path):
    seen = 2 * LEVELS[:"2008-03"] + 0.05 * simulate(99, 4, seed=1)
    seen.iloc[-1, 0] = np.nan
    later = {"2008-06": 2 * LEVELS[:"2008-04"], "2008-07": 2 * LEVELS[:"2008-05"]}
    keys = write_vintages(tmp_path / "vintages", {"2008-01": LEVELS[:"2007-11"], "2008-05": seen, **later})
    rows = [("2008-05-14", *row[1:]) for row in outlook_rows(seen, "2008-03")]
    result = compare(
        [*rows, ("2008-04-14", "x0", "2008Q4", 1, "level")], keys, 2 * LEVELS, [*LONG, "measure"]
    )
    ours, theirs = of(result, "ar"), of(result, "survey")
    assert len(ours) == len(rows)
    assert ("x0", "quarterly", "growth", 0) in ours.index
    assert ours["bias"].to_numpy() == pytest.approx(theirs["bias"].to_numpy())
    assert any("1 from origins that have no vintage" in note for note in result.notes)


@pytest.mark.parametrize(("actuals", "bias"), [("first", -1), ("latest", 0)])
def test_the_outcome_is_the_release_that_the_pipeline_asks_for(compare, tmp_path, actuals, bias):
    first = LEVELS[:"2008-06"].copy()
    first.loc["2008-04":, "x1"] += 1
    keys = write_vintages(tmp_path / "vintages", {"2008-04": LEVELS[:"2008-03"], "2008-07": first})
    rows = [("2008-03", "x1", "2008Q2", LEVELS["x1"]["2008-04":"2008-06"].mean())]
    assert of(compare(rows, keys | {"evaluate.actuals": actuals}), "survey")["bias"].item() == pytest.approx(
        bias
    )


@pytest.mark.parametrize(
    ("row", "keys", "reason"),
    [
        (("2001-01", "x0", "2001-02", 1), {}, "of periods outside evaluate.first"),
        (("2008-01", "GDP", "2008-02", 1), {}, "of series that are not targets"),
        (("2008-01", "x1", "2008Q2", 1, "yoy"), {}, "in a view that the target lacks"),
        (("2008-06", "x1", "2008Q2", 1), {}, "of a period that was already published"),
        (("1990-06", "x1", "2008Q2", 1), {}, "from origins outside the data"),
        (("2008-01", "x1", "2008Q3", 1), {"data.breaks.x1": "2008-04"}, "across a break"),
        (("2000-03", "x1", "2008Q2", 1), {}, "that no model has a forecast for"),
        (
            ("2007-01", "x1", "2008Q2", 1),
            {"data.codes": {}, "data.default_code": None},
            "from before the end",
        ),
    ],
)
def test_a_file_with_nothing_in_common_says_so_and_why(compare, row, keys, reason):
    result = compare([row], keys)
    assert result.comparison.empty
    (note,) = (note for note in result.notes if "survey.csv has no period in common" in note)
    assert f"Left out: 1 {reason}" in note


def test_a_forecast_is_scored_only_if_no_break_lies_between_what_it_rests_on_and_its_period(compare):
    kept = [("2008-04", "x0", "2008-05", 100, "level"), ("2008-06", "x0", "2008-09", 100, "level")]
    across = [("2008-04", "x0", "2008-06", 100, "level"), ("2009-04", "x0", "2009-05", 1, "yoy")]
    result = compare(kept + across, {"data.breaks.x0": "2008-06", "evaluate.last": "2009-05"})
    assert list(of(result, "survey").index) == [("x0", "monthly", "level", step) for step in (1, 3)]
    assert any("2 across a break" in note for note in result.notes)


def test_a_target_that_is_written_another_way_gets_a_warning_and_another_series_none(compare):
    result = compare(
        [("2008-04", name, "2008-05", 100) for name in ("x0", "X0", "x1.", "\uff581", "x2", "gdp")]
    )
    (said,) = (note for note in result.notes if "under these names" in note and note not in result.remarks)
    assert said.endswith(': "X0" for "x0", "x1." for "x1", "\uff581" for "x1".')


def test_a_rate_given_as_a_level_is_pointed_out(compare):
    assert any("Check their units" in note for note in compare([("2008-01", "x0", "2008Q2", 2.5)]).notes)


def test_a_source_with_a_models_name_keeps_a_row_of_its_own(compare):
    result = compare([("2008-01", "x0", "2008Q2", 100, "ar")], columns=[*COLUMNS[:4], "source"])
    assert list(result.comparison["model"]) == ["ar", "ar (outside)"]


def test_two_files_may_not_disagree_on_one_forecast(compare, tmp_path):
    (tmp_path / "more.csv").write_text("origin,target,period,value,source\n2008-01,x0,2008Q2,101,survey\n")
    with pytest.raises(favarcast.InputError, match="two values for x0 in 2008Q2"):
        compare([("2008-01", "x0", "2008Q2", 100)], {"evaluate.outside": str(tmp_path / "*.csv")})


def test_the_file_is_an_input_that_verify_and_if_changed_watch(compare, tmp_path):
    data, out = write_csv(tmp_path / "data.csv", LEVELS), tmp_path / "out"
    rows = [("2008-01", "x0", "2008Q2", 100)]
    compare(rows, data=data, out=out)
    assert "comparison.parquet" in (found := favarcast.verify(out, jobs=1)).files
    assert found.ok
    assert compare(rows, data=data, out=out, if_changed=True).unchanged
    compare([(*rows[0][:3], 101)])
    found = favarcast.verify(out, jobs=1)
    assert (found.ok, found.changes["data"]) == (False, ["../survey.csv"])
    call("evaluate", data, KEYS, out=out, **OPTIONS)
    assert not (out / "comparison.parquet").exists()


def test_an_address_that_a_command_does_not_read_is_stored_without_its_key(tmp_path):
    keys = KEYS | {"evaluate.outside": "https://example.invalid/survey.csv?key=secret"}
    call("ingest", LEVELS, keys, out=tmp_path, offline=True)
    assert "secret" not in json.dumps(json.loads((tmp_path / "manifest.json").read_text()))


def test_the_summary_and_the_page_give_the_ratio_and_take_a_sources_name_as_text(compare):
    result = compare([("2008-01", "x0", "2008Q2", 100, "<b>bank")], columns=[*COLUMNS[:4], "source"])
    ratio = f"{of(result, 'ar')['rmse_ratio'].item():.3f}"
    assert ["<b>bank", "x0", "quarterly", "level", "1", ratio] in map(
        str.split, result.summary().splitlines()
    )
    page = result._repr_html_()
    assert ratio in page
    assert "<b>bank" not in page
