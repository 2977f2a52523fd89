import numpy as np
import pytest
import statsmodels.api as sm
from arch.bootstrap import MCS
from scipy import fft, stats

from favarcast.evaluation.significance import clark_west, confidence_set, diebold_mariano


def squared_errors(shape, seed=0, horizon=1):
    """Errors at horizon h overlap, as sums of h shocks."""
    shocks = np.random.default_rng(seed).standard_normal((*shape[:-1], shape[-1] + horizon - 1))
    return np.lib.stride_tricks.sliding_window_view(shocks, horizon, axis=-1).sum(axis=-1) ** 2


@pytest.mark.parametrize("horizon", [1, 2, 12])
def test_diebold_mariano_by_newey_west_matches_statsmodels_hac(horizon):
    losses, benchmark = squared_errors((2, 90), horizon=horizon)
    losses[[0, 40]] = benchmark[[41, 89]] = np.nan
    differences = (losses - benchmark)[~np.isnan(losses - benchmark)]
    n = len(differences)
    hac = {"maxlags": horizon - 1, "use_correction": False}
    statistic = sm.OLS(differences, np.ones(n)).fit(cov_type="HAC", cov_kwds=hac).tvalues[0]
    statistic *= np.sqrt((n + 1 - 2 * horizon + horizon * (horizon - 1) / n) / n)
    expected = 2 * stats.t.sf(abs(statistic), n - 1)
    assert diebold_mariano(losses, benchmark, horizon, "newey-west") == pytest.approx(expected)


def test_diebold_mariano_by_newey_west_one_step_ahead_is_the_paired_t_test():
    losses, benchmark = squared_errors((2, 30))
    expected = stats.ttest_rel(losses, benchmark).pvalue
    assert diebold_mariano(losses, benchmark, 1, "newey-west") == pytest.approx(expected)


def cosine_statistic(differences, count):
    coefficients = fft.dct(differences, norm="ortho")
    return coefficients[0] / np.sqrt(np.mean(coefficients[1 : count + 1] ** 2))


@pytest.mark.parametrize(("n", "horizon", "count"), [(125, 1, 10), (124, 1, 9), (125, 12, 5), (20, 12, 1)])
def test_diebold_mariano_matches_scipys_cosine_transform_on_each_rows_own_dates(n, horizon, count):
    losses, benchmark = squared_errors((2, 2, 300), horizon=horizon)
    losses[0, n + 1 :] = losses[0, 3] = np.nan
    statistic = cosine_statistic(np.delete((losses - benchmark)[0, : n + 1], 3), count)
    pvalues = diebold_mariano(losses, benchmark, horizon)
    assert pvalues[0] == pytest.approx(2 * stats.t.sf(abs(statistic), count))
    assert pvalues[1] == pytest.approx(diebold_mariano(losses[1], benchmark[1], horizon))


@pytest.mark.parametrize("n", [60, 120, 250])
@pytest.mark.parametrize("horizon", [1, 3, 6, 12])
def test_diebold_mariano_holds_its_size_when_errors_overlap_fully(n, horizon):
    losses, benchmark = squared_errors((2, 4000, n), horizon=horizon)
    assert 0.035 < (diebold_mariano(losses, benchmark, horizon) < 0.05).mean() < 0.06


def test_newey_west_rejects_too_often_when_errors_overlap_fully():
    losses, benchmark = squared_errors((2, 4000, 250), horizon=12)
    assert 0.07 < (diebold_mariano(losses, benchmark, 12, "newey-west") < 0.05).mean() < 0.11


def test_diebold_mariano_finds_a_real_difference():
    losses, benchmark = squared_errors((2, 200, 250))
    assert (diebold_mariano(2 * losses, benchmark, 1) < 0.05).mean() > 0.95


def test_diebold_mariano_has_no_p_value_without_a_difference_or_enough_dates():
    losses, other = squared_errors((2, 50))
    assert np.isnan(diebold_mariano(losses * (1 + 1e-12), losses, 1))
    assert np.isnan(diebold_mariano(losses[:6], other[:6], 6))
    assert np.isnan(diebold_mariano(losses * np.nan, other, 1))


def test_confidence_set_excludes_a_plainly_bad_model():
    losses = squared_errors((3, 200)) * [[1], [4], [1]]
    pvalues = confidence_set(0, (losses, 1))
    assert pvalues[1] < 0.01
    assert min(pvalues[0], pvalues[2]) > 0.1
    assert pvalues[losses.mean(axis=1).argmin()] == 1


def test_identical_models_share_a_p_value_and_change_no_other():
    losses = squared_errors((3, 100))
    alone = confidence_set(0, (losses, 1))
    assert list(confidence_set(0, (losses[[0, 0, 1, 2, 1]], 1))) == list(alone[[0, 0, 1, 2, 1]])
    assert list(confidence_set(0, (losses[[0, 0]], 1))) == [1, 1]


def test_confidence_set_follows_its_seed():
    cell = squared_errors((3, 100)), 1
    assert list(confidence_set(1, cell)) == list(confidence_set(1, cell)) != list(confidence_set(2, cell))


def test_model_that_mostly_failed_does_not_empty_the_confidence_set():
    losses = squared_errors((3, 100))
    losses[2, 5:] = np.nan
    pvalues = confidence_set(0, (losses, 1))
    assert np.isnan(pvalues[2])
    assert list(pvalues[:2]) == list(confidence_set(0, (losses[:2], 1)))


@pytest.mark.parametrize("horizon", [1, 4])
def test_clark_west_matches_its_formula_with_either_variance(horizon):
    actual, small, large = np.random.default_rng(0).standard_normal((3, n := 80)) * [[1], [0.1], [0.5]]
    adjusted = (actual - small) ** 2 - ((actual - large) ** 2 - (small - large) ** 2)
    fit = sm.OLS(adjusted, np.ones(n)).fit(cov_type="HAC", cov_kwds={"maxlags": horizon - 1})
    statistic = fit.tvalues[0] * np.sqrt((n + 1 - 2 * horizon + horizon * (horizon - 1) / n) / n)
    errors = actual - large, actual - small
    assert clark_west(*errors, horizon, "newey-west") == pytest.approx(stats.t.sf(statistic, n - 1))
    count = 7  # 0.4 × 80^⅔ is 7.4
    assert clark_west(*errors, horizon) == pytest.approx(stats.t.sf(cosine_statistic(adjusted, count), count))


@pytest.mark.parametrize(("slope", "lowest", "highest"), [(0, 0.015, 0.06), (0.4, 0.9, 1)])
def test_clark_west_holds_its_size_under_a_nested_null_and_has_power(slope, lowest, highest):
    x, noise = np.random.default_rng(0).standard_normal((2, 2000, 200))
    y = slope * x + noise
    recursive_slopes = ((x * y).cumsum(axis=1) / (x * x).cumsum(axis=1))[:, 99:-1]
    pvalues = clark_west(y[:, 100:] - recursive_slopes * x[:, 100:], y[:, 100:], 1)
    assert lowest < (pvalues < 0.05).mean() <= highest


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_confidence_set_matches_arch(seed):
    rng = np.random.default_rng(seed)
    losses = (
        rng.standard_normal(150) + rng.standard_normal((6, 150)) * np.linspace(0.5, 0.8, 6)[:, None]
    ) ** 2
    test = MCS(losses.T, size=0.1, reps=1000, block_size=12, seed=seed)
    test.compute()
    expected = test.pvalues.sort_index()["Pvalue"].to_numpy()
    assert ((expected > 0.01) & (expected < 1)).any()
    assert confidence_set(seed, (losses, 3)) == pytest.approx(expected, abs=1e-12)
