import pandas as pd
import pytest

from tests.panels import call, simulate, with_levels, write_csv, write_fred_md


@pytest.mark.parametrize(
    ("frequency", "horizons"), [("MS", [1, 3, 6, 12]), ("QS", [1, 2, 4, 8]), ("YS", [1, 2])]
)
def test_defaults_follow_the_data(frequency, horizons):
    panel = simulate(60, frequency=frequency, start="1960").rename(columns={"x1": "GDPC1"})
    backtest = call("evaluate", panel, models="ar").backtest
    assert set(backtest["target"]) == {"GDPC1"}
    assert sorted(set(backtest["horizon"])) == horizons
    assert sorted(set(backtest["date"])) == list(panel.index[40:])


def test_codes_win_over_recode_which_wins_over_the_file(tmp_path):
    data = write_fred_md(tmp_path / "data.csv", *with_levels(simulate(series=4)))
    series = call("ingest", data, {"data.recode.5": 6, "data.codes.x3": 4}).series
    assert list(series["code"]) == [6, 2, 1, 4]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_paths_are_relative_to_the_pipeline_file(tmp_path, encoding):
    write_csv(tmp_path / "data.csv", simulate(series=2))
    (tmp_path / "mine.toml").write_text('[data]\nsources = ["*.csv"]\n', encoding=encoding, newline="\r\n")
    assert list(call("ingest", None, pipeline=tmp_path / "mine.toml").series["series"]) == ["x0", "x1"]


def test_series_that_the_data_lacks_is_only_a_warning():
    result = call("ingest", simulate(series=3), {"data.drop": "x1,x2,gone", "data.codes.X0": 2})
    assert list(result.series["series"]) == ["x0"]
    assert [note.split(": ")[1] for note in result.notes if "lacks" in note] == ["gone.", "X0 (it has x0)."]


def test_start_holds_when_the_series_that_loses_most_periods_is_left_out():
    keys = {"data.start": "2001-01", "data.codes.x1": 6}
    stationary = call("transform", simulate().assign(x1=4.0), keys).stationary
    assert stationary["date"][0] == pd.Timestamp("2001-01")


def test_own_model_equals_the_built_in_one_with_its_settings():
    panel, settings = simulate(), {"factors": 2, "orders": [2, 1]}
    own, changed, plain = (
        list(call("forecast", panel, keys, targets="x0", models=name).forecast["forecast"])
        for name, keys in [
            ("two", {"models.two": {"kind": "favarma-dma", **settings}}),
            ("favarma-dma", {"models.favarma-dma": settings}),
            ("favarma-dma", {}),
        ]
    )
    assert own == changed != plain


def test_own_model_that_nothing_names_is_reported():
    notes = call("forecast", simulate(), {"models.two.kind": "di"}, targets="x0").notes
    assert any("not run" in note and note.endswith(": two.") for note in notes)


@pytest.mark.parametrize(("pipeline", "origin", "rows"), [("thesis", "2008-12", 36), (None, "2026-07", 20)])
def test_bundled_pipeline_runs_on_the_sample(pipeline, origin, rows):
    table = call("forecast", None, pipeline=pipeline, models="ar").forecast
    assert set(table["origin"]) == {pd.Timestamp(origin)}
    assert list(table["status"]) == ["ok"] * rows
