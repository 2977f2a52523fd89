"""A folder's own forecasts, scored as outcomes arrive."""

import json
import shutil
from hashlib import sha256
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import favarcast
from favarcast.pipeline.folder.history_file import history_bytes
from favarcast.report.outlook import Outlook
from favarcast.report.page.sections.track_record import past_paths
from tests.panels import call, simulate, with_levels, write_csv

LEVELS, CODES = with_levels(simulate(120, 3))
LEVELS[["x1", "x2"]] += 100
MONTHS = ["2009-01", "2009-02", "2009-03"]
KEYS = {"forecast.bands": [], "data.codes": CODES, "evaluate.benchmarks": "ar"}
OPTIONS = {"targets": list(CODES), "models": ["ar"], "horizons": "1,3"}
ROW = ["target", "model", "origin", "horizon"]


@pytest.fixture
def refresh(tmp_path):
    def run(levels, keys=None, **options):
        data = write_csv(tmp_path / "data.csv", levels)
        return call("forecast", data, KEYS | (keys or {}), out=tmp_path / "out", **OPTIONS | options)

    return run


def errors_of(made, levels=LEVELS):
    """In per cent for the series that takes logarithms."""
    actual = levels.stack().reindex(pd.MultiIndex.from_frame(made[["date", "target"]])).to_numpy()
    return np.where(made["target"] == "x0", 100 * np.log(made["level"] / actual), made["level"] - actual)


def as_first_released(out):
    history = pd.read_parquet(out / "history.parquet").drop(columns=["last_date", "last_level"])
    (out / "history.parquet").write_bytes(history_bytes(history))


def test_forecasts_are_scored_as_their_outcomes_arrive(refresh):
    keys, options = {"forecast.bands": [0.5], "forecast.lookback": 12}, {"models": ["ar", "ar-local"]}
    results = [refresh(LEVELS[:month], keys | {"forecast.draws": 0}, **options) for month in MONTHS]
    assert "track_record" not in results[0]
    made = pd.concat(one.forecast for one in results).sort_values(ROW)
    made["error"] = errors_of(made, LEVELS[: MONTHS[-1]])
    record, scores = results[-1].track_record, results[-1].track_scores.set_index(["target", "model"])
    assert record["error"].to_numpy() == pytest.approx(made["error"].to_numpy(), nan_ok=True)
    assert ((record["status"] == "ok") == (record["date"] <= MONTHS[-1])).all()
    made["inside"] = made["level_lower_50"].le(actual := record["actual_level"].to_numpy())
    made["inside"] &= made["level_upper_50"].ge(actual)
    cells = made.dropna(subset="error").assign(loss=made["error"].dropna() ** 2).groupby(["target", "model"])
    rmse = np.sqrt(cells["loss"].mean())
    expected = [cells.size(), rmse, cells["error"].mean(), rmse / rmse[:, "ar"], cells["inside"].mean()]
    found = scores[["n", "rmse", "bias", "rmse_ratio", "coverage_50"]]
    assert found.to_numpy() == pytest.approx(np.transpose(expected))


@pytest.mark.parametrize("code", [5, 6])
@pytest.mark.parametrize("old", [False, True])
def test_a_change_of_base_or_units_is_no_error(refresh, tmp_path, old, code):
    keys = {"data.codes": CODES | {"x0": code}}
    made = refresh(LEVELS[: MONTHS[0]], keys).forecast
    if old:
        as_first_released(tmp_path / "out")
    factors = [0.98, 1000, 0.01]
    record = refresh(LEVELS * factors, keys).track_record.query("origin.dt.month == 1")
    expected = errors_of(made) * np.repeat([1, 1000, np.nan if old else 0.01], 2)
    assert record["error"].to_numpy() == pytest.approx(expected, nan_ok=True)
    assert ("base or definition" in record["status"].iloc[-1]) == old
    yoy = 100 * (made["level"][:2] / LEVELS["x0"][["2008-02", "2008-04"]].to_numpy() - 1)
    assert record["yoy"][:2].to_numpy() == pytest.approx(yoy)


def test_a_revision_leaves_the_forecast_of_a_rate_as_it_was_made(refresh):
    made, revised = refresh(LEVELS[: MONTHS[0]]).forecast, LEVELS.assign(x1=LEVELS["x1"] + 0.1)
    record = refresh(revised).track_record.query("origin.dt.month == 1")
    assert record["error"].to_numpy() == pytest.approx(errors_of(made, revised))


@pytest.mark.parametrize("old", [False, True])
def test_other_settings_and_a_late_target_change_nothing_in_how_a_level_is_judged(refresh, tmp_path, old):
    ragged = LEVELS[: MONTHS[0]].copy()
    ragged.iloc[-1, 0] = np.nan
    settings = {"data.codes": {"x0": 2, "x1": 5, "x2": 2}, "forecast.quantity": "average"}
    made = pd.concat([refresh(ragged).forecast, refresh(LEVELS[: MONTHS[1]], settings).forecast])
    if old:
        as_first_released(tmp_path / "out")
    result = refresh(LEVELS)
    assert result.track_record["error"].dropna().to_numpy() == pytest.approx(errors_of(made.sort_values(ROW)))
    assert list(result.track_scores.query("target == 'x0'")["settings"]) == [1, 2, 2]


def test_the_last_refresh_at_an_origin_counts_unless_it_had_hindsight(refresh):
    refresh(LEVELS[: MONTHS[1]])
    last = refresh(LEVELS[: MONTHS[1]], {"models.ar.max_lags": 1}).forecast
    refresh(LEVELS[: MONTHS[2]])
    for end in MONTHS[:2]:
        refresh(LEVELS, {"data.end": end, "data.start": "2005-01"})
    record = refresh(LEVELS).track_record
    assert list(record.query("origin.dt.month == 2")["level"]) == list(last["level"])
    assert (record["hindsight"] == (record["origin"] == "2009-01")).all()


def test_a_break_a_dropped_series_and_another_frequency_are_not_scored(refresh, tmp_path):
    refresh(LEVELS[: MONTHS[0]])
    keys = {"data.breaks.x0": "2009-03", "data.drop": "x1"}
    record = refresh(LEVELS, keys, targets="x0").track_record.query("origin.dt.month == 1")
    assert list(record["target"]) == ["x0", "x0", "x2", "x2"]
    assert list(record["error"].isna()) == [False, True, False, False]
    assert "track_record" not in refresh(LEVELS, {"data.frequency": "quarterly"})
    assert not (tmp_path / "out/track_record.parquet").exists()


def test_a_history_that_the_first_release_wrote_is_scored(tmp_path):
    out = shutil.copytree(Path(__file__).parents[1] / "fixtures/format-1", tmp_path / "old")
    history = pd.read_parquet(out / "history.parquet")
    (target,) = history["target"].unique()
    result = call("forecast", out / "data.csv", {"forecast.bands": []}, targets=target, models="ar", out=out)
    levels = call("ingest", out / "data.csv").panel.set_index("date")[target]
    known = history[history["date"] <= levels.index[-1]].sort_values(ROW)
    assert len(known)
    expected = 100 * np.log(known["level"] / levels[known["date"]].to_numpy())
    assert result.track_record["error"].dropna().to_numpy() == pytest.approx(expected)


def test_verify_recomputes_the_record_and_outlives_the_history(refresh, tmp_path):
    out = tmp_path / "out"
    refresh(LEVELS[: MONTHS[0]])
    backup = (out / "history.parquet").read_bytes()
    record = refresh(LEVELS).track_record
    call("ingest", tmp_path / "data.csv", KEYS, out=out)
    assert {"track_record.parquet", "track_scores.parquet"} <= set(favarcast.verify(out, jobs=1).files)
    assert favarcast.verify(out, jobs=1).ok

    forged = shutil.copytree(out, tmp_path / "forged")
    record.assign(error=record["error"] / 2).to_parquet(forged / "track_record.parquet")
    manifest = json.loads((forged / "manifest.json").read_text())
    digest = sha256((forged / "track_record.parquet").read_bytes()).hexdigest()
    manifest["runs"][0]["files"]["track_record.parquet"] = digest
    (forged / "manifest.json").write_text(json.dumps(manifest))
    assert 'column "error"' in favarcast.verify(forged, jobs=1).differences[0]

    (out / "history.parquet").write_bytes(backup)
    assert (found := favarcast.verify(out, jobs=1)).ok
    assert any("checksum alone" in warning for warning in found.warnings)
    (out / "history.parquet").unlink()
    assert favarcast.verify(out, jobs=1).ok
    shutil.copy(forged / "track_record.parquet", out)
    assert not favarcast.verify(out, jobs=1).ok


def test_past_forecasts_are_drawn_from_the_outcome_in_the_units_of_the_outlook(refresh, tmp_path):
    made = refresh(LEVELS[: MONTHS[0]], targets="x0", horizons="1,13").forecast["level"]
    result = refresh(LEVELS / 2, targets="x0")
    outlook = Outlook(result.outlook, result.record)
    outcome, paths = past_paths(outlook.targets()[0], result.track_record, outlook.origin.frequency)
    yoy, january = 100 * LEVELS["x0"].pct_change(12), 2009 * 12
    assert outcome.to_numpy() == pytest.approx(yoy["2008":].to_numpy())
    rates = [yoy.iloc[-12], 100 * (made[0] / LEVELS["x0"].iloc[-23] - 1), 100 * (made[1] / made[0] - 1)]
    assert paths[january].to_dict() == pytest.approx(
        dict(zip(january + np.array([0, 1, 13]), rates, strict=True))
    )
    assert "past forecasts by ar" in result.summary()
    assert 'id="record"' in favarcast.write_report(tmp_path / "out").read_text(encoding="utf-8")
    assert (tmp_path / "out/charts/record-x0.png").exists()
