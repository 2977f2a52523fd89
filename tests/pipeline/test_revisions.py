"""Why the outlook moved. Every expected value comes from plain forecasts of each vintage, or a formula."""

import json
import shutil
import tarfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import favarcast
from favarcast.models.registry import KINDS
from tests.panels import call, few_steps, simulate, with_levels, write_csv

KEYS = ["target", "frequency", "measure", "period"]
LEVELS, CODES = with_levels(simulate(120, 9))
GROUPS = {"x1": "Rates", "x2": "Rates", "x3": "Prices", "x4": "Prices", "x5": "Prices"}
SETTINGS = {"forecast.bands": [], "data.codes": CODES, "data.groups": GROUPS}
# It ends in 2009-11. A month later is a step within the year, and two lead into the next.
OLD = LEVELS.iloc[:-1].copy()


def forecast(data, settings=None, command="forecast", **options):
    options = {"targets": ["x0", "x1"], "models": ["di-ar"], **options}
    return call(command, data, SETTINGS | (settings or {}), **options)


def change(old, new):
    return (new.outlook.set_index(KEYS)["value"] - old.outlook.set_index(KEYS)["value"]).dropna()


def impacts(result):
    return result.revisions.set_index([*KEYS, "cause"])["impact"].unstack().fillna(0)


def assert_same(found, expected):
    assert sorted(found.index) == sorted(expected.index)
    assert (found - expected).abs().max() < 1e-6


def assert_sums(old, new):
    assert change(old, new).abs().max() > 1e-4
    assert_same(impacts(new).sum(axis=1), change(old, new))


def causes(result, target):
    moved = impacts(result).loc[target].abs().max()
    return set(moved.index[moved > 1e-9])


def edited(panel, name, rows, change):
    panel = panel.copy()
    panel.loc[panel.index[rows], name] = change(panel[name].iloc[rows])
    return panel


def blank(panel, name, rows):
    return edited(panel, name, rows, lambda values: np.nan)


REVISED = edited(LEVELS, "x3", slice(-20, None), lambda values: values * 1.01)
PAIRS = {
    "a new month": (OLD, REVISED),
    "a new year": (LEVELS.iloc[:-14], LEVELS.iloc[:-11]),
    "a rebased index": (OLD, LEVELS.assign(x0=LEVELS["x0"] * 0.8)),
    "other units": (OLD, LEVELS.assign(x1=LEVELS["x1"] * 1000, x2=LEVELS["x2"] / 1000)),
    "an added series": (OLD.drop(columns="x4"), LEVELS),
    "a dropped series": (OLD, LEVELS.drop(columns="x4")),
    "a filled gap": (blank(OLD, "x0", slice(-6, -5)), LEVELS),
    "a withdrawn value": (OLD, blank(LEVELS, "x0", slice(-3, None))),
    "a longer past": (OLD.iloc[12:], LEVELS),
    "a shorter past": (OLD, LEVELS.iloc[12:, ::-1]),
}


@pytest.mark.parametrize("pair", PAIRS)
def test_parts_sum_to_the_change_between_two_plain_forecasts(pair):
    old, new = PAIRS[pair]
    assert_sums(forecast(old), forecast(new, previous=old))


@pytest.mark.parametrize("kind", sorted(KINDS))
def test_any_headline_model_is_explained(kind):
    options = {"settings": few_steps(kind), "models": [kind], "targets": ["x0"]}
    new = forecast(LEVELS.iloc[-49:, :3], previous=OLD.iloc[-48:, :3], **options)
    assert_sums(forecast(OLD.iloc[-48:, :3], **options), new)
    assert "own new data" in causes(new, "x0")


def test_a_pool_that_learns_its_weights_starts_from_those_that_it_had():
    pool = {"kind": "combination", "members": ["ar", "di"], "weights": "discounted"}
    options = {"settings": {"models.pool": pool, "forecast.lookback": 4}, "models": ["pool"]}
    assert_sums(forecast(OLD, **options), forecast(LEVELS, previous=OLD, **options))


def test_tests_may_choose_other_codes_for_the_earlier_data(tmp_path):
    rng = np.random.default_rng(1)
    path = np.append(rng.standard_normal(70), np.arange(50) + 3 * rng.standard_normal(50).cumsum())
    new, tested = LEVELS.assign(x1=path), {"data.codes": {}, "data.default_code": None}
    new.loc[new.index[:70], "x0"] = 100 + rng.standard_normal(70)
    old = write_csv(tmp_path / "old.csv", new.iloc[:70])
    first = forecast(old, tested)
    second = forecast(
        write_csv(tmp_path / "new.csv", new.iloc[:92]), tested, previous=old, out=tmp_path / "out"
    )
    assert first.pipeline["data"]["codes"]["x1"] != second.pipeline["data"]["codes"]["x1"]
    assert_sums(first, second)
    assert favarcast.verify(tmp_path / "out", jobs=1)


ALONE = {
    "own value": (blank(LEVELS, "x0", slice(-1, None)), LEVELS, "own new data", "new data: other series"),
    "a target's value": (blank(LEVELS, "x1", slice(-1, None)), LEVELS, "new data: Rates", "own new data"),
    "another's value": (blank(LEVELS, "x3", slice(-1, None)), LEVELS, "new data: Prices", "new data: Prices"),
    "a new origin": (OLD, OLD.reindex(LEVELS.index).assign(x3=LEVELS["x3"]), *["new data: Prices"] * 2),
    "a revision": (LEVELS, edited(LEVELS, "x3", slice(-1, None), lambda x: x * 1.02), *["revisions"] * 2),
    "a dropped series": (LEVELS, LEVELS.drop(columns="x3"), *["dropped series"] * 2),
}


@pytest.mark.parametrize("case", ALONE)
def test_one_series_alone_takes_the_whole_change_with_re_estimation(case):
    old, new, *expected = ALONE[case]
    result = forecast(new, previous=old)
    for target, cause in zip(["x0", "x1"], expected, strict=True):
        assert causes(result, target) == {cause, "re-estimation"}


def test_a_filled_gap_is_credited_to_its_own_group_and_not_to_one_that_the_model_ignores():
    old = blank(LEVELS, ["x2", "x3"], slice(-2, -1))
    result = forecast(LEVELS, {"models.bvar.series": ["x3"]}, previous=old, models=["bvar"], targets=["x0"])
    assert causes(result, "x0") == {"new data: Prices", "re-estimation"}


def test_re_estimation_is_what_the_earlier_models_miss_and_saved_models_have_none(tmp_path):
    forecast(OLD, command="estimate", out=tmp_path)
    saved, anew = forecast(REVISED, fitted=tmp_path, previous=OLD), forecast(REVISED, previous=OLD)
    assert_same(impacts(anew)["re-estimation"], change(saved, anew))
    assert_sums(forecast(OLD), saved)
    assert "re-estimation" not in causes(saved, "x0") | causes(saved, "x1")


def test_own_new_data_is_the_surprise_and_its_autoregressive_echo():
    options = {"targets": ["x2"], "models": ["ar"], "horizons": [1]}
    expected = forecast(OLD, **options).forecast["level"].item()
    as_expected, above = (
        edited(LEVELS, "x2", slice(-1, None), lambda _, up=up: expected + up) for up in (0, 1)
    )
    quiet, surprised = (impacts(forecast(one, previous=OLD, **options)) for one in (as_expected, above))
    own = (surprised - quiet).loc["x2", "monthly", "level"]["own new data"]
    assert surprised.loc[("x2", "monthly", "level", "2009-12"), "own new data"] == pytest.approx(1)
    assert own["2009-11"] == 0
    assert own["2010-01"] == pytest.approx(OLD["x2"].autocorr(), abs=0.2)
    assert (surprised.filter(like="new data: ") == 0).all(axis=None)


def test_other_units_are_a_revision_of_the_level_and_nothing_else():
    result = forecast(LEVELS.assign(x1=LEVELS["x1"] * 1000), previous=LEVELS)
    before = forecast(LEVELS).outlook.set_index(KEYS)["value"]
    assert_same(impacts(result)["revisions"].loc["x1"], 999 * before.loc["x1"])
    assert impacts(result).loc["x0"].abs().max(axis=None) < 1e-6


@pytest.mark.parametrize("months", [1, 3])
def test_a_quarterly_target_among_monthly_series(months):
    gdp = LEVELS["x0"].resample("QS").mean().rename("gdp")
    old = [LEVELS.iloc[:-5], gdp.iloc[:-2]]
    new = [LEVELS.iloc[: months - 5], gdp.iloc[: -2 + months // 3]]
    options = {"settings": {"data.codes.gdp": 5}, "targets": ["gdp"], "models": ["combination"]}
    result = forecast(new, previous=old, **options)
    assert_sums(forecast(old, **options), result)
    assert ("own new data" in causes(result, "gdp")) == (months == 3)
    assert "new data: Prices" in causes(result, "gdp")


@pytest.mark.parametrize(
    ("previous", "words"),
    [
        (LEVELS, "newer than the data.*Swap the two"),
        (OLD.resample("QS").mean(), "it is quarterly, but the data is monthly"),
        (OLD.drop(columns=["x0", "x1"]), r"none of the targets \(x0, x1\)"),
    ],
)
def test_unfit_previous_data_is_refused_before_any_work(previous, words, monkeypatch):
    monkeypatch.setattr("favarcast.pipeline.study.estimate_targets", None)
    with pytest.raises(favarcast.InputError, match=f"--previous.*{words}"):
        forecast(OLD, previous=previous)


@pytest.fixture
def refresh(tmp_path):
    """A scheduled run, whose one data file is overwritten each time."""

    def run(data, settings=None, **options):
        return forecast(write_csv(tmp_path / "data.csv", data), settings, out=tmp_path / "out", **options)

    return run


def test_a_scheduled_folder_needs_no_flag_and_keeps_the_last_real_change(refresh, tmp_path):
    refresh(LEVELS.iloc[:-2])
    old, new = refresh(OLD), refresh(REVISED)
    assert_sums(old, new)
    assert_frame_equal(new.revisions, forecast(REVISED, previous=OLD).revisions, atol=1e-8)
    assert refresh(REVISED, if_changed=True).unchanged
    for options in {}, {"fresh": True}, {"horizons": [2]}:
        assert_frame_equal(refresh(REVISED, **options).revisions, new.revisions)
    assert "revisions.parquet" in (found := favarcast.verify(tmp_path / "out", jobs=1)).files
    assert found.ok


def test_an_unchanged_run_makes_no_prediction_for_the_revisions(refresh, monkeypatch):
    refresh(OLD)
    first = refresh(LEVELS)
    monkeypatch.setattr("favarcast.pipeline.stages.revisions.target_forecasts", None)
    assert refresh(LEVELS).notes == first.notes


def test_a_first_refresh_has_no_revisions_and_previous_data_is_remembered(refresh):
    assert "revisions" not in refresh(LEVELS)
    named = refresh(LEVELS, previous=OLD)
    assert_frame_equal(refresh(LEVELS).revisions, named.revisions, atol=1e-8)


@pytest.mark.parametrize("data", [OLD, LEVELS], ids=["same data", "new data"])
def test_a_change_of_settings_is_a_cause_and_is_named(refresh, tmp_path, data):
    old, new = refresh(OLD), refresh(data, models=["ar"])
    assert_sums(old, new)
    assert_same(impacts(new)["change of settings"], change(old, forecast(OLD, models=["ar"])))
    assert any(note.endswith("previous refresh: forecast.models.") for note in new.notes)
    assert favarcast.verify(tmp_path / "out", jobs=1)


@pytest.mark.parametrize("ends", [("2009-06", "2009-08"), ("2009-08", "2009-06")])
def test_data_end_moves_the_origin_and_no_later_value_is_stored(refresh, tmp_path, ends):
    derived = {"data.derived": {"gap": "x1 - x2"}, "data.drop": ["x2"]}
    old, new = (refresh(LEVELS, derived | {"data.end": end}) for end in ends)
    assert_sums(old, new)
    assert "change of settings" not in causes(new, "x0")
    stored = favarcast.ingest(tmp_path / "out/refreshes/latest.parquet", set={"data.default_code": 1}).panel
    assert (stored["date"].max(), "x2" in stored, "gap" in stored) == (pd.Timestamp(ends[1]), False, True)


def test_a_break_may_be_declared_for_a_value_that_the_previous_refresh_lacked(refresh):
    rebased = edited(LEVELS, "x0", slice(-1, None), lambda values: values / 2)
    assert_sums(refresh(OLD), refresh(rebased, {"data.breaks.x0": "2009-12"}))


def test_saved_models_that_were_estimated_again_count_as_re_estimation(refresh, tmp_path):
    results = []
    for data in OLD, LEVELS:
        forecast(data, command="estimate", out=tmp_path / "models")
        results.append(refresh(data, fitted=tmp_path / "models"))
    assert_sums(*results)
    assert {"re-estimation", "change of settings"} & causes(results[1], "x0") == {"re-estimation"}
    assert favarcast.verify(tmp_path / "out", jobs=1)


def test_unrelated_data_in_the_folder_takes_the_old_revisions_away(refresh, tmp_path):
    refresh(OLD), refresh(LEVELS)
    result = refresh(LEVELS.resample("QS").mean())
    assert "revisions" not in result
    assert not (tmp_path / "out/revisions.parquet").exists()
    assert any("o revisions are given" in note for note in result.notes)
    assert favarcast.verify(tmp_path / "out", jobs=1)


def test_verify_finds_an_edited_impact_and_an_edited_copy(refresh, tmp_path):
    refresh(OLD), refresh(LEVELS)
    out = tmp_path / "out"
    table = pd.read_parquet(out / "revisions.parquet")
    table.assign(impact=table["impact"] * 1.001).to_parquet(out / "revisions.parquet")
    assert {line.split(":")[0] for line in favarcast.verify(out, jobs=1).differences} == {"revisions.parquet"}
    table.to_parquet(out / "revisions.parquet")
    shutil.copy(out / "refreshes/latest.parquet", out / "refreshes/previous.parquet")
    found = {line.split(":")[0] for line in favarcast.verify(out, jobs=1).differences}
    assert found == {"revisions.parquet", "refreshes/previous.parquet"}


def test_a_damaged_copy_costs_the_revisions_once_and_never_the_forecast(refresh, tmp_path):
    refresh(LEVELS.iloc[:-2])
    (tmp_path / "out/refreshes/latest.parquet").write_bytes(b"x")
    old = refresh(OLD)
    assert "revisions" not in old
    assert any("gone or altered" in note for note in old.notes)
    assert_sums(old, refresh(LEVELS))


def test_a_folder_of_the_first_release_gets_a_note_and_no_revisions(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).parents[1] / "fixtures/format-1", tmp_path / "old"))
    pipeline = json.loads(Path("manifest.json").read_text())["runs"][-1]["pipeline"]
    first, second = (call("forecast", None, pipeline=pipeline, out=".") for _ in range(2))
    assert "revisions" not in first
    assert ["no copy of the data" in " ".join(one.notes) for one in (first, second)] == [True, False]


@pytest.mark.reference
@pytest.mark.parametrize("names", [("2016-05.csv", "2016-07.csv"), ("2025-11-MD.csv", "2026-02-MD.csv")])
def test_parts_sum_to_the_change_between_real_vintages(reference, tmp_path, names):
    with tarfile.open(reference / "data/fred-md/vintages-2015-2026.tar.xz") as archive:
        for member in (one for one in archive if one.name in names):
            (tmp_path / member.name).write_bytes(archive.extractfile(member).read())
    options = {"pipeline": "us-monthly", "models": ["combination"]}
    old, new = (tmp_path / name for name in names)
    quick = {"forecast.bands": [], "data.start": "2000-01"}
    assert_sums(
        call("forecast", old, quick, **options), call("forecast", new, quick, previous=old, **options)
    )
