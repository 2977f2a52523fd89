from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from favarcast.panel.calendar import Frequency
from favarcast.report.terminal import print_summary

PIPELINE = {
    "evaluate": {"benchmarks": ["ar"], "first": "2000-01", "last": "2009-12"},
    "forecast": {"quantity": "point"},
}


def race(ratios, pvalues=np.nan, targets=("GDP",), samples=("all",)):
    """The tables of a race with these ratios, by model and horizon, for every target and sample."""
    rows = [
        (sample, target, model, horizon, ratio)
        for sample, target, model in product(samples, targets, ratios)
        for horizon, ratio in enumerate(ratios[model], 1)
    ]
    scores = pd.DataFrame(rows, columns=["sample", "target", "model", "horizon", "rmse_ratio"])
    wide = scores.pivot(index=["sample", "target", "horizon"], columns="model", values="rmse_ratio")
    scores = scores.assign(benchmark="ar", dm_pvalue=pvalues)
    return {"scores": scores, "rmse_ratios": wide.rename_axis(columns=None).reset_index()}


def forecasts(models, horizons):
    table = pd.DataFrame(product(models, horizons), columns=["model", "horizon"])
    origin = pd.Timestamp("2009-12")
    dates = [origin + pd.DateOffset(months=horizon) for horizon in table["horizon"]]
    return table.assign(target="GDP", origin=origin, date=dates, forecast=-0.0001234, status="ok")


@pytest.fixture
def summary(capsys):
    def lines(tables):
        print_summary(tables, PIPELINE, Frequency.MONTHLY, Path("out"))
        return capsys.readouterr().out.splitlines()

    return lines


def test_best_model_and_significance_are_marked(summary):
    tables = race({"ar": [1, 1, 1], "di": [0.8, 1.25, np.nan]}, [np.nan] * 3 + [0.049, 0.051, np.nan])
    rows = [line.split() for line in summary(tables)]
    assert ["ar", "1.000", ">1.000", ">1.000"] in rows
    assert ["di", ">0.800**", "1.250*", "-"] in rows


@pytest.mark.parametrize("sample", ["ex-covid", "without-the-great-recession"])
def test_wide_results_fit_100_columns_with_every_number_whole(summary, sample):
    tables = race({"ar": [1] * 12, "favar-sequential": [0.875] * 12}, 0.01, samples=("all", sample))
    lines = summary(tables | {"forecast": forecasts(["favar-sequential"], range(1, 13))})
    assert max(map(len, lines)) <= 100
    assert "".join(lines).count(">0.875**") == 24
    assert "".join(lines).count("-0.0001234") == 12


def test_many_targets_are_averaged(summary):
    lines = summary(race({"ar": [1], "di": [0.5]}, targets=[f"x{number}" for number in range(20)]))
    assert "Mean over 20 targets" in map(str.strip, lines)
    assert len(lines) < 15


def test_name_is_not_read_as_markup(summary):
    assert "[bold]GDP[/]" in map(str.strip, summary(race({"ar": [1]}, targets=["[bold]GDP[/]"])))


@pytest.mark.parametrize(
    ("ratios", "failed", "shown"),
    [([0.5, 0.5], None, "di"), ([0.5, np.nan], None, "arma"), ([0.5, 0.5], "di", "arma")],
    ids=["best", "best at some horizons only", "best but failed"],
)
def test_forecast_shown_is_from_the_best_model_that_has_one(summary, ratios, failed, shown):
    table = forecasts(["ar", "arma", "di"], [1, 2])
    table.loc[table["model"] == failed, ["forecast", "status"]] = np.nan, "too short"
    lines = summary(race({"ar": [1, 1], "arma": [0.9, 0.9], "di": ratios}) | {"forecast": table})
    assert [line.split()[1] for line in lines if "-0.0001234" in line] == [shown]


def test_target_that_ended_long_ago_does_not_flood_the_summary(summary):
    lines = summary({"forecast": forecasts(["ar"], range(-50, 2))})
    assert [line.split()[2:] for line in lines if line.startswith("target")] == [
        ["2009-11", "2009-12", "2010-01"]
    ]
