import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import ARIMA, VAR

from favarcast.models.registry import KINDS
from favarcast.panel.horizons import Horizons
from tests import plain
from tests.simulate import AS_GIVEN, factor_data, forecast, varma, window_of

SYSTEMS = [kind for kind in KINDS if kind.startswith(("favar-", "favarma-"))]


def fit(model, window, steps=(1,)):
    return model.fit(window, ("x0",), Horizons(steps))


def test_var_matches_statsmodels():
    window = window_of(factor_data(400, 30, factors=4, noise=0.3), **AS_GIVEN)
    fitted = fit(KINDS["favar-sequential"](), window)
    factors = fitted.factor_map.factors(window)
    lags = VAR(factors).select_order(6, trend="n").bic
    expected = VAR(factors[6 - lags :]).fit(lags, trend="n")
    assert lags > 1
    assert_allclose(fitted.dynamics.ar, expected.coefs, atol=1e-9)
    assert_allclose(
        fitted.dynamics.forecast(factors, 12).T, expected.forecast(factors[-lags:], 12), atol=1e-9
    )


def test_var_covariance_matches_statsmodels():
    window = window_of(factor_data(200, 30), **AS_GIVEN)
    fitted = fit(KINDS["favar-sequential"](lags=2), window)
    expected = VAR(fitted.factor_map.factors(window)).fit(2, trend="n")
    assert_allclose(fitted.dynamics.covariance, expected.sigma_u_mle, atol=1e-9)


@pytest.mark.parametrize(("ar", "ma"), [([0.7], [-0.4]), ([0.9], [0.5]), ([1.0, -0.5], [-0.5])])
def test_arma_agrees_with_maximum_likelihood_within_sampling_error(ar, ma):
    target = 5 + 2 * varma(np.reshape(ar, (-1, 1, 1)), np.reshape(ma, (-1, 1, 1)), 2000)[:, 0]
    window = window_of(target)
    expected = ARIMA(target - target.mean(), order=(len(ar), 0, len(ma)), trend="n").fit()
    fitted = fit(KINDS["arma"](), window, (1, 2, 3))
    (process,) = fitted.processes
    assert (len(process.ar), len(process.ma)) == (len(ar), len(ma))
    # statsmodels writes the MA polynomial as 1 + θL.
    errors = np.append(process.ar, -process.ma) - expected.params[:-1]
    assert np.abs(errors / expected.bse[:-1]).max() < 0.5
    assert_allclose(fitted.predict(window).values[0], target.mean() + expected.forecast(3), atol=0.05)


def iterated(values, steps):
    ar = plain.cap(plain.var(values, plain.var_order(values), 5)[0], 0.999)
    return plain.path(ar, [], values, steps)


def direct(values, steps):
    lags = plain.var_order(values)
    return np.vstack([plain.path(plain.var(values, lags, 5, h + 1)[0], [], values, 1) for h in range(steps)])


def by_varma(values, form, steps):
    twin = plain.DufourPelletier(values, form)
    return plain.path(*twin.estimate(twin.choose_orders()), values, steps)


def plain_path(kind, values, steps):
    target, standardised = values[:, 0], plain.standardise(values)
    if kind == "arma":
        return target.mean() + by_varma(target[:, None] - target.mean(), "fma", steps)[:, 0]
    factors, loadings = plain.components(standardised, 4)
    rule = direct if kind == "favar-direct" else iterated
    common = by_varma(factors, kind[-3:], steps) if kind.startswith("favarma") else rule(factors, steps)
    own = rule(standardised[:, :1] - factors @ loadings[:1].T, steps)[:, 0]
    return target.mean() + target.std(ddof=1) * (common @ loadings[0] + own)


@pytest.mark.parametrize("kind", ["arma", *SYSTEMS])
@pytest.mark.parametrize("growth", [0, 1.04], ids=["stationary", "explosive"])
def test_point_and_average_forecasts_match_the_plain_method(kind, growth):
    values = factor_data(140, 20) + np.outer(growth ** np.arange(1, 141), np.linspace(1, -1, 20))
    window, steps = window_of(values, **AS_GIVEN), (2, 3, 9)
    path = plain_path(kind, values, 9)
    point, average = (
        forecast(KINDS[kind](), window, steps, average=flag).values[0] for flag in (False, True)
    )
    assert_allclose(point, [path[h - 1] for h in steps], atol=1e-6 * values[:, 0].std())
    assert_allclose(average, [path[:h].mean() for h in steps], atol=1e-6 * values[:, 0].std())


@pytest.mark.parametrize(("most", "chosen"), [(8, 3), (2, 2)])
def test_automatic_factor_count_is_reported_only_at_its_upper_limit(most, chosen):
    window = window_of(factor_data(200, 60, noise=2))
    assert fit(KINDS["favar-sequential"](factors="auto", max_factors=most), window).factor_count == chosen
    assert any("upper limit" in note for note in window.notes) == (most == chosen)


def test_automatic_factor_count_at_the_limit_of_a_small_panel_is_reported():
    window = window_of(factor_data(200, 6, factors=1, noise=0.3))
    assert fit(KINDS["favar-sequential"](factors="auto"), window).factor_count == 5
    assert any("upper limit" in note for note in window.notes)
