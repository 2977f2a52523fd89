import hashlib
import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from tests.panels import call, simulate, with_levels, write_fred_md

SERIES = [f"x{column}" for column in range(6)]
# Each table's keys, by which it is sorted, and its other columns.
LAYOUT = {
    "panel": ("date", " ".join(SERIES)),
    "stationary": ("date", " ".join(SERIES)),
    "balanced": ("date", " ".join(SERIES)),
    "series": ("series", "source frequency code first last missing label group"),
    "factors": ("model date factor", "value lower_68 upper_68 lower_90 upper_90"),
    "loadings": ("model series factor", "loading inclusion"),
    "fit": ("model series", "r2"),
    "orders": ("model member target horizon setting", "value"),
    "parameters": ("model member target horizon block lag row column", "value"),
    "forecast": (
        "target model origin horizon",
        "date forecast level status lower_68 upper_68 level_lower_68 level_upper_68 "
        "lower_90 upper_90 level_lower_90 level_upper_90",
    ),
    "backtest": (
        "target model origin horizon",
        "date forecast actual status lower_68 upper_68 lower_90 upper_90 level actual_level "
        "level_lower_68 level_upper_68 level_lower_90 level_upper_90",
    ),
    "scores": (
        "sample target model horizon benchmark",
        "n rmse mae rmse_ratio mse_ratio dm_pvalue cw_pvalue mcs_pvalue coverage_68 coverage_90 "
        "bias crps crps_ratio",
    ),
    "paths": ("target model draw date", "level"),
    "rmse_ratios": ("sample target horizon", "ar favar-direct di"),
}
OPTIONS = {"targets": ["x2", "x0"], "models": ["favar-direct", "di"], "horizons": [10, 2]}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    out = tmp_path_factory.mktemp("run")
    data = write_fred_md(out / "data.csv", *with_levels(simulate()))
    return out, call("run", data, {"evaluate.first": "2007-06"}, out=out, **OPTIONS)


@pytest.mark.parametrize("name", LAYOUT)
def test_table_has_its_columns_is_sorted_and_is_written_as_returned(run, name):
    out, result = run
    keys, others = map(str.split, LAYOUT[name])
    table = pd.read_parquet(out / f"{name}.parquet")
    assert list(table) == keys + others
    assert len(table)
    assert not table.duplicated(keys).any()
    assert_frame_equal(table, table.sort_values(keys, ignore_index=True))
    assert_frame_equal(table, result[name])


def test_forecast_csv_holds_the_forecast_table(run):
    out, result = run
    assert_frame_equal(pd.read_csv(out / "forecast.csv", parse_dates=["origin", "date"]), result.forecast)


def test_stationary_table_undoes_the_levels(run):
    expected = simulate()[1:] / [100, 1, 1, 100, 1, 1]
    assert_allclose(run[1].stationary.set_index("date"), expected, atol=1e-12)


def test_fit_is_the_r_squared_of_a_regression_on_the_factors(run):
    result = run[1]
    factors = result.factors.query("model == 'favar-direct'").pivot(
        index="date", columns="factor", values="value"
    )
    centred = result.balanced[SERIES] - result.balanced[SERIES].mean()
    expected = 1 - np.linalg.lstsq(factors, centred)[1] / (centred**2).sum()
    assert_allclose(result.fit.query("model == 'favar-direct'")["r2"], expected)


@pytest.mark.parametrize("name", ["panel", "stationary"])
def test_written_panel_is_data_and_carries_its_codes(run, name):
    out, result = run
    assert_frame_equal(call("forecast", out / f"{name}.parquet", **OPTIONS).forecast, result.forecast)


def test_manifest_records_the_sources_the_settings_and_the_warnings(run):
    out, result = run
    (record,) = json.loads((out / "manifest.json").read_text())["runs"]
    assert list(record["sources"].values()) == [hashlib.sha256((out / "data.csv").read_bytes()).hexdigest()]
    assert record["pipeline"]["evaluate"]["last"] == "2007-12"
    assert record["warnings"] == result.notes
    assert record["seed"] == 0


def test_resolved_pipeline_gives_the_same_tables(run):
    again = call("run", None, pipeline=run[1].pipeline)
    for name, table in run[1].items():
        assert_frame_equal(again[name], table)


def test_commands_sharing_a_folder_keep_each_others_files(tmp_path):
    for command in ("ingest", "transform", "ingest"):
        call(command, simulate(), out=tmp_path)
    runs = json.loads((tmp_path / "manifest.json").read_text())["runs"]
    assert [record["command"] for record in runs] == ["transform", "ingest"]
    assert {path.stem for path in tmp_path.iterdir()} == {
        "panel",
        "series",
        "stationary",
        "balanced",
        "manifest",
    }


def test_ragged_target_is_estimated_at_horizons_zero_and_below():
    panel = simulate()
    panel.iloc[-2:, 0] = np.nan
    table = call("forecast", panel, targets="x0", models="di-ar", horizons=[1]).forecast
    assert list(table["horizon"]) == [-1, 0, 1]
    assert list(table["date"]) == list(pd.date_range("2007-11", "2008-01", freq="MS"))
    assert table["forecast"].notna().all()


@pytest.mark.parametrize("series", [1, 3])
def test_tiny_panel_gets_every_model(series):
    assert list(call("forecast", simulate(series=series), targets="x0").forecast["status"]) == ["ok"] * 48


def test_short_sample_still_gets_the_small_models():
    status = call("forecast", simulate(20), targets="x0", horizons=[1]).forecast.set_index("model")["status"]
    assert list(status[["ar", "arma"]]) == ["ok", "ok"]
    assert status["favarma-dma"].startswith("needs at least")
