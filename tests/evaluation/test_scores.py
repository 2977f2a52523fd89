import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import fft, stats

from tests.panels import call, simulate

EXCLUDED = pd.date_range("2004-03", "2004-05", freq="MS")


@pytest.fixture(scope="module", params=["point", "average"])
def race(request, tmp_path_factory):
    """The quantity, the data, and the tables as written. `di` fails at the first origins."""
    panel, out = simulate(72), tmp_path_factory.mktemp("race")
    panel.loc["2005-02-01", "x0"] = np.nan
    panel.loc["2005-08-01", "x1"] = 300
    keys = {
        "forecast.quantity": request.param,
        "evaluate.first": "2002-10",
        "evaluate.samples.calm.exclude": [["2004-03", "2004-05"]],
    }
    call("evaluate", panel, keys, targets=["x1", "x0"], models=["di", "arma"], horizons=[1, 4], out=out)
    return request.param, panel, {path.stem: pd.read_parquet(path) for path in out.glob("*.parquet")}


def covered(row, quantity):
    return pd.date_range(end=row.date, periods=row.horizon if quantity == "average" else 1, freq="MS")


def test_actuals_are_neither_bridged_nor_cleaned(race):
    quantity, panel, tables = race
    rows = tables["backtest"].query("model == 'ar'")
    expected = [panel.loc[covered(row, quantity), row.target].mean(skipna=False) for row in rows.itertuples()]
    assert_allclose(rows["actual"], expected)


def test_every_horizon_forecasts_the_same_periods(race):
    for (*_, horizon), rows in race[2]["backtest"].groupby(["target", "model", "horizon"]):
        assert list(rows["date"]) == list(pd.date_range("2002-10", "2005-12", freq="MS"))
        assert list(rows["origin"] + pd.DateOffset(months=horizon)) == list(rows["date"])


def test_scores_match_a_plain_recomputation(race):
    quantity, _, tables = race
    backtest = tables["backtest"].eval("error = forecast - actual")
    errors = backtest.pivot(index=["target", "horizon", "date"], columns="model", values="error")
    calm = [not covered(row, quantity).isin(EXCLUDED).any() for row in errors.reset_index().itertuples()]
    assert len(tables["scores"]) == 2 * 2 * 3 * 2 * 2
    for row in tables["scores"].itertuples():
        cell = (errors[calm] if row.sample == "calm" else errors).loc[row.target, row.horizon]
        own, other = cell[[row.model, row.benchmark]].dropna().to_numpy().T
        ratio = (own**2).mean() / (other**2).mean()
        assert [row.n, row.rmse, row.mae, row.mse_ratio, row.rmse_ratio] == pytest.approx(
            [len(own), np.sqrt((own**2).mean()), abs(own).mean(), ratio, np.sqrt(ratio)]
        )
        if row.horizon == 1 and row.model != row.benchmark:
            mean, *cosines = fft.dct(own**2 - other**2, norm="ortho")[: 1 + int(0.4 * len(own) ** (2 / 3))]
            statistic = abs(mean) / np.sqrt(np.mean(np.square(cosines)))
            assert row.dm_pvalue == pytest.approx(2 * stats.t.sf(statistic, len(cosines)))


def test_exclusion_drops_every_forecast_that_covers_it(race):
    quantity, _, tables = race
    n = (
        tables["scores"]
        .query("target == 'x1' and model == benchmark == 'ar'")
        .set_index(["sample", "horizon"])
        .n
    )
    assert list(n["all"]) == [39, 39]
    assert list(n["calm"]) == [36, 33 if quantity == "average" else 36]


def test_ratio_table_holds_the_ratios_to_the_first_benchmark(race):
    ratios = race[2]["rmse_ratios"].set_index(["sample", "target", "horizon"])
    for row in race[2]["scores"].query("benchmark == 'ar'").itertuples():
        assert ratios.loc[(row.sample, row.target, row.horizon), row.model] == row.rmse_ratio


def test_failed_fit_keeps_its_row_and_says_why(race):
    backtest = race[2]["backtest"]
    failed = backtest["status"] != "ok"
    assert failed.equals((backtest["model"] == "di") & (backtest["origin"] < "2002-12"))
    assert failed.equals(backtest["forecast"].isna())
    assert set(backtest.loc[failed, "status"]) == {"needs at least 36 periods"}


def test_confidence_set_gives_one_to_the_most_accurate_model(race):
    scores = race[2]["scores"].query("benchmark == 'ar'").set_index(["sample", "target", "horizon", "model"])
    backtest = race[2]["backtest"].eval("loss = (forecast - actual) ** 2")
    for (target, horizon), rows in backtest.groupby(["target", "horizon"]):
        best = rows.pivot(index="date", columns="model", values="loss").dropna().mean().idxmin()
        assert scores.loc[("all", target, horizon, best), "mcs_pvalue"] == 1


def test_target_or_sample_with_nothing_to_score_is_reported():
    panel = simulate(48)
    panel.loc["2002-06":, "x0"] = np.nan
    keys = {"evaluate.samples.none.exclude": [[1990, 2002], [2003, 2030]]}
    result = call("evaluate", panel, keys, targets=["x0", "x1"], models="ar", horizons=[1])
    assert [note.split(": ")[1] for note in result.notes if "no scores" in note] == ["x0.", "none."]
