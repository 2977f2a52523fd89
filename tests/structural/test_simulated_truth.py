"""Identifications and bands against economies whose responses are known."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.shock_coverage import HORIZON, RATE, Economy, replicate
from favarcast.structural.analysis import Analysis
from favarcast.structural.bootstrap import Draw
from favarcast.structural.identification import MaxShare
from favarcast.structural.outputs import outputs


@pytest.fixture(scope="module", params=["favar", "favarma"])
def fitted(request):
    economy = Economy.simulate(request.param, np.random.default_rng(1), periods=6000, series=20, noise=0.1)
    return economy, economy.fit()


def analyse(fitted, name, size=None, codes=None, sums=None):
    economy, fit = fitted
    scheme, shock, _ = economy.cases()[name]
    reported = outputs(fit.series, economy.codes | (codes or {}), sums or {})
    return Analysis(fit, scheme.identify(fit, np.random.default_rng(0)), shock, size, HORIZON, reported)


def wide(table, column, names):
    return table.pivot(index="horizon", columns="series", values=column)[list(names)].to_numpy()


@pytest.mark.parametrize("name", ["recursive", "timing", "max-share", "proxy"])
def test_an_identification_recovers_the_true_response(fitted, name):
    economy = fitted[0]
    truth = economy.responses(economy.cases()[name][2])
    found = wide(analyse(fitted, name).responses(), "response", economy.names)
    assert np.linalg.norm(found - truth) < 0.1 * np.linalg.norm(truth)


def test_the_sign_set_contains_the_true_response_and_keeps_the_signs(fitted):
    economy, table = fitted[0], analyse(fitted, "sign").responses()
    truth = economy.responses(economy.cases()["sign"][2])
    lower, upper = (wide(table, end, economy.names) for end in ("set_lower", "set_upper"))
    assert ((lower - 0.05 <= truth) & (truth <= upper + 0.05)).all()
    assert (np.sign([lower[0, :3], upper[0, :3]]) == np.sign(truth[0, :3])).all()


@pytest.mark.parametrize("horizons", [range(8, 9), range(2, 7)])
def test_no_rotation_explains_more_than_max_share(fitted, horizons):
    fit, random = fitted[1], np.random.default_rng(0)
    directions = random.standard_normal((3, 3000))
    rivals = np.linalg.cholesky(fit.system.dynamics.covariance) @ directions / np.hypot.reduce(directions)
    impacts = np.hstack([MaxShare("x1", horizons).identify(fit, random).impact, rivals])
    paths = fit.loadings_of(["x1"])[0] @ fit.system.dynamics.responses(impacts, HORIZON)
    explained = (paths**2).cumsum(axis=0)[horizons].sum(axis=0)
    assert 0.99 * explained[0] < explained[1:].max() <= explained[0]


@pytest.mark.parametrize("name", ["timing", "proxy"])
def test_shares_sum_to_one(fitted, name):
    sums = analyse(fitted, name).variance_table().groupby(["series", "horizon"]).sum(numeric_only=True)
    np.testing.assert_allclose(sums["share"], 1)
    assert (sums.loc["x0", "total_share"] < 1).all()


@pytest.mark.parametrize("name", ["timing", "proxy"])
def test_the_decomposition_sums_to_the_common_component(name):
    economy = Economy.simulate("favarma", np.random.default_rng(0), series=20)
    fit = economy.fit()
    parts = analyse((economy, fit), name).decomposition(["x3"])
    regressors = np.column_stack([np.ones(len(fit.factors)), fit.factors])
    common = regressors @ np.linalg.lstsq(regressors, economy.values[:, 3])[0]
    np.testing.assert_allclose(parts.groupby("date")["value"].sum(), common, atol=1e-9)
    assert parts.query("shock == 'baseline'")["value"].tail(100).std() < 1e-6


def test_an_observed_factor_responds_as_it_does_in_the_var(fitted):
    analysis = analyse(fitted, "recursive")
    in_var = analysis.fit.system.dynamics.responses(analysis.shocks.impact, HORIZON)[:, -1, -1]
    found = wide(analysis.responses(), "response", [RATE])[:, 0]
    np.testing.assert_allclose(found, in_var * fitted[0].values[:, -1].std(ddof=1), atol=1e-10)


def test_size_is_the_impact_on_the_shocked_series(fitted):
    table = analyse(fitted, "proxy", size=-0.25).responses()
    assert wide(table, "response", [RATE])[0, 0] == pytest.approx(-0.25)


def test_each_term_of_a_sum_is_cumulated_by_its_own_code(fitted):
    codes, sums = {"x0": 4, "x1": 5, "x2": 6}, {"sum": "x0 - x1 + x2"}
    table = analyse(fitted, "proxy", codes=codes, sums=sums).responses()
    level, once, twice, total = wide(table, "response", [*codes, "sum"]).T
    np.testing.assert_allclose(total, level - once + twice)
    expected = level - once.cumsum() + twice.cumsum().cumsum()
    np.testing.assert_allclose(wide(table, "cumulative", ["sum"])[:, 0], expected)


def test_max_share_draws_of_the_opposite_sign_do_not_widen_the_bands(fitted):
    analysis = analyse(fitted, "max-share")
    system = analysis.fit.system
    draw = Draw(
        system.observation.loadings,
        system.dynamics.responses(analysis.shocks.impact, HORIZON),
        np.eye(len(system.dynamics.covariance)),
    )
    table = analysis.responses([draw, replace(draw, responses=-draw.responses)], [0.9])
    np.testing.assert_allclose(table["lower_90"], table["upper_90"], atol=1e-12)


@pytest.mark.parametrize("kind", ["favar", "favarma"])
def test_bands_cover_the_truth_about_as_often_as_they_claim(kind):
    # So few draws make the bands a little narrow; the benchmark holds them to 83–96%.
    shares = [replicate(kind, seed, draws=40).mean() for seed in range(6)]
    assert 0.75 < np.mean(shares) < 0.96
