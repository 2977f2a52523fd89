"""`instability` as a user meets it."""

import os
import platform
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import favarcast
from favarcast.structural.instability import paths
from tests.panels import call, simulate, write_csv

PANEL = simulate(70, 6, frequency="QS")
SMALL = {"series": ["x0", "x1"], "lags": 1, "factors": 2, "simulations": 19, "methods": ["recursive"]}


def instability(panel=PANEL, jobs=1, out=None, **keys):
    settings = {f"instability.{key}": value for key, value in (SMALL | keys).items()}
    return call("instability", panel, settings, jobs=jobs, out=out)


def statistics(result):
    return result.instability_statistics.set_index("statistic")["value"]


@pytest.mark.parametrize(
    ("keys", "parameters"),
    [
        ({"system": "factors"}, 2 * 3),
        ({"system": "favar"}, 6 * 2 + 6 + 2 * 2 + 3),  # the thesis' NK + N + K²p + K(K+1)/2
        ({"system": "favar", "methods": ["rolling"]}, 6 * 2 + 6 + 2 * 2 + 3),
        ({"methods": ["rolling"], "extraction": "likelihood", "path_factors": 2}, 2 * 3),
        ({"volatility": "stochastic"}, 2 * 3 + 3),
        ({"volatility": "stochastic", "methods": ["tvp-var"], "drift": 0.05}, 2 * 3 + 3),
    ],
)
def test_each_system_gives_all_its_paths_and_a_null(keys, parameters):
    result = instability(**keys)
    assert result.coefficients["parameter"].nunique() == parameters
    assert statistics(result)["simulations"] == 19
    assert not any(table.isna().any(axis=None) for table in result.values())


def test_targets_replace_the_pipelines_series():
    pipeline = {"instability": SMALL}
    names = call("instability", PANEL, pipeline=pipeline, targets=["x4"]).coefficients["parameter"]
    assert set(names) == {"x4: constant", "x4: x4 lag 1"}


def test_tables_are_the_same_for_any_jobs():
    alone, shared = (instability(jobs=jobs, methods=["recursive", "tvp-var"], drift=0.05) for jobs in (1, 2))
    for name, table in alone.items():
        pd.testing.assert_frame_equal(table, shared[name], check_exact=True)


def test_an_optimiser_that_stops_early_is_reported():
    result = instability(methods=["joint"], max_steps=1)
    assert not result.instability["converged"].any()
    assert list(statistics(result)[["converged", "simulations_converged"]]) == [0, 0]
    assert any("optimiser did not converge" in note for note in result.notes)


@pytest.mark.skipif(platform.machine() != "x86_64", reason="The kernel is one for x86")
def test_the_likelihood_estimates_verify_under_another_blas_kernel(tmp_path):
    keys = {"methods": ["tvp-var", "joint"], "starts": 1, "test_loadings": False}
    instability(write_csv(tmp_path / "p.csv", PANEL), out=tmp_path / "out", **keys)
    command = [sys.executable, "-m", "favarcast", "verify", tmp_path / "out", "--jobs", "1"]
    done = subprocess.run(command, env=os.environ | {"OPENBLAS_CORETYPE": "Nehalem"}, capture_output=True)
    assert done.returncode == 0, done.stdout


def test_noise_in_the_slopes_is_not_credited_to_the_loadings():
    random, values = np.random.default_rng(0), np.zeros(300)
    for row in range(1, len(values)):
        values[row] = random.normal(0.4, 0.7) * values[row - 1] + random.normal()
    panel = pd.DataFrame({"x0": values}, pd.date_range("1950", periods=300, freq="QS"))
    keys = {f"instability.{key}": value for key, value in SMALL.items()} | {"data.outliers": "keep"}
    keys |= {"instability.series": ["x0"], "instability.methods": ["joint"], "instability.starts": 1}
    found = statistics(call("instability", panel, keys))
    assert found["loadings_ratio"] < 0.2 * found["likelihood_ratio"]
    assert found["loadings_ratio_pvalue"] > 0.1


def test_a_series_that_is_constant_through_a_rolling_window_is_refused():
    panel = PANEL.assign(x1=PANEL["x1"].mask((np.arange(70) >= 30) & (np.arange(70) < 55), 0.0))
    with pytest.raises(favarcast.InputError, match=r"x1: constant through the 20 periods from .* 31"):
        instability(panel, methods=["rolling"], first_window=20)


def test_a_failed_simulation_is_counted_and_left_out(monkeypatch):
    calls, estimate = iter(range(20)), paths.recursive_least_squares

    def failing(*arguments, **keys):
        if next(calls) in (3, 7):
            raise np.linalg.LinAlgError
        return estimate(*arguments, **keys)

    monkeypatch.setattr(paths, "recursive_least_squares", failing)
    result = instability()
    assert statistics(result)["simulations"] == 17
    assert any("2 of 19 simulations" in note for note in result.notes)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"first_window": 6}, "at least 7 and at most 60"),
        ({"first_window": 61}, "at least 7 and at most 60"),
        ({"series": list(PANEL), "lags": 4, "methods": ["joint"]}, "at most 120 .* has 150.* 5 series"),
        ({"lags": 20}, "needs 112 periods, not 70"),
        ({"system": "favar", "methods": ["joint"]}, 'Only "recursive"'),
        ({"system": "favar", "factors": 6}, "at most 5"),
        ({"series": ["X0"]}, 'Did you mean "x0"'),
    ],
)
def test_settings_that_do_not_fit_say_what_would(keys, message):
    with pytest.raises(favarcast.InputError, match=message) as raised:
        instability(**keys)
    assert raised.value.exit_status == 2


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (2 * PANEL["x0"], "collinear"),
        (np.arange(70.0), "fits a series exactly"),
        (PANEL["x1"] * (np.arange(70) >= 40), "x1: constant through"),
    ],
)
def test_series_that_cannot_be_regressed_are_refused(second, message):
    settings = {f"instability.{key}": value for key, value in SMALL.items()} | {"data.outliers": "keep"}
    with pytest.raises(favarcast.InputError, match=message):
        call("instability", PANEL.assign(x1=second), settings)


def test_constant_parameters_are_rejected_at_about_the_nominal_rate():
    pvalues = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/instability_size.py"))["pvalues"]
    found = np.array([pvalues("recursive", seed)["first share"] for seed in range(60)])
    assert 1 <= (found <= 0.1).sum() <= 13  # Binomial(60, 0.1) lies here 99% of the time
    assert 0.4 < found.mean() < 0.65


@pytest.mark.parametrize(
    ("frequency", "periods", "lags", "window"),
    [("QS", 50, 1, 40), ("QS", 44, 1, 22), ("MS", 100, 1, 50), ("YS", 40, 2, 12)],
)
def test_the_first_window_is_ten_years_or_what_fits(frequency, periods, lags, window):
    panel = simulate(periods, 2, frequency=frequency, start="1970-01")
    result = instability(panel, lags=lags, series="x0,x1")
    assert result.coefficients["date"].min() == panel.index[window - 1]
    assert any("first window" in note for note in result.notes) == (window != 40)


def test_a_series_that_is_partly_filled_in_is_warned_of():
    late = PANEL.assign(x1=PANEL["x1"].iloc[20:])
    assert "x1 (20 of 70 periods)" in " ".join(instability(late).notes)
