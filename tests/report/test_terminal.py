import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from favarcast.report.terminal import print_summary
from tests.report.examples import AWKWARD, ORIGIN, folder, forecasts, record, scores


@pytest.fixture
def summary(capsys):
    def lines(tables, run=None, moves=None, **options):
        print_summary(tables, run or record(), Path("out"), moves, **options)
        return capsys.readouterr().out.splitlines()

    return lines


def test_best_model_and_significance_are_marked(summary):
    table = scores({"ar": [1, 1, 1], "di": [0.8, 1.25, np.nan]}, [np.nan] * 3 + [0.049, 0.051, np.nan])
    rows = [line.split() for line in summary({"scores": table}, verbose=True)]
    assert ["ar", "1.000", ">1.000", ">1.000"] in rows
    assert ["di", ">0.800**", "1.250*", "-"] in rows


@pytest.mark.parametrize("sample", ["ex-covid", "without-the-great-recession"])
def test_wide_results_fit_100_columns_with_every_number_whole(summary, sample):
    table = scores({"ar": [1] * 12, "favar-sequential": [0.875] * 12}, 0.01, samples=("all", sample))
    lines = summary(
        {"scores": table, "forecast": forecasts(["favar-sequential"], range(1, 13))}, verbose=True
    )
    assert max(map(len, lines)) <= 100
    assert "".join(lines).count(">0.875**") == 24
    assert "".join(lines).count("4.1 to 4.8") == 12


def test_one_table_has_the_mean_ratio_of_each_model_that_has_every_horizon(summary):
    table = scores(
        {"ar": [1, 1], "di": [0.8, 0.9], "gap": [0.1, np.nan]}, targets=["a", "b"], samples=["all", "calm"]
    )
    table.loc[(table["target"] == "b") & (table["model"] == "di"), "rmse_ratio"] = 1.25
    rows = [line.split() for line in summary({"scores": table}, record(models=["ar", "di", "gap"]))]
    assert [row for row in rows if row[:1] in (["model"], ["di"], ["gap"])] == [
        ["model", "a", "b", "mean", "calm"],
        ["di", ">0.850", "1.250", "1.050", "1.050"],
        ["gap", "-", "-", "-", "-"],
    ]


def test_many_targets_are_averaged(summary):
    table = scores({"ar": [1], "di": [0.5]}, targets=[f"x{number}" for number in range(20)])
    lines = summary({"scores": table})
    assert "and 20 targets" in lines[1]
    assert ["di", ">0.500"] in map(str.split, lines)
    assert len(lines) < 15


def test_forecast_is_a_level_with_its_band_and_annualised_growth(summary):
    rows = [" ".join(line.split()) for line in summary({"forecast": forecasts()})]
    assert "model date level 90% band growth, annualised %" in rows
    assert "ar 2010-01 4.4 4.1 to 4.8 3.0%" in rows


def test_names_appear_as_themselves(summary):
    tables, run = folder(AWKWARD[:-1], ["ar", "[bold]m[/]"])
    lines = summary(tables, run)
    assert set(AWKWARD[:-1]) <= set(map(str.strip, lines))
    assert any(line.startswith("[bold]m[/]") for line in lines)


def test_control_characters_are_spelled_out(summary):
    text = "".join(summary(*folder(["a\x1b[2Jb"], ["ar\x9b", "m\x07\u202e"])))
    assert r"a\x1b[2Jb" in text
    assert text.isprintable()


@pytest.mark.parametrize(
    ("name", "failed", "shown"),
    [
        pytest.param("di", False, "ar", id="the first, though not the best"),
        pytest.param("mix", False, "mix", id="a pool"),
        pytest.param("mix", True, "ar", id="a pool that failed"),
    ],
)
def test_scores_have_no_say_in_the_headline(summary, name, failed, shown):
    models = ["ar", "arma", name]
    table = forecasts(models)
    if failed:
        table.loc[table["model"] == name, ["forecast", "status"]] = np.nan, "too short"
    tables = {"scores": scores({"ar": [1, 1], "arma": [0.9, 0.9], name: [0.95, 0.95]}), "forecast": table}
    lines = summary(tables, record(models=models))
    assert [line.split()[0] for line in lines if "2010-01" in line] == [shown]


def test_two_models_are_both_shown(summary):
    lines = summary({"forecast": forecasts()})
    assert [line.split()[0] for line in lines if "2010-01" in line] == ["ar", "di"]


def test_target_that_ended_long_ago_does_not_flood_the_summary(summary):
    lines = summary({"forecast": forecasts(["ar"], range(-50, 2))})
    assert [line.split()[1] for line in lines if line.startswith("ar ")] == ["2009-11", "2009-12", "2010-01"]


@pytest.mark.parametrize(
    ("previous", "basis", "expected"),
    [
        (4.2, "date", "GDP ar 2009-12 4.200 4.400 +0.200"),
        (4.5, "horizon", "GDP ar 2009-12* 4.500 4.400 -0.100"),
        (4.4, "date", "None of these levels moved since the previous refresh."),
    ],
)
def test_summary_says_what_moved(summary, previous, basis, expected):
    moves = pd.DataFrame({"target": ["GDP"], "model": "ar", "date": ORIGIN, "previous_origin": ORIGIN})
    lines = summary(
        {"forecast": forecasts()}, moves=moves.assign(previous=previous, current=4.4, basis=basis)
    )
    assert expected in [" ".join(line.split()) for line in lines]


def test_terminal_does_not_load_matplotlib():
    code = "import sys, favarcast.report.terminal; sys.exit('matplotlib' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_combination_is_named_as_the_headline_and_the_best_model_stays_marked(summary):
    table = scores({"ar": [1], "di": [0.8], "mix": [0.9]})
    lines = summary({"scores": table}, record(models=["ar", "di", "mix"]))
    assert any("The headline forecast is mix" in line for line in lines)
    assert ["di", ">0.800"] in [line.replace("*", "").split() for line in lines]


def test_members_left_out_are_counted_apart_from_failures(summary):
    table = forecasts(["ar", "mix"], [1, 2])
    table.loc[table["model"] == "mix", "status"] = "ok, but left out (di: too short)"
    text = " ".join(summary({"forecast": table}, record(models=["ar", "mix"])))
    assert "2 of 4 rows of the forecast have a forecast, but" in text
    assert "failed" not in text
