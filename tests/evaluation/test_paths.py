"""The headline model's paths, and the scores of distributions."""

import numpy as np
import pandas as pd
import pytest
import scoringrules
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from tests.panels import call, simulate


def walks(shocks):
    dates = pd.date_range(end="2020-12", periods=len(shocks), freq="MS", name="date")
    return pd.DataFrame(shocks.cumsum(axis=0), dates).add_prefix("x") - 1000


def forecast(data, settings=None, **options):
    keys = {"data.default_code": 2, "forecast.lookback": 120, **(settings or {})}
    return call("forecast", data, keys, **{"targets": "all", "models": "ar", "horizons": "1-12", **options})


def wide(paths, target):
    return paths[paths["target"] == target].pivot(index="draw", columns="date", values="level")


@pytest.fixture(scope="module")
def correlated():
    """Three random walks. The first two have shocks that correlate at 0.8, and the second ends early."""
    covariance = [[1, 0.8, 0], [0.8, 1, 0], [0, 0, 1]]
    data = walks(np.random.default_rng(0).multivariate_normal(np.zeros(3), covariance, 300))
    data.iloc[-1, 2] = np.nan
    return data, forecast(data, {"forecast.lookback": 240})


def test_paths_have_the_quantiles_of_the_bands(correlated):
    result = correlated[1]
    quantiles = (
        result.paths.groupby(["target", "date"])["level"].quantile([0.05, 0.16, 0.5, 0.84, 0.95]).unstack()
    )
    columns = ["level_lower_90", "level_lower_68", "level", "level_upper_68", "level_upper_90"]
    assert_allclose(quantiles, result.forecast[columns], atol=0.03)


def test_paths_move_together_across_targets_and_steps_as_the_shocks_do(correlated):
    first, second, other = (wide(correlated[1].paths, name).iloc[:, -12:] for name in ("x0", "x1", "x2"))
    assert first.iloc[:, 0].corr(second.iloc[:, 0]) == pytest.approx(0.8, abs=0.08)
    assert abs(first.iloc[:, 0].corr(other.iloc[:, 0])) < 0.25
    # A random walk's levels at steps j and k correlate at √(j/k), and each step adds one shock.
    assert first.iloc[:, 2].corr(first.iloc[:, 11]) == pytest.approx(0.5, abs=0.15)
    assert_allclose(first.diff(axis=1).std().iloc[1:] / first.iloc[:, 0].std(), 1, atol=0.3)


def test_paths_follow_the_seed_and_not_the_jobs_or_the_other_targets(correlated):
    data = correlated[0][-60:]
    whole = forecast(data).paths
    assert_frame_equal(forecast(data, jobs=2).paths, whole, check_exact=True)
    assert_allclose(forecast(data, targets="x0").paths["level"], whole.query("target == 'x0'")["level"])
    assert not np.allclose(forecast(data, seed=1).paths["level"], whole["level"])


@pytest.mark.parametrize(
    ("end", "until", "last"),
    [("2020-12", None, "2021-12"), ("2020-01", None, "2021-12"), ("2020-12", "2024Q2", "2024-06")],
)
def test_paths_run_to_the_end_of_next_year_whatever_the_horizons(correlated, end, until, last):
    keys = {"data.end": end, "forecast.draws": 7, "forecast.lookback": 24} | (
        {"forecast.until": until} if until else {}
    )
    paths = wide(forecast(correlated[0], keys, horizons="1").paths, "x0")
    assert list(paths.columns) == list(pd.date_range(end, last, freq="MS")[1:])
    assert paths.notna().all(axis=None)
    assert len(paths) == 7


@pytest.mark.parametrize("keys", [{"forecast.draws": 0}, {"forecast.bands": []}])
def test_no_draws_or_no_bands_means_no_paths(correlated, keys):
    assert "paths" not in forecast(correlated[0][-50:], keys)


def test_bands_lean_as_the_errors_do():
    shocks = np.random.default_rng(1).exponential(size=(260, 20))
    table = forecast(
        walks(np.hstack([shocks[:, :10], -shocks[:, 10:]])), {"forecast.draws": 0}, horizons="1"
    ).forecast
    lean = table.eval("(upper_90 - forecast) / (forecast - lower_90)").set_axis(table["target"])
    assert (lean[[f"x{one}" for one in range(10)]] > 1.4).all()
    assert (lean[[f"x{one}" for one in range(10, 20)]] < 1 / 1.4).all()


def test_a_few_dozen_errors_give_bands_and_paths_that_cover():
    data = walks(np.random.default_rng(2).standard_normal((72, 300)))
    paths = forecast(data[:-12], {"forecast.draws": 200}).paths
    ends = paths.groupby(["date", "target"])["level"].quantile([0.05, 0.95]).unstack()
    inside = data[-12:].stack().reindex(ends.index).between(ends[0.05], ends[0.95]).groupby("date").mean()
    assert len(inside) == 12
    assert inside.between(0.8, 0.96).all()


@pytest.fixture(scope="module")
def evaluated():
    bands = [round(level, 2) for level in np.arange(0.02, 1, 0.02)]
    keys = {"forecast.bands": bands, "evaluate.mcs": False, "forecast.lookback": 60, "data.codes.x1": 2}
    data = simulate(150, 4).assign(x1=lambda frame: frame["x1"].cumsum())
    return data, bands, call("evaluate", data, keys, targets="x0,x1", models="ar,di", horizons="1,3")


def test_crps_matches_scoringrules_and_bias_is_the_mean_error(evaluated):
    _, bands, result = evaluated
    rows, scores = result.backtest.copy(), result.scores.set_index(["target", "model", "horizon"])
    columns = (
        [f"lower_{100 * one:g}" for one in bands[::-1]]
        + ["forecast"]
        + [f"upper_{100 * one:g}" for one in bands]
    )
    rows["crps"] = scoringrules.crps_quantile(
        rows["actual"].to_numpy(), rows[columns].to_numpy(), np.arange(1, 100) / 100, backend="numpy"
    )
    rows["bias"] = rows["forecast"] - rows["actual"]
    means = rows.groupby(["target", "model", "horizon"])[["crps", "bias"]].mean()
    assert_allclose(scores["crps"], means["crps"], rtol=0.015)
    assert_allclose(scores["bias"], means["bias"], atol=1e-12)
    by_model = means["crps"].unstack("model")
    assert_allclose(scores["crps_ratio"].xs("di", level="model"), by_model["di"] / by_model["ar"], rtol=0.005)


def test_the_backtest_has_the_levels_that_a_forecast_had_and_those_that_came(evaluated):
    data, bands, result = evaluated
    keys = {"forecast.bands": bands, "forecast.lookback": 60, "data.codes.x1": 2}
    then = call("forecast", data[:140], keys, targets="x0,x1", models="ar,di", horizons="1,3").forecast
    rows = result.backtest[result.backtest["origin"] == data.index[139]]
    columns = ["level", "level_lower_90", "level_upper_90"]
    assert_allclose(rows[columns], then[columns], rtol=1e-9)
    assert list(rows["actual_level"]) == [
        data.loc[date, name] for date, name in zip(rows["date"], rows["target"], strict=True)
    ]
