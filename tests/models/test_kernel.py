"""The kernel models against a plain, slow twin."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist

from favarcast.panel.cleaning import without_spikes
from tests.panels import call, simulate

FIRST = 11
STEPS = [1, 3, 12]


def standardised(values):
    return (values - values.iloc[FIRST:].mean()) / values.iloc[FIRST:].std(ddof=0)


def spikeless(u):
    usual = pd.concat([u.shift(lag).fillna(u.iloc[0]) for lag in range(1, 13)], axis=1).median(axis=1)
    reach = 3 * np.subtract(*np.quantile(u - usual, [0.75, 0.25], method="hazen"))
    usual += (u - usual).median()
    return u.clip(usual - reach, usual + reach)


def plain_path(panel, target, nonlinear, outcomes):
    reach = 1.5 * np.subtract(*np.quantile(panel, [0.75, 0.25], axis=0, method="hazen"))
    clipped = standardised(panel.clip(panel.median() - reach, panel.median() + reach, axis=1))
    averages = [standardised(clipped.ewm(span=span, adjust=True).mean()) for span in (1, 3, 12)]
    m = np.hstack(averages)[FIRST:] / np.sqrt(3 * panel.shape[1])
    u = standardised(panel[target])
    own = pd.DataFrame({n: u.rolling(n, min_periods=1).mean() for n in (1, 2, 3, 6, 12, 24)})
    o, z = own.to_numpy()[FIRST:], standardised(own).to_numpy()[FIRST:]
    squares = 0.7 * cdist(m, m, "sqeuclidean") + 0.3 * cdist(z, z, "sqeuclidean") / 6
    kernel = 10 + 0.25 * m @ m.T + 0.03 * o @ o.T + nonlinear * np.exp(-np.sqrt(squares / 2))
    surprises = (u - u.rolling(6, min_periods=1).mean().shift()).abs().bfill()
    v = surprises.ewm(halflife=24, adjust=True).mean().to_numpy()[FIRST:]
    w = 0.5 ** (np.arange(len(v))[::-1] / 120)
    noisy = kernel + np.diag(v / v.mean() / (w / w.mean()))
    path = [
        kernel[-1, :-lead] @ np.linalg.solve(noisy[:-lead, :-lead], outcomes(u).to_numpy()[FIRST + lead :])
        for lead in range(1, STEPS[-1] + 1)
    ]
    used = panel[target].iloc[FIRST:]
    return pd.Series(used.mean() + used.std(ddof=0) * np.array(path), range(1, STEPS[-1] + 1))


@pytest.mark.parametrize(
    ("model", "nonlinear", "outcomes"),
    [("kernel", 1, pd.Series), ("ridge", 0, pd.Series), ("robust-kernel", 1, spikeless)],
)
@pytest.mark.parametrize("quantity", ["point", "average"])
def test_forecasts_follow_the_recipe(model, nonlinear, outcomes, quantity):
    panel, targets = simulate(120, 8), ["x0", "x3"]
    panel.iloc[90:92, 0] += [-25, 20]
    keys = {"forecast.quantity": quantity, "forecast.bands": [], "data.outliers": "keep"}
    table = call("forecast", panel, keys, targets=targets, models=[model], horizons=STEPS).forecast
    for target in targets:
        path = plain_path(panel, target, nonlinear, outcomes)
        expected = path.expanding().mean() if quantity == "average" else path
        assert_allclose(table.loc[table["target"] == target, "forecast"], expected[STEPS], atol=1e-6)


def test_a_target_that_stopped_moving_long_ago_is_forecast_to_stay():
    panel = simulate(80, 4).assign(x0=[2, 2, 1.5, 0.5] + [0.25] * 76)
    keys = {"forecast.bands": [], "data.outliers": "keep"}
    assert_allclose(call("forecast", panel, keys, targets="x0", models="kernel").forecast["forecast"], 0.25)


@pytest.mark.parametrize("periods", [100, 125, 151])
@pytest.mark.parametrize("quantity", ["point", "average"])
def test_seasons_of_a_target_are_forecast_also_by_a_saved_model_in_another_month(periods, quantity, tmp_path):
    panel = simulate(periods + 17, 5)
    seasons = pd.Series(np.where(panel.index.month == 12, 30.0, panel.index.month % 3 * 5), panel.index)
    panel["x0"] = seasons + np.random.default_rng(0).normal(0, 0.3, len(panel))
    keys = {"forecast.bands": [], "forecast.quantity": quantity}
    options = {"targets": "x0", "models": "robust-kernel", "horizons": "1-12"}
    call("estimate", panel[:periods], keys, out=tmp_path, **options)
    for known in periods, periods + 5:
        truth = seasons[known : known + 12]
        table = call("forecast", panel[:known], fitted=tmp_path).forecast
        assert_allclose(
            table["forecast"], truth.expanding().mean() if quantity == "average" else truth, atol=0.5
        )


def test_a_spike_is_clipped_and_a_lasting_shift_is_learnt():
    calm = np.random.default_rng(0).uniform(-1, 1, 200)
    rows = np.arange(200)
    cleaned = without_spikes(np.column_stack([calm + 50 * (rows == 100), calm + 50 * (rows >= 100)]), 12, 3)
    assert cleaned[100, 0] < 5
    assert_allclose(np.delete(cleaned[:, 0], 100), np.delete(calm, 100))
    assert_allclose(cleaned[107:, 1], calm[107:] + 50)


def test_a_steady_trend_is_no_spike():
    trend = np.arange(200.0) + np.random.default_rng(0).uniform(-0.3, 0.3, 200)
    assert_allclose(without_spikes(trend[:, None], 12, 3)[12:, 0], trend[12:])


ROWS = np.arange(192)
MONTHS = np.array([5, -3, 2, 0, -4, 6, -1, -5, 3, 1, -6, 2.0])[ROWS % 12]


@pytest.mark.parametrize(
    "truth",
    [MONTHS, np.where(ROWS % 12 == 0, 5, 0.2), 100 + 0.5 * ROWS, 0.5 * ROWS + MONTHS],
    ids=["seasons", "a lone peak", "trend", "trend and seasons"],
)
@pytest.mark.parametrize(
    ("noise", "late", "quantity"),
    [(0.05, 0, "point"), (0.05, 0, "average"), (0.05, 2, "point"), (0, 0, "point")],
)
def test_a_plain_pattern_is_carried_on_under_the_default_cleaning(truth, noise, late, quantity):
    panel = simulate(180, 8).assign(x0=truth[:180] + np.random.default_rng(0).normal(0, noise, 180))
    panel.iloc[180 - late :, 0] = np.nan
    keys = {"forecast.bands": [], "forecast.quantity": quantity}
    table = call("forecast", panel, keys, targets="x0", models="robust-kernel", horizons="1-12").forecast
    expected = pd.Series(truth[180 - late :])
    expected = expected.expanding().mean() if quantity == "average" else expected
    assert_allclose(table["forecast"], expected, atol=0.4)


def test_a_saved_model_of_a_trend_starts_from_the_newest_level(tmp_path):
    panel = simulate(192, 8).assign(x0=0.5 * ROWS + np.random.default_rng(0).normal(0, 0.05, 192))
    options = {"targets": "x0", "models": "robust-kernel", "horizons": [1, 6]}
    call("estimate", panel[:150], {"forecast.bands": []}, out=tmp_path, **options)
    assert_allclose(call("forecast", panel, fitted=tmp_path).forecast["forecast"], [96, 98.5], atol=0.3)


def test_the_default_pool_does_not_flatten_a_sharp_season():
    truth = np.where(ROWS % 12 == 0, 50, 0)
    panel = simulate(96, 8).assign(x0=truth[:96] + np.random.default_rng(0).normal(0, 0.3, 96))
    table = call(
        "forecast", panel, {"forecast.bands": []}, targets="x0", models="combination", horizons="1-3"
    )
    assert_allclose(table.forecast["forecast"], truth[96:99], atol=1.5)


def test_merging_old_periods_hardly_moves_the_forecast():
    keys = {"forecast.bands": [], "models.merged": {"kind": "kernel", "merge_years": 10}}
    table = call(
        "forecast", simulate(480, 20), keys, targets="all", models="kernel,merged", horizons="1"
    ).forecast
    whole, merged = (
        table.loc[table["model"] == name, "forecast"].to_numpy() for name in ("kernel", "merged")
    )
    assert 0 < np.std(merged - whole) < 0.3 * np.std(whole)
