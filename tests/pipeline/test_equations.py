"""`orders` and `parameters`, read as the docs describe them, give the forecasts back."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from statsmodels.tsa.api import VAR
from statsmodels.tsa.exponential_smoothing.ets import ETSModel
from statsmodels.tsa.statespace.sarimax import SARIMAX

import favarcast
from favarcast.models.registry import CLASSIC, KINDS
from tests.panels import call, few_steps, simulate

# Far from standardised, so that a wrong unit shows.
PANEL = simulate(160, 8) * [3, 0.2, 10, 1, 1, 5, 1, 1] + [20, -4, 100, 0, 1, 2, 3, 4]
TARGETS, STEPS = ["x0", "x2"], [1, 4]
QUICK = {"forecast.bands": []} | few_steps("mf-favar", "em-favar")


def run(command, kind, keys=None, data=PANEL, **options):
    settings = QUICK | {f"models.{kind}.{key}": value for key, value in (keys or {}).items()}
    return call(
        command, data, settings, **{"targets": TARGETS, "models": [kind], "horizons": STEPS, **options}
    )


def block(rows, name, names, columns=("",)):
    """An array (lags, names, columns), with zeros for what is not listed."""
    rows = rows[rows["block"] == name]
    lags = sorted(set(rows["lag"]))
    values = rows.set_index(["lag", "row", "column"])["value"]
    cells = [[[values.get((lag, row, one), 0) for one in columns] for row in names] for lag in lags]
    return np.reshape(cells, (len(lags), len(names), len(columns)))


def iterate(constant, ar, past, steps, ma=(), shocks=()):
    """`past` and `shocks` have the newest first."""
    past, shocks = list(past), list(shocks)
    for _ in range(steps):
        terms = [*zip(ar, past, strict=False), *zip(ma, shocks, strict=False)]
        past.insert(0, constant + sum(slopes @ values for slopes, values in terms))
        shocks.insert(0, np.zeros(len(past[0])))
    return past[0]


def rebuilt(table, target, step):
    """A forecast from `parameters` alone."""
    rows = table[(table["target"] == target) & (table["horizon"].isna() | (table["horizon"] == step))]
    steps = 1 if rows["horizon"].notna().any() else step
    names = sorted(set(rows.loc[rows["block"].isin(["state", "constant"]), "row"]))
    ar, ma = block(rows, "ar", names, names), block(rows, "ma", names, names)
    if len(factor := block(rows, "factor", names, names)):
        depth = max(len(ar), len(factor))
        ar = sum(np.pad(one, ((0, depth - len(one)), (0, 0), (0, 0))) for one in (ar, factor))
    state, shocks = (block(rows, name, names)[..., 0] for name in ("state", "shock"))
    ahead = iterate(block(rows, "constant", names)[0, :, 0], ar, state, steps, ma, shocks)
    mean = block(rows, "local_mean", [target]).sum()
    if "loading" not in set(rows["block"]):
        return mean + ahead[names.index(target)]
    own = (
        block(rows, "idiosyncratic_ar", [target], [target]),
        block(rows, "idiosyncratic_state", [target])[..., 0],
    )
    common = block(rows, "intercept", [target]).item() + block(rows, "loading", [target], names)[0, 0] @ ahead
    return mean + common + (iterate(np.zeros(1), *own, steps).item() if len(own[0]) else 0)


def ragged():
    data = PANEL.copy()
    data.iloc[-2:, 0] = data.iloc[-1, 5] = data.iloc[:7, 2] = np.nan
    return data


LINEAR = [
    (kind, {}) for kind in (*CLASSIC, "favar", "var", "mf-favar", "em-favar", "sparse-favar", "sklearn")
] + [
    ("arma", {"orders": [2, 2]}),
    ("ar-local", {}),
    ("bvar", {"lags": 2, "series": ["x1"]}),
    ("bayes-favar", {"adjustments": [], "factors": 2, "lags": 2, "own_lags": 3}),
    ("bayes-favar", {"adjustments": [], "factors": 1, "lags": 3, "own_lags": 2, "observed": ["x2"]}),
    ("favar", {"mean": "local"}),
    ("di-ar-lag", {"factors": 3, "factor_lags": 2, "lags": 3}),
    ("favarma-dar", {"factors": 2, "orders": [2, 1], "observed": ["x1", "x2"]}),
    ("favar-direct", {"factors": 2, "observed": ["x1"]}),
    ("mf-favar", {"factors": 1, "observed": ["x2"]}),
]


@pytest.mark.parametrize(("kind", "keys"), LINEAR, ids=str)
def test_parameters_alone_give_the_forecast_at_a_ragged_edge(kind, keys):
    table = run("estimate", kind, keys, ragged()).parameters
    forecast = run("forecast", kind, keys, ragged()).forecast.query("horizon > 0")
    found = [rebuilt(table, target, step) for target in TARGETS for step in STEPS]
    assert_allclose(found, forecast["forecast"], rtol=1e-8)


@pytest.mark.parametrize(
    ("kind", "keys"),
    [
        ("di-ar-lag", {"lags": 2}),
        ("arma", {"orders": [1, 2]}),
        ("favarma-fma", {"orders": [1, 1]}),
        ("favar", {}),
    ],
)
def test_state_is_what_the_data_and_the_table_of_factors_give(kind, keys):
    result = run("estimate", kind, keys, targets=["x0"])
    rows = result.parameters
    known = result.factors.pivot(index="date", columns="factor", values="value").reindex(PANEL.index)
    known = known.assign(x0=PANEL["x0"])
    state = rows[rows["block"] == "state"]
    assert_allclose(state["value"], [known[one.row].iloc[-one.lag] for one in state.itertuples()], atol=1e-9)
    names = sorted(set(state["row"]))
    if len(ma := block(rows, "ma", names, names)):
        values, ar = known[names].to_numpy(), block(rows, "ar", names, names)
        shocks, constant = np.zeros(values.shape), block(rows, "constant", names)[0, :, 0]
        for row in range(max(len(ar), len(ma)), len(values)):
            shocks[row] = values[row] - iterate(constant, ar, values[:row][::-1], 1, ma, shocks[:row][::-1])
        assert_allclose(block(rows, "shock", names)[..., 0], shocks[::-1][: len(ma)], atol=1e-9)
        covariance = shocks.T @ shocks / (len(values) - max(len(ar), len(ma)))
        assert_allclose(block(rows, "covariance", names, names)[0], covariance, rtol=1e-6)


def test_table_of_factors_is_of_the_series_as_the_model_sees_them():
    result = run("estimate", "di", {"mean": "local", "factors": 2}, targets=["x0"])
    assert_allclose(result.factors["value"][-2:], result.parameters.query("block == 'state'")["value"])


def test_var_matches_statsmodels():
    names = ["x1", "x2", "x0"]
    result = run("estimate", "var", {"series": names[:2], "max_lags": 4}, targets=["x0"])
    theirs = VAR(PANEL[names].to_numpy()).fit(4, ic="aic")
    assert result.orders[["setting", "value"]].to_numpy().tolist() == [["lags", theirs.k_ar]]
    assert_allclose(block(result.parameters, "ar", names, names), theirs.coefs, rtol=1e-7)
    assert_allclose(block(result.parameters, "constant", names).ravel(), theirs.intercept, rtol=1e-7)
    assert_allclose(block(result.parameters, "covariance", names, names)[0], theirs.sigma_u, rtol=1e-7)


def test_arma_recovers_a_process_with_the_sign_that_statsmodels_gives_the_ma_term():
    shocks, values = 2 * np.random.default_rng(0).standard_normal(3000), np.full(3000, 10.0)
    for row in range(1, 3000):
        values[row] = 4 + 0.6 * values[row - 1] + shocks[row] + 0.5 * shocks[row - 1]
    data = pd.DataFrame({"y": values}, pd.date_range("1800-01", periods=3000, freq="MS"))
    result = run("estimate", "arma", data=data, targets=["y"])
    assert dict(result.orders[["setting", "value"]].to_numpy()) == {"orders.ar": 1, "orders.ma": 1}
    found = result.parameters.set_index("block")["value"][["constant", "ar", "ma", "covariance"]]
    assert_allclose(found, [4, 0.6, 0.5, 4], rtol=0.08)


@pytest.mark.parametrize(("form", "side"), [("dma", "ma"), ("fma", "ma"), ("dar", "ar"), ("far", "ar")])
def test_zeros_of_an_identified_form_are_exact(form, side):
    keys, names = {"factors": 2, "orders": [2, 2], "observed": ["x1"]}, ["F1", "F2", "x1"]
    rows = run("estimate", f"favarma-{form}", keys, targets=["x0"]).parameters.query("block == @side")
    off = rows.loc[rows["row"] != rows["column"], "value"]
    assert (len(off), off.any(), np.signbit(off).any()) == (12, False, False)
    diagonals = np.diagonal(block(rows, side, names, names), axis1=1, axis2=2)
    assert diagonals.all()
    assert [len(set(one)) for one in diagonals] == [1 if form[0] == "f" else 3] * 2


def test_anchors_load_on_their_own_factor_alone():
    rows = run("estimate", "mf-favar", {"factors": 2, "anchors": ["x3", "x5"], "mean": "constant"}).parameters
    loadings = block(rows, "panel_loading", ["x3", "x5"], ["F1", "F2"])[0]
    assert (loadings[0, 1], loadings[1, 0]) == (0, 0)
    assert_allclose(loadings.diagonal(), PANEL[["x3", "x5"]].std())


def test_drifting_coefficients_give_the_forecast():
    keys, names = {"series": ["x2"], "lags": 1}, ["x0", "x2"]
    rows = run("estimate", "factor-tvp", keys, targets=["x0"]).parameters
    drift = (
        block(rows, "drift_persistence", ["drift_1"]).item() * block(rows, "drift_state", ["drift_1"]).item()
    )
    constant = block(rows, "constant", names) + drift * block(rows, "drift_1_constant", names)
    ar = block(rows, "ar", names, names) + drift * block(rows, "drift_1_ar", names, names)
    expected = run("forecast", "factor-tvp", keys, targets=["x0"]).forecast["forecast"][0]
    assert (constant[0] + ar[0] @ block(rows, "state", names)[0])[0, 0] == pytest.approx(expected, rel=1e-9)


def test_statsmodels_forecasts_the_same_from_the_rivals_parameters():
    arima = {"seasonal": True, "order": [2, 0, 1], "seasonal_order": [1, 0, 1], "max_iterations": 5}
    ets, series = {"seasonal": True, "trend": "damped", "max_iterations": 5}, PANEL["x0"].to_numpy()
    found, expected = {}, {}
    for kind, keys in ("arima", arima), ("ets", ets):
        found[kind] = run("estimate", kind, keys, targets=["x0"]).parameters.set_index("block")["value"]
        expected[kind] = run("forecast", kind, keys, targets=["x0"]).forecast["forecast"][0]
    mean, slopes = found["arima"]["mean"], found["arima"][["ar", "ma", "seasonal_ar", "seasonal_ma"]]
    theirs = SARIMAX(series - mean, order=(2, 0, 1), seasonal_order=(1, 0, 1, 12)).filter([*slopes, 1])
    assert mean + theirs.forecast(1)[0] == pytest.approx(expected["arima"])
    theirs = ETSModel(series, "add", "add", True, "add", 12, initialization_method="heuristic")
    assert theirs.smooth(found["ets"][theirs.param_names].to_numpy()).forecast(1)[0] == pytest.approx(
        expected["ets"]
    )


# The others search on the rows that their longest candidate can use, and keep to those.
REFITTED_ON_ALL_ROWS = {
    "bvar",
    "arma",
    "di",
    "favar",
    "var",
    "arima",
    "ets",
    "trees",
    "sklearn",
    "sparse-favar",
}


@pytest.mark.parametrize("kind", sorted(KINDS.keys() - {"combination", "nowcast-combination"}))
def test_settings_in_orders_are_keys_that_fix_the_choice(kind):
    options = {"targets": ["x0"], "horizons": [1]}
    chosen = run("estimate", kind, **options)
    keys = {one.setting: one.value if one.value % 1 else int(one.value) for one in chosen.orders.itertuples()}
    assert keys or not {"lags", "factors", "orders"} & KINDS[kind].model_fields.keys()
    if keys:
        fixed = run("estimate", kind, keys, **options)
        assert_frame_equal(fixed.orders, chosen.orders)
        if kind in REFITTED_ON_ALL_ROWS:
            assert_frame_equal(fixed.parameters, chosen.parameters, rtol=1e-7)


def test_large_var_stands_once_for_all_its_targets():
    table = run(
        "estimate", "bvar", {"lags": 9, "volatility": "constant"}, simulate(80, 34), targets="all"
    ).parameters
    assert table["target"].isna().all()
    assert (table["block"] == "ar").sum() == 9 * 34 * 34


def test_pool_shows_its_weights_and_its_members_equations():
    inner = favarcast.model("combination", members=["di"], adjustments=[], name="inner")
    pool = favarcast.model("combination", members=["ar", inner], weights=[3, 1], adjustments=[], mean="local")
    result, forecast = (run(command, "ar", models=[pool, "ar"]) for command in ("estimate", "forecast"))
    assert set(map(tuple, result.orders[["model", "member", "setting"]].to_numpy())) == {
        ("ar", "", "lags"),
        ("combination", "ar", "lags"),
        ("combination", "inner/di", "factors"),
    }
    rows = dict(list(result.parameters.query("model == 'combination'").groupby("member")))
    assert rows[""][["column", "value"]].to_numpy().tolist() == [["ar", 0.75], ["inner", 0.25]] * 4
    found = [
        0.75 * rebuilt(rows["ar"], target, step) + 0.25 * rebuilt(rows["inner/di"], target, step)
        for target in TARGETS
        for step in STEPS
    ]
    assert_allclose(found, forecast.forecast.query("model == 'combination'")["forecast"])


def test_quarterly_target_in_a_monthly_panel_has_the_horizons_of_its_forecasts():
    gdp = PANEL["x0"][:159].resample("QS").mean().rename("gdp")
    options = {
        "data": [PANEL, gdp],
        "targets": ["gdp"],
        "models": ["ar", "arma", "di-ar", "favar", "combination"],
    }
    table, forecast = run("estimate", "ar", **options).parameters, run("forecast", "ar", **options).forecast
    assert not table.duplicated(list(table)[:-1]).any()
    own = forecast[forecast["model"] == "ar"]
    assert list(own["horizon"]) == [2, 5] == list(table.query("block == 'weight'")["horizon"].unique())
    assert_allclose([rebuilt(table[table["model"] == "ar"], "gdp", step) for step in (2, 5)], own["forecast"])
    assert set(table.query("model == 'di-ar'")["horizon"].dropna()) == {1, 2, 3, 4, 5}


def test_horizon_that_the_refit_date_was_too_early_for_has_the_later_fits_equation():
    options = {"keys": {"lags": 2, "factors": 1}, "data": PANEL[:47], "horizons": [1, 26], "targets": ["x0"]}
    table, forecast = (
        run("estimate", "sklearn", **options).parameters,
        run("forecast", "sklearn", **options).forecast,
    )
    assert rebuilt(table, "x0", 1) == pytest.approx(forecast["forecast"][0])
    assert rebuilt(table.dropna(subset="horizon"), "x0", 26) == pytest.approx(forecast["forecast"][1])


def test_models_without_equations_give_empty_tables_and_a_changed_value_fails_verify(tmp_path):
    PANEL.to_csv(tmp_path / "data.csv")
    assert run("estimate", "kernel", data=tmp_path / "data.csv", out=tmp_path / "empty").parameters.empty
    assert favarcast.verify(tmp_path / "empty", jobs=1)
    table = run("estimate", "arma", data=tmp_path / "data.csv", out=tmp_path / "out").parameters
    assert favarcast.verify(tmp_path / "out", jobs=1)
    table.loc[0, "value"] += 0.01
    table.to_parquet(tmp_path / "out/parameters.parquet")
    assert "block ar, lag 1, row x0, column x0" in " ".join(
        favarcast.verify(tmp_path / "out", jobs=1).differences
    )
