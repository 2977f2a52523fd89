"""Combinations against plain pandas on their members' backtest."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import favarcast
from favarcast.errors import InputError
from tests.panels import call, simulate, write_csv, write_fred_md

PANEL = simulate(64, 5)
MEMBERS, LOOKBACK, DISCOUNT = ["ar", "di", "ridge"], 12, 0.8
BANDS = {"forecast.bands": [0.5]}


def run(command, weights="discounted", keys=None, data=PANEL, models=("combination",), **options):
    settings = {
        "models.combination": {"members": MEMBERS, "weights": weights, "discount": DISCOUNT},
        "forecast.lookback": LOOKBACK,
        "forecast.bands": [],
        "evaluate.mcs": False,
        "evaluate.first": "2005-01",
    }
    asked = {"targets": ["x0", "x1"], "models": list(models), "horizons": [1, 3]}
    return call(command, data, settings | (keys or {}), **asked, **options)


def rows_of(table, model="combination"):
    return table[table["model"] == model].reset_index(drop=True)


def plain_discounted(forecasts, actual, horizon):
    losses, pooled = forecasts.sub(actual, axis=0) ** 2, []
    for row in range(len(forecasts)):
        past = losses.iloc[: max(row - horizon + 1, 0)].tail(LOOKBACK)[::-1].reset_index(drop=True)
        judged = past.loc[:, past.count() >= 10].dropna()
        inverse = 1 / judged.mul(DISCOUNT ** judged.index.to_numpy(), axis=0).sum()
        weights = (inverse / inverse.mean()).reindex(MEMBERS).fillna(1)
        now = forecasts.iloc[row].dropna()
        pooled.append(np.average(now, weights=weights[now.index]) if len(now) else np.nan)
    return pooled


@pytest.mark.parametrize(
    ("weights", "quantity"),
    [
        ("equal", "point"),
        ("median", "point"),
        ([5, 1, 2], "point"),
        ("discounted", "point"),
        ("discounted", "average"),
    ],
)
def test_pool_is_plain_arithmetic_on_the_members_backtest(weights, quantity):
    keys = {"evaluate.first": "2000-04", "forecast.quantity": quantity}
    backtest = run("evaluate", weights, keys, models=["combination", *MEMBERS]).backtest
    for horizon, rows in backtest[backtest["target"] == "x1"].groupby("horizon"):
        wide = rows.pivot(index="origin", columns="model", values="forecast")
        members, actual = wide[MEMBERS], rows.groupby("origin")["actual"].first()
        if weights == "discounted":
            expected = plain_discounted(members, actual, horizon)
        elif isinstance(weights, list):
            expected = members.mul(weights).sum(axis=1) / members.notna().mul(weights).sum(axis=1)
        else:
            expected = members.agg({"equal": "mean", "median": "median"}[weights], axis=1)
        assert_allclose(wide["combination"], expected, rtol=1e-9)
        status, count = rows_of(rows)["status"], members.count(axis=1).to_numpy()
        assert set(status[count == 3]) == {"ok"}
        assert set(status[(count > 0) & (count < 3)].str[:16]) == {"ok, but left out"}
        assert not status[count == 0].str.startswith("ok").any()


def test_discounted_pool_depends_on_neither_later_data_nor_the_first_period_nor_the_listing():
    changed = PANEL.copy()
    changed["2005-01":] *= 50
    alone = run("evaluate", keys=BANDS).backtest
    keys = BANDS | {"evaluate.first": "2004-03"}
    other = run("evaluate", keys=keys, data=changed, models=["combination", "di"]).backtest
    assert set(alone["model"]) == {"ar", "combination"}
    early = "origin < '2005-01-01' and date >= '2005-01-01'"
    assert_frame_equal(
        *(rows_of(one.query(early)).drop(columns=["actual", "actual_level"]) for one in (alone, other))
    )


@pytest.mark.parametrize("outer", [None, "median", "discounted"])
def test_forecast_equals_the_backtests_row_also_for_a_pool_inside_a_pool(outer):
    name, keys = "outer" if outer else "combination", dict(BANDS)
    if outer:
        keys["models.outer"] = {"kind": "combination", "members": ["combination", "ar"], "weights": outer}
    backtest = rows_of(
        run("evaluate", keys=keys, models=[name]).backtest.query("'2005-01' <= origin < '2005-02'"), name
    )
    forecast = run("forecast", keys=keys, data=PANEL[:"2005-01"], models=[name]).forecast
    columns = ["forecast", "lower_50", "upper_50"]
    assert_allclose(forecast[columns], backtest[columns], rtol=1e-9, equal_nan=False)


def test_saved_pool_keeps_its_weights(tmp_path):
    data = write_csv(tmp_path / "data.csv", PANEL)
    run("estimate", data=data, out=tmp_path / "out")
    saved = favarcast.forecast(data, fitted=tmp_path / "out", jobs=1).forecast["forecast"]
    assert_allclose(saved, run("forecast").forecast["forecast"], rtol=1e-9)
    assert not np.allclose(saved, run("forecast", "equal").forecast["forecast"])


def test_history_tells_pools_apart_by_their_members_settings(tmp_path):
    for lags in 1, 1, 2:
        forecast = run("forecast", "equal", {"models.ar.lags": lags}, out=tmp_path).forecast
    assert len(pd.read_parquet(tmp_path / "history.parquet")) == 2 * len(forecast)


def test_real_time_weights_ignore_later_revisions(tmp_path):
    codes, backtests = dict.fromkeys(PANEL, 1), []
    for revision in 0, 1:
        (folder := tmp_path / str(revision)).mkdir()
        for end in pd.period_range("2004-11", "2005-04", freq="M"):
            levels = PANEL + revision * (end.year == 2005) * np.sin(5 * PANEL)
            data = write_fred_md(folder / f"{end + 1}.csv", levels[: str(end)], codes)
        backtest = run("evaluate", keys={"evaluate.vintages": str(folder)}, data=data).backtest
        backtests.append(rows_of(backtest).drop(columns=["actual", "actual_level"]))
    before, after = backtests
    early = before["origin"] < "2005-01"
    assert_frame_equal(before[early], after[early], check_exact=True)
    assert set(before["status"]) == {"ok", "no vintage ends at the origin"}
    assert (before["forecast"] != after["forecast"])[~early].all()


@pytest.mark.parametrize(
    ("members", "message"),
    [(["ar", "combination"], "cannot contain itself"), (["ar", "outer"], "itself"), (["rigde"], "ridge")],
)
def test_impossible_pool_is_refused_as_bad_input(members, message):
    outer = {"kind": "combination", "members": ["combination"]}
    with pytest.raises(InputError, match=message):
        run("evaluate", keys={"models.combination": {"members": members}, "models.outer": outer})


def test_seasonal_weights_are_refused_beside_a_member_that_learns():
    inner = {"kind": "combination", "weights": "discounted"}
    outer = {"members": ["ar", "inner"], "weights": [1, 1], "seasonal_weights": [9, 1]}
    with pytest.raises(InputError, match="seasonal_weights cannot go"):
        run("evaluate", keys={"models.combination": outer, "models.inner": inner})


def test_weights_must_match_the_members_and_are_the_median_if_only_members_are_given():
    with pytest.raises(InputError, match=r"a number for each member \(ar, di, ridge\)"):
        run("forecast", [0.5, 0.5])
    unweighted = run("forecast", keys={"models.combination": {"members": MEMBERS}}).forecast
    assert_frame_equal(unweighted, run("forecast", "median").forecast)


def test_only_models_that_nest_the_benchmark_have_a_clark_west_p_value():
    models = ["di", "di-ar", "di-ar-lag", "ridge"]
    scores = run("evaluate", keys={"evaluate.first": "2004-01"}, models=models).scores
    assert set(scores.dropna(subset="cw_pvalue")["model"]) == {"di-ar", "di-ar-lag"}
