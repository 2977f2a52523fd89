"""What `estimate` reports of sparse-favar, and what it does with doubtful chains and bad settings."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from favarcast import InputError
from favarcast.models.state_space import sparse_favar
from favarcast.numerics.sparse import chain
from favarcast.numerics.sparse.draws import Draws, identify, run_chain
from favarcast.numerics.sparse.factor_count import component_shares, eigenvalue_ratios
from favarcast.numerics.sparse.mixing import batches, effective_sizes, split_rhat
from favarcast.pipeline.inputs.descriptions import series_groups
from favarcast.pipeline.spec.releases import with_old_values
from favarcast.pipeline.stages.posterior import factor_label
from tests.panels import call, simulate

GROUPS = {f"x{column}": "Real" if column < 7 else "Prices" for column in range(12)}


def blocks():
    """Seven series on one factor and five on another, each with 80% of its variance in common."""
    random = np.random.default_rng(1)
    factors = random.standard_normal((180, 2))
    values = factors[:, [0] * 7 + [1] * 5] + 0.5 * random.standard_normal((180, 12))
    return pd.DataFrame(values, pd.date_range("2000-01", periods=180, freq="MS"), list(GROUPS))


def estimate(settings=None, jobs=1, **keys):
    keys = {"chains": 2, "refit_months": 1} | keys
    settings = {f"models.sparse-favar.{key}": value for key, value in keys.items()} | (settings or {})
    return call(
        "estimate", blocks(), settings, targets="x0", models=["sparse-favar"], horizons=[1], jobs=jobs
    )


def test_blocks_of_series_give_their_factors_names():
    result = estimate({"data.groups": GROUPS}, draws=200, burn_in=80)
    assert [label.split()[0] for label in result["factor_labels"]["label"]] == ["Real", "Prices"]
    assert list(result["factor_labels"]["loading_count"]) == [7, 5]
    assert_allclose(result.fit["r2"], 0.8, atol=0.12)
    bands = result.factors[["lower_90", "lower_68", "value", "upper_68", "upper_90"]]
    assert (np.diff(bands) > 0).all()
    statistics = result["sampling"].set_index("statistic")["value"]
    assert list(statistics[["relevant_factors", "chains", "draws", "kept_share"]]) == [2, 2, 240, 1]
    # A block of n series has the eigenvalue 0.8 n + 0.2.
    assert_allclose(statistics[["component_r2_1", "component_r2_2"]], [5.8 / 12, 10 / 12], atol=0.04)


def test_other_models_have_empty_posterior_columns_and_no_sparse_tables():
    result = call("estimate", simulate(), targets="x0", models="di", horizons=[1])
    assert result.loadings["inclusion"].isna().all()
    assert result.factors["lower_68"].isna().all()
    assert "sampling" not in list(result)


@pytest.fixture
def sampled(monkeypatch):
    """The number of periods of each chain that is run."""
    lengths = []

    def counted(sampling, number):
        lengths.append(len(sampling.series))
        return run_chain(sampling, number)

    monkeypatch.setattr(sparse_favar, "run_chain", counted)
    return lengths


def test_posterior_of_the_refit_date_is_sampled_once_and_the_smoother_carries_its_factors(sampled):
    # The seed is this test's own, since a process keeps its last fits.
    span, keys = {"seed": 71, "data.start": "2000-07", "data.end": "2014-06"}, {"chains": 1, "draws": 60}
    result = estimate(span, refit_months=12, **keys)
    assert sampled == [13 * 12]
    assert "sampled on 2001-01 to 2013-12" in " ".join(result.notes)
    alone = estimate(span | {"data.start": "2001-01", "data.end": "2013-12"}, **keys)
    assert_frame_equal(result.loadings, alone.loadings)
    inside = result.factors["date"].between("2001-01", "2013-12")
    assert_frame_equal(result.factors[inside].reset_index(drop=True), alone.factors)
    outside = result.factors[~inside].query("factor == 'F1'").set_index("date")
    assert len(outside) == 12
    assert (np.diff(outside[["lower_90", "lower_68", "value", "upper_68", "upper_90"]]) > 0).all()
    assert np.corrcoef(outside["value"], blocks().loc[outside.index].iloc[:, :7].mean(axis=1))[0, 1] > 0.95


def test_posterior_is_sampled_once_on_the_adjusted_series(sampled):
    estimate({"seed": 73, "data.end": "2014-06"}, refit_months=12, chains=1, mean="local")
    assert sampled == [14 * 12]


def test_first_release_reported_the_whole_window_and_its_pipelines_still_do():
    span = {"data.end": "2014-06"}
    old = with_old_values({"models": {"sparse-favar": {}}})["models"]["sparse-favar"]
    whole = estimate(span, **old | {"reported_posterior": "fitted"})
    assert_frame_equal(estimate(span, refit_months=12, **old).factors, whole.factors)


def test_target_that_begins_after_the_refit_date_is_reported_on_the_whole_window(sampled):
    data = blocks()[:110].assign(x0=blocks()["x0"]["2005":])
    result = call("estimate", data, {"seed": 72}, targets="x0", models=["sparse-favar"], horizons=[1])
    assert sampled == [110]
    assert "x0" in set(result.loadings["series"])


def test_jobs_change_no_draw():
    one, two = estimate(jobs=1), estimate(jobs=2)
    for name in one:
        assert_frame_equal(one[name], two[name], check_exact=True)


def test_chains_in_different_modes_are_warned_of(monkeypatch):
    def elsewhere(sampling, number):
        return run_chain(replace(sampling, series=np.roll(sampling.series, number, axis=0)), number)

    monkeypatch.setattr(sparse_favar, "run_chain", elsewhere)
    notes = " ".join(estimate().notes)
    assert "different modes" in notes
    assert "under 90% of the draws" in notes


@pytest.mark.parametrize(("pilots", "sampled", "leader"), [("pooled", 2, "x7"), ("highest", 1, "x0")])
def test_rival_modes_are_listed_and_every_chain_starts_in_one(monkeypatch, pilots, sampled, leader):
    """One factor can follow either block. Only prewhitened starts are led to the larger, which is higher."""
    usual = chain.start

    def on_one_block(series, *rest, prewhitened):
        larger = np.abs(np.corrcoef(series.T)[0]) > 0.5
        state = usual(series * (larger == prewhitened), *rest)
        return replace(state, series=series.copy(), noise=np.ones(12))

    monkeypatch.setattr(chain, "start", on_one_block)
    monkeypatch.setattr(chain, "PILOT_SWEEPS", 20)
    result = estimate(factors=1, draws=100, burn_in=60, pilots=pilots)
    modes = result["modes"].set_index("mode")
    assert (list(modes["pilots"]), modes["sampled"].idxmax()) == ([2, 6], sampled)
    assert modes.loc[1, "log_posterior"] == 0 > modes.loc[2, "log_posterior"] + 100
    assert result.fit.set_index("series").loc[leader, "r2"] > 0.7
    assert ("found a higher mode" in " ".join(result.notes)) == (sampled == 2)


@pytest.mark.parametrize(("highest_rhat", "draws"), [(np.inf, 2 * 20), (0, 2 * (20 + 10 + 10))])
def test_chains_go_on_until_they_have_mixed_or_reach_their_limit(monkeypatch, highest_rhat, draws):
    monkeypatch.setattr(sparse_favar, "HIGHEST_RHAT", highest_rhat)
    result = estimate(draws=60, burn_in=40, extensions=2)
    assert result["sampling"].set_index("statistic").loc["draws", "value"] == draws
    # Stretches in different orders or signs would blur each series over both factors.
    assert list(result["factor_labels"]["loading_count"]) == [7, 5]


def test_factor_on_which_nothing_loads_is_reported(monkeypatch):
    def unloaded(sampling, number):
        found = run_chain(sampling, number)
        found.draws.loadings[..., 1] = 0
        return found

    monkeypatch.setattr(sparse_favar, "run_chain", unloaded)
    result = estimate(chains=1, observed=["x11"])
    assert "nothing loads" in set(result["factor_labels"]["label"])
    assert "nothing loads on these factors" in " ".join(result.notes)


def test_chain_whose_factors_cannot_be_told_apart_keeps_its_draws():
    twins = np.tile(np.random.default_rng(0).standard_normal((1, 30, 1)), (10, 1, 2))
    rest = map(np.ones, [(10, 3, 2), (10, 1, 2, 2), (10, 2, 2), (10, 3, 1), (10, 3), (10, 3)])
    identified = identify(Draws(twins, *rest), 2)
    assert (identified.kept_share, len(identified.draws)) == (0, 10)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"draws": 100, "burn_in": 200}, "lower `burn_in`"),
        ({"noise_shape": 0}, "noise_shape"),
        ({"loading_scale": float("inf")}, "loading_scale"),
        ({"observed": ["rate"]}, '"rate", which is not in the panel'),
    ],
)
def test_bad_settings_are_refused_before_sampling(keys, message, monkeypatch):
    monkeypatch.delattr(sparse_favar, "run_chain")
    with pytest.raises(InputError, match=message):
        estimate(**keys)


def test_split_rhat_follows_its_formula():
    draws = np.random.default_rng(0).standard_normal((2, 100, 3)) + np.arange(2)[:, None, None]
    halves = draws.reshape(4, 50, 3)
    within, between = halves.var(axis=1, ddof=1).mean(axis=0), halves.mean(axis=1).var(axis=0, ddof=1)
    assert_allclose(split_rhat(draws), np.sqrt(49 / 50 + between / within))


def test_independent_draws_count_in_full_and_constants_not_at_all():
    chains = [np.random.default_rng(length).standard_normal((length, 2)) * [1, 0] for length in (1000, 1500)]
    assert effective_sizes(*batches(chains)) == pytest.approx([2000], rel=0.15)


def test_eigenvalue_ratio_finds_the_persistent_factors():
    values = simulate(2000, 40).to_numpy()
    assert eigenvalue_ratios(values - values.mean(axis=0), 2).argmin() + 1 == 2


def test_component_shares_add_to_what_the_observed_series_explains():
    paths = np.linalg.qr(np.random.default_rng(0).standard_normal((30, 3)))[0]
    # Three series on one path, one on another, and two on the observed one.
    assert_allclose(component_shares(paths[:, [0, 0, 0, 1, 2, 2]], 1), [5 / 6, 1, 1, 1, 1])


def test_groups_follow_the_database_unless_given():
    assert series_groups(["PAYEMS", "RPI", "mine"], {"RPI": "Income"}) == {
        "PAYEMS": "Labor market",
        "RPI": "Income",
        "mine": "other",
    }
    assert series_groups(["PAYEMS", "PCECC96"], {})["PAYEMS"] == "Employment and unemployment"


def test_factor_of_ungrouped_series_takes_its_top_series_name():
    assert factor_label({"a": 0.1, "b": 0.5}, {"a": "other", "b": "other"}) == "b"
