"""Exit 2, one message with where, what and the way out, and nothing written."""

import json
from pathlib import Path

import pytest

HEADER = b"date,x0\nTransform:,5\n2000-01-01,1\n"


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def assert_refused(cli, line, *parts):
    before = contents()
    result = cli(line)
    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr.startswith("Error: ")
    assert result.stderr.count("Error") == 1
    assert [part for part in parts if part not in result.stderr] == []
    assert contents() == before


@pytest.mark.parametrize("command", ["run", "ingest"])
@pytest.mark.parametrize(
    ("content", "parts"),
    [
        (None, ["no such file", "Check the path"]),
        (b"", ["empty", "again"]),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0", ["binary", "as CSV"]),
        (b"PAR1 cut short", ["Parquet"]),
        (HEADER + b"2000-02-01,abc\n2000-03-01,3\n", ["row 4", '"x0"', '"abc" is not a number', "leave"]),
        (HEADER + b"2000-02-01,2\n2000-02-01,3\n", ["rows 4 and 5", "2000-02", "given twice", "Delete"]),
        (HEADER + b"2000-02-01,-3\n2000-03-01,3\n", ["row 4", '"x0"', "logarithms", "-3", "[data.codes]"]),
    ],
    ids=["missing", "empty", "binary", "truncated", "text", "date twice", "logarithm"],
)
def test_bad_file_is_refused(cli, command, content, parts):
    if content is not None:
        Path("bad.csv").write_bytes(content)
    assert_refused(cli, f"{command} bad.csv -t x0", "bad.csv", *parts)


@pytest.mark.parametrize(
    ("options", "parts"),
    [
        ("-t x00", ['target "x00"', 'Did you mean "x0"']),
        ("-m favarma-dmaa", ['model "favarma-dmaa"', 'Did you mean "favarma-dma"']),
        ("-p thesys", ['"thesys"', 'Did you mean "thesis"']),
        ("--set evaluate.frist=2003", ['key "evaluate.frist"', 'Did you mean "first"']),
        ("--set models.ar.lag=2", ['key "models.ar.lag"', 'Did you mean "lags"']),
        ("--set models.mine.kind=dj-ar", ["[models.mine]", 'Did you mean "di-ar"']),
        ("--set evaluate.first=1990", ["evaluate.first is 1990-01", "2000-03 to 2004-12"]),
        ("--set evaluate.last=2005-01", ["evaluate.last is 2005-01", "2000-03 to 2004-12"]),
        ("--set evaluate.first=2004 --set evaluate.last=2003", ["is after", "Swap"]),
        ("--set evaluate.first=soon", ["evaluate.first", '"soon" is not a period', "2020-03"]),
        ("--set data.start=", ["data.start", "a period"]),
        ("--set data.start=2010", ["2000-01 to 2004-12", "Widen"]),
        ("--set data.codes.x0=8", ["data.codes.x0", "7"]),
        ("--set data.drop=x1,x0", ['"x0" is left out', "data.drop"]),
        ("--set evaluate.window=rolling", ["evaluate.window", "a whole number or 'expanding'"]),
        (
            "--set 'evaluate.samples.s.exclude=[2003, 2004]'",
            ["samples.s.exclude", '[["2020-03", "2021-06"]]'],
        ),
        ("--set 'evaluate.samples.s.exclude=[[2004, 2003]]'", ["samples.s.exclude", "[first, last]"]),
        ("--set seed", ["KEY=VALUE"]),
        ("--horizons 6-1", ["horizons", "1,2,6-12"]),
        ("--out data.csv", ["data.csv is not a folder", "--out"]),
        ("mine.toml", ["mine.toml is a pipeline", "--pipeline mine.toml"]),
    ],
)
def test_bad_option_is_refused_and_earlier_results_stay(cli, options, parts):
    assert cli("ingest data.csv").exit_code == 0
    assert_refused(cli, f"run data.csv -t x0 -j 1 {options}", *parts)


@pytest.mark.parametrize(
    ("content", "parts"),
    [
        (b"[forcast]\n", ['key "forcast"', 'Did you mean "forecast"']),
        (b"[data]\nmissing = em\n", ["line 2", "quotes"]),
        (b"seed = 1\n# caf\xe9\n", ["line 2", "UTF-8"]),
    ],
)
def test_bad_pipeline_file_is_refused(cli, content, parts):
    Path("mine.toml").write_bytes(content)
    assert_refused(cli, "run data.csv -p mine.toml", "mine.toml", *parts)


def test_data_without_the_usual_targets_lists_its_series(cli):
    assert_refused(cli, "forecast data.csv", "--target", "x0, x1, x2, x3, x4, x5")


def test_folder_without_saved_models_is_refused(cli):
    assert_refused(cli, "forecast data.csv --fitted nowhere", "nowhere", "favarcast estimate")


@pytest.mark.parametrize("content", ['{"name": "a web app"}', '{"format_version": 1, "ru', "[]"])
def test_foreign_manifest_is_not_overwritten(cli, content):
    Path("manifest.json").write_text(content)
    assert_refused(cli, "ingest data.csv --out .", "manifest.json", "--out")


def test_folder_in_the_place_of_a_table_is_refused(cli):
    Path("series.parquet").mkdir()
    assert_refused(cli, "ingest data.csv --out .", "series.parquet", "--out")


def test_write_that_fails_leaves_nothing_behind(cli):
    Path("models").write_text("a file, where the saved models need a folder")
    assert_refused(cli, "estimate data.csv -m ar --out .", "models cannot be written", "--out")


def test_error_is_json_when_asked(cli):
    result = cli("run nope.csv --json")
    answer = json.loads(result.stdout)
    assert (result.exit_code, answer["status"]) == (2, "error")
    assert "nope.csv" in answer["error"]


def test_empty_pipeline_file_does_not_run_the_sample(cli):
    Path("mine.toml").write_bytes(b"\n")
    assert_refused(cli, "run -p mine.toml", "mine.toml is empty", "favarcast init")
