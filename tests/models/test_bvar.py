import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from favarcast import InputError
from favarcast.models.combination import Combination
from favarcast.models.fitting.estimates import estimate_targets
from favarcast.models.var.bvar import Bvar
from favarcast.panel.horizons import Horizons
from tests.panels import call, simulate
from tests.simulate import AS_GIVEN, factor_data, forecast, varma, window_of

ALL_PRIORS = ["minnesota", "sum-of-coefficients", "initial-observation"]


def fit(model, window, targets=("x0",)):
    (part,) = estimate_targets(model, window, targets, Horizons((1,))).parts
    return part


def by_dummy_observations(values, lags, tightness, mean, priors):
    """Bańbura, Giannone and Reichlin's way: least squares on the data and on rows that state the priors."""
    size, rest = values.shape[1], values[lags:]
    errors = [np.polyfit(rest[:-1, j], rest[1:, j], 1, full=True)[1][0] for j in range(size)]
    deviations = np.diag(np.sqrt(np.array(errors) / (len(rest) - 3))) / tightness
    x = [np.append(values[t - lags : t][::-1], 1) for t in range(lags, len(values))]
    x += [*np.pad(np.kron(np.diag(range(1, lags + 1)), deviations), ((0, 0), (0, 1)))]
    y = [*rest, *(mean * deviations), *np.zeros((size * (lags - 1), size))]
    x, y = [*x, np.eye(size * lags + 1)[-1] / 1e7**0.5], [*y, np.zeros(size)]
    start = values[:lags].mean(axis=0) if mean else values.mean(axis=0)
    if "sum-of-coefficients" in priors and mean:
        x, y = x + [np.append(np.tile(row, lags), 0) for row in np.diag(start)], [*y, *np.diag(start)]
    if "initial-observation" in priors:
        x, y = [*x, np.append(np.tile(start, lags), 1)], [*y, start]
    coefficients, path = np.linalg.lstsq(x, y)[0], list(values)
    for _ in range(3):
        path.append(np.append(path[: -lags - 1 : -1], 1) @ coefficients)
    return np.array(path[-3:]).T


@pytest.mark.parametrize("code", [1, 2])
@pytest.mark.parametrize("priors", [ALL_PRIORS[:1], ALL_PRIORS[:2], ALL_PRIORS[::2], ALL_PRIORS])
def test_forecast_matches_least_squares_on_dummy_observations(code, priors):
    levels = 50 + factor_data(60, 3).cumsum(axis=0)
    values = levels if code == 1 else np.diff(levels, axis=0)
    model = Bvar(series=["x1", "x2"], lags=3, tightness=0.3, priors=priors, volatility="constant")
    found = forecast(model, window_of(levels, code, **AS_GIVEN), (1, 2, 3)).values[0]
    assert_allclose(found, by_dummy_observations(values, 3, 0.3, code == 1, priors)[0], rtol=1e-8)


@pytest.mark.reference
@pytest.mark.parametrize(
    ("tightness", "mode", "likelihood"), [("auto", 0.171884, 3098.2476), (0.2, 0.2, 3097.457)]
)
def test_mode_and_marginal_likelihood_on_the_data_of_giannone_lenza_and_primiceri(
    reference, tightness, mode, likelihood
):
    values = pd.read_csv(reference / "data/glp/panel.csv", index_col=0).to_numpy()
    found = fit(
        Bvar(lags=5, priors=["minnesota"], volatility="constant", tightness=tightness), window_of(values)
    )
    assert found.tightness == pytest.approx(mode, abs=1e-6)
    assert found.log_marginal_likelihood == pytest.approx(likelihood, abs=1e-4)


def test_tightness_maximises_the_marginal_likelihood_times_its_gamma_prior():
    window = window_of(factor_data(100, 4))
    chosen = fit(Bvar(lags=2), window).tightness
    grid = chosen * np.array([0.5, 0.99, 1, 1.01, 2])
    likelihoods = [fit(Bvar(lags=2, tightness=one), window).log_marginal_likelihood for one in grid]
    # The shape 1.6404 and the scale 0.3123 give the mode 0.2 and the deviation 0.4.
    assert (likelihoods + 0.6404 * np.log(grid) - grid / 0.3123).argmax() == 2


@pytest.mark.parametrize("pooled", [False, True])
def test_targets_that_end_apart_and_are_many_share_one_var(pooled):
    values = factor_data(90, 40)
    values[-2:, 1] = values[-1:, 2] = values[:5, 3] = np.nan
    names, model = tuple(f"x{column}" for column in range(38)), Bvar(series=[], lags=2)
    if pooled:
        model = Combination(members=["bvar"]).with_members(lambda _: Bvar(series=[], lags=2))
    together = forecast(model, window_of(values), (1, 4), names).values
    for row in 0, 1, 37:
        alone = forecast(Bvar(series=names, lags=2), window_of(values), (1, 4), (names[row],)).values
        assert_allclose(together[row], alone[0], rtol=1e-10)


def test_naming_a_target_among_the_series_changes_nothing():
    window = window_of(factor_data(90, 6))
    with_it, without = (forecast(Bvar(series=names), window).values for names in (["x3", "x0"], ["x3"]))
    assert_array_equal(with_it, without)


def test_target_that_is_too_short_spares_the_others():
    values = factor_data(90, 4)
    values[:-5, 1] = np.nan
    found = forecast(Bvar(series=["x2"]), window_of(values), targets=("x0", "x1"))
    assert list(found.status.texts[:, 0]) == ["ok", "needs at least 22 periods"]
    assert_array_equal(found.values[:1], forecast(Bvar(series=["x2"]), window_of(values)).values)


def test_without_series_it_finds_the_one_that_leads_the_target():
    values = np.random.default_rng(0).standard_normal((150, 30))
    values[1:, 0] += values[:-1, 17]
    names = fit(Bvar(), window_of(values)).factor_map.names
    assert len(names) == 7
    assert "x17" in names


def test_common_volatility_keeps_a_crisis_out_of_the_coefficients():
    truth = np.diag([0.7, 0.5, 0.6]) + 0.1 * np.eye(3, k=1)
    values = varma([truth], [], 300)
    shocks = values[1:] - values[:-1] @ truth.T
    shocks[270:274] = np.outer([-40, 60, -25, 20], [1, 0.7, 1.2])
    for row, shock in enumerate(shocks):
        values[row + 1] = truth @ values[row] + shock
    errors = {}
    for volatility in "constant", "common":
        model = Bvar(lags=1, priors=["minnesota"], volatility=volatility)
        system = model.joint_system(window_of(values, **AS_GIVEN), ["x0", "x1", "x2"])
        errors[volatility] = np.abs(system.dynamics.ar[0] - truth).max()
    assert errors["common"] < 0.15 < 0.3 < errors["constant"]


def test_priors_without_the_minnesota_one_are_refused():
    with pytest.raises(InputError, match=r'priors.*"minnesota"'):
        call("estimate", simulate(), {"models.bvar.priors": ["sum-of-coefficients"]}, models="bvar")
