"""Shocks, factors' responses, structural factors and implied rates, against economies that are known."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR

import favarcast
from tests.panels import call, simulate, write_csv

AR = np.array([[0.7, -0.3], [0.3, 0.6]])  # of a latent factor and the rate
IMPACT = np.array([[1, 0], [0.4, 0.5]])
SLOW = [f"x{column}" for column in range(12)]
FAVAR = {"irf.shock": "rate", "irf.draws": 0, "irf.horizon": 8, "models.favar.lags": 1}
FAVAR |= {"models.favar.factors": 1, "models.favar.slow": SLOW}


def economy(periods=1500):
    random = np.random.default_rng(0)
    shocks = random.standard_normal((periods, 2))
    factors = shocks @ IMPACT.T
    for row in range(1, periods):
        factors[row] += AR @ factors[row - 1]
    values = factors[:, :1] + 0.3 * random.standard_normal((periods, len(SLOW)))
    dates = pd.date_range("1900-01", periods=periods, freq="MS", name="date")
    return pd.DataFrame(values, dates, SLOW).assign(rate=5 + 2 * factors[:, 1]), factors, shocks


@pytest.fixture(scope="module")
def traced():
    return call("irf", economy()[0], FAVAR | {"irf.draws": 40})


def test_the_shock_through_time_is_the_true_one(traced):
    panel, _, shocks = economy()
    assert list(traced.shocks["date"]) == list(panel.index[1:])
    assert np.abs(traced.shocks["value"] - shocks[1:, 1]).mean() < 0.08


def test_a_factors_response_and_its_band_hold_the_true_one(traced):
    table, factor = traced.factor_irf, economy()[1][:, 0]
    truth = np.array([np.linalg.matrix_power(AR, h)[0] @ IMPACT[:, 1] for h in range(9)]) / factor.std()
    assert list(table) == list(traced.irf)
    assert set(table["series"]) == {"F1"}
    assert_allclose(table["response"], truth, atol=0.02)
    assert_allclose(table["cumulative"], table["response"].cumsum())
    # Were a draw's factor left with its arbitrary sign, the band would straddle zero.
    assert (table["upper_90"][1:4] < 0).all()
    # One period on, the response is a slope with a standard error near 1 / √T, times the impact.
    error = 0.5 / np.sqrt(1500) / factor.std()
    assert table["upper_90"][1] - table["lower_90"][1] == pytest.approx(2 * 1.645 * error, rel=0.5)


def test_the_implied_rate_follows_the_true_rule_without_its_shocks(traced):
    panel, factors, shocks = economy()
    rule = factors[:, 1].copy()
    for row in range(1, len(rule)):
        rule[row] = AR[1] @ [factors[row - 1, 0], rule[row - 1]] + IMPACT[1, 0] * shocks[row, 0]
    assert_allclose(traced.implied["actual"], panel["rate"][1:])
    assert np.abs(traced.implied["implied"] - (5 + 2 * rule[1:])).mean() < 0.12


def test_a_plain_var_has_statsmodels_shocks_and_no_factor_responses():
    panel = simulate(120, 2)
    keys = {"models.favar.factors": 0, "models.favar.observed": ["x0", "x1"], "irf.shock": "x1"}
    result, peer = (
        call("irf", panel, FAVAR | keys | {"models.favar.slow": None}),
        VAR(panel.to_numpy()).fit(1),
    )
    expected = np.linalg.solve(np.linalg.cholesky(peer.sigma_u), peer.resid.T)[1]
    assert np.corrcoef(result.shocks["value"], expected)[0, 1] == pytest.approx(1)
    assert result.shocks["value"].std() == pytest.approx(1, abs=0.02)
    assert (len(result.factor_irf), list(result.factor_irf)) == (0, list(result.irf))


def test_marginal_r2_is_what_each_structural_factor_adds_in_the_shocks_order():
    panel, order = simulate(200, 8), ["x3", "x1"]
    keys = {"irf.identification": "timing", "irf.order": order, "irf.draws": 0}
    result = call("irf", panel, keys | {"models.favar-sequential.factors": 2}, models="favar-sequential")
    factors = result.structural_factors.pivot(index="date", columns="factor", values="value")[order]
    table = result.marginal_r2.set_index(["series", "factor"])
    fits = [sm.OLS(panel["x5"], sm.add_constant(factors.iloc[:, :count])).fit().rsquared for count in (1, 2)]
    assert_allclose(table.loc["x5"].loc[order, "marginal_r2"], np.diff([0, *fits]))
    assert_allclose(table.loc["x5"].loc[order, "correlation"], factors.corrwith(panel["x5"]))
    # The first series of the order loads on the first structural factor alone.
    assert_allclose(table.loc["x3"].loc[order, "share"], [1, 0], atol=1e-12)


@pytest.mark.parametrize(("keys", "share"), [({}, 0.5), ({"irf.count_negatives": False}, 1)])
def test_half_of_all_rotations_raise_a_series(keys, share):
    signs = {"irf.identification": "sign", "irf.restrictions": ["rate > 0"], "irf.rotations": 100}
    result = call("irf", economy(200)[0], FAVAR | signs | keys | {"models.favar.factors": 2})
    assert result.irf_statistics.set_index("statistic").loc["accepted_share", "value"] == share
    assert set(result.marginal_r2["factor"]) == {"rate", "other shocks"}


def test_the_shocks_own_codes_leave_the_other_stages_alone(tmp_path):
    data = write_csv(tmp_path / "p.csv", economy(200)[0])
    keys = FAVAR | {"forecast.bands": [], "evaluate.first": "1916-06"}
    differenced, options = (
        keys | {"data.codes.rate": 2},
        {"targets": "x0", "models": "favar", "horizons": [8]},
    )
    both = call("run", data, differenced | {"irf.codes.rate": 1}, out=tmp_path / "out", **options)
    assert_allclose(both.irf["cumulative"], call("irf", data, keys).irf["cumulative"])
    pd.testing.assert_frame_equal(both.forecast, call("forecast", data, differenced, **options).forecast)
    assert favarcast.verify(tmp_path / "out", jobs=1)
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    for words in "The shock through time", "without its shocks", "own responses", "Structural factors":
        assert words in page


def with_fast_block():
    """A second factor that no slow series shows."""
    panel, random = economy(400)[0], np.random.default_rng(1)
    fast = random.standard_normal((400, 1)) + 0.3 * random.standard_normal((400, 6))
    return panel.assign(**{f"fast{n}": fast[:, n] for n in range(6)}, noise=random.standard_normal(400))


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"kind": "favar", "factors": 2, "slow": SLOW}, "follows fast"),
        ({"kind": "favar", "factors": 2, "slow": [*SLOW, "fast0", "fast1"]}, None),
        ({"kind": "mf-favar", "factors": 2, "slow": SLOW}, "follows fast"),
        ({"kind": "mf-favar", "factors": 2, "anchors": ["x0", "noise"]}, "noise (0."),
        ({"kind": "mf-favar", "factors": 2, "anchors": ["x0", "fast0"]}, None),
    ],
)
def test_series_that_barely_load_on_the_factor_that_they_define_are_warned_of(keys, warning):
    settings = {"models.m": {"lags": 1, "observed": ["rate"], **keys}, "irf.draws": 0, "irf.shock": "rate"}
    notes = [note for note in call("irf", with_fast_block(), settings, models="m").notes if "barely" in note]
    assert [warning in note for note in notes] == [True] * bool(warning)
