import json
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from rich.text import Text

import favarcast
from favarcast.cli.app import app
from favarcast.models.registry import KINDS
from tests.panels import simulate, with_levels, write_csv, write_fred_md

PROGRAM = [sys.executable, "-m", "favarcast"]


@pytest.mark.parametrize(
    "command", [command.name or command.callback.__name__ for command in app.registered_commands]
)
def test_help_shows_an_example(cli, command):
    assert f"Example: favarcast {command}" in Text.from_ansi(cli(f"{command} --help").stdout).plain


def test_help_imports_no_numpy():
    command = [sys.executable, "-X", "importtime", "-m", "favarcast", "run", "--help"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "typer" in imports
    assert "numpy" not in imports


def test_version_is_the_packages(cli):
    assert cli("--version").stdout == f"favarcast {favarcast.__version__}\n"


@pytest.mark.parametrize(
    ("command", "files"),
    [
        ("ingest", "panel.parquet series.parquet"),
        ("transform", "stationary.parquet balanced.parquet"),
        ("estimate", "models factors.parquet loadings.parquet fit.parquet orders.parquet parameters.parquet"),
        (
            "forecast",
            ".favarcast refreshes forecast.parquet forecast.csv history.parquet outlook.parquet "
            "paths.parquet",
        ),
        ("evaluate", ".favarcast backtest.parquet scores.parquet rmse_ratios.parquet efficiency.parquet"),
    ],
)
def test_command_writes_its_files_and_is_quiet_when_asked(cli, command, files):
    result = cli(f"{command} data.csv -t x0 -m ar -j 1 --quiet")
    assert (result.exit_code, result.output) == (0, "")
    assert {path.name for path in Path("reports/latest").iterdir()} == {*files.split(), "manifest.json"}


def test_summary_names_the_report_and_the_other_files_that_were_written(cli):
    said = cli("run data.csv -t x0 -m ar --horizons 1 -j 1 --out here --set forecast.bands=[]").stdout
    assert all(
        name in said for name in (str(Path("here/report.html")), "forecast.xlsx", "forecast.csv", "models")
    )
    assert "report.html" not in cli("ingest data.csv --out there").stdout


def test_short_options_set_targets_models_and_horizons(cli):
    answer = json.loads(cli("forecast data.csv -t x0,x1 -t x2 -m ar -m di --horizons 1,4-6 --json").stdout)
    table = pd.read_csv("reports/latest/forecast.csv")
    assert answer["tables"]["forecast"] == 24
    assert [set(table[key]) for key in ("target", "model", "horizon")] == [
        {"x0", "x1", "x2"},
        {"ar", "di"},
        {1, 4, 5, 6},
    ]


def test_blank_or_constant_series_is_left_out_with_one_warning(cli):
    levels, codes = with_levels(simulate(60))
    write_fred_md(Path("flat.csv"), levels.assign(x4=np.nan, x5=7.0), codes)
    result = cli("run flat.csv -t x0 -m di -j 1 --horizons 1")
    assert result.exit_code == 0
    assert [result.stderr.count(name) for name in ("x4", "x5")] == [1, 1]
    assert "Warning" not in result.stdout
    assert list(pd.read_parquet("reports/latest/series.parquet")["series"]) == ["x0", "x1", "x2", "x3"]


def test_newest_row_is_the_origin_even_if_mostly_blank(cli):
    with Path("data.csv").open("a") as data:
        data.write("1/1/2005,,,0.5,,,\n")
    result = cli("forecast data.csv -t x0 -m ar --verbose")
    assert "Forecasts from 2005-01" in result.stdout
    assert "end before 2005-01" in result.stderr


def test_bai_ng_choice_at_its_upper_limit_is_reported(cli):
    levels, codes = with_levels(simulate(60, 30))
    levels.iloc[-1, 0] = np.nan
    write_fred_md(Path("gap.csv"), levels, codes)
    assert "upper limit" in cli("transform gap.csv --set data.em_max_factors=1 -v").stderr
    assert "upper limit" not in cli("transform gap.csv -v").stderr


def test_summary_counts_the_failed_fits(cli):
    # The window first has three years at the origin 2003-01, so di cannot forecast 2002-11 to 2003-01.
    result = cli("evaluate data.csv -t x0 -m di -j 1 --horizons 1 --set evaluate.first=2002-11")
    assert result.exit_code == 0
    assert "3 of 52 rows of the backtest failed" in result.stdout
    assert "di: 3, most often: needs at least 36 periods" in result.stdout


def test_no_result_at_all_is_exit_one(cli):
    result = cli("forecast data.csv -t x0 -m di --set data.end=2000-06")
    assert result.exit_code == 1
    assert "needs at least" in result.stderr
    assert not list(Path().glob("reports/latest/[!.]*"))


def test_models_lists_every_kind(cli):
    assert [row["model"] for row in json.loads(cli("models --json").stdout)["models"]] == list(KINDS)
    assert all(kind in cli("models").stdout for kind in KINDS)


def test_output_survives_an_encoding_that_lacks_a_letter():
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    printed = subprocess.run([*PROGRAM, "pipelines"], capture_output=True, env=environment, check=True).stdout
    assert b"Stevanovi?" in printed


def test_progress_shows_on_a_terminal_only(cli):
    line = "evaluate data.csv -t x0 -m ar -j 1 --horizons 1 --set evaluate.mcs=false"
    assert cli(line).stderr == ""
    screen, terminal = pytest.importorskip("pty").openpty()
    environment, shown = os.environ | {"TERM": "xterm"}, b""
    with subprocess.Popen(
        [*PROGRAM, *line.split(), "--fresh"], stdout=subprocess.PIPE, stderr=terminal, env=environment
    ) as run:
        os.close(terminal)
        with suppress(OSError):  # Linux ends a terminal's output with an error.
            while chunk := os.read(screen, 4096):
                shown += chunk
        os.close(screen)
        assert b"RMSE ratios" in run.stdout.read()
    assert b"Origins" in shown


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("ingest", "Pipeline: us-monthly."),
        ("ingest sample", "Pipeline: none"),
        ("ingest sample -p thesis", "Pipeline: thesis."),
    ],
)
def test_the_summary_names_the_pipeline_in_force(cli, line, said):
    assert cli(line).stdout.startswith(said)


def test_a_starter_pipeline_that_is_not_named_gets_a_warning(cli):
    advice = "add --pipeline favarcast.toml"
    assert advice not in cli("ingest").stderr
    cli("init data.csv -t x0")
    assert advice in cli("ingest").stderr
    assert advice not in cli("ingest -p favarcast.toml").stderr
    assert advice not in cli("ingest data.csv").stderr
    assert not cli("ingest --quiet").stderr


@pytest.mark.parametrize(
    ("key", "example"),
    [("events", "events.NAME="), ("scenarios.oil", "scenarios.oil.conditions="), ("irf", "irf.model=")],
)
def test_a_value_given_for_a_table_is_refused_with_an_example(cli, key, example):
    refused = cli(f"forecast data.csv -t x0 --set {key}=high")
    assert refused.exit_code == 2
    assert example in refused.stderr


@pytest.mark.parametrize(("command", "last"), [("forecast", "2007-12"), ("evaluate", "2006-11")])
def test_the_summary_says_on_which_span_tests_chose_the_codes(cli, command, last):
    write_csv(Path("uncoded.csv"), simulate())
    options = "-t x0 -m ar --horizons 1 -j 1 --set evaluate.first=2007-01 --set forecast.bands=[]"
    said = cli(f"{command} uncoded.csv {options}").stdout
    assert f"Tests on 2000-01 to {last} chose" in said
    assert "[data.codes]" in said
