import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR

from favarcast.models.var.favar import Favar, Var
from favarcast.panel.horizons import Horizons
from tests.simulate import AS_GIVEN, factor_data, forecast, window_of

STEPS = tuple(range(1, 7))


def var_path(values):
    fitted = VAR(values).fit(12, ic="aic")
    return fitted.forecast(values[-fitted.k_ar :], len(STEPS))[:, -1]


def components(panel, count):
    return np.linalg.svd(panel, full_matrices=False)[0][:, :count]


@pytest.mark.parametrize("model", [Favar(factors=0, observed=("x1", "x2", "x0")), Var(series=("x1", "x2"))])
def test_without_latent_factors_it_is_statsmodels_var(model):
    values = 3 + factor_data(300, 8)
    found = forecast(model, window_of(values, **AS_GIVEN), STEPS).values[0]
    assert_allclose(found, var_path(values[:, [1, 2, 0]]), atol=1e-7)


@pytest.mark.parametrize("method", ["slow-fast", "iterative"])
def test_factors_and_forecasts_match_a_plain_implementation(method):
    values = factor_data(200, 20)
    scaled = (values - values.mean(axis=0)) / values.std(axis=0)
    observed, panel = scaled[:, :1], scaled[:, 1:]
    latent = components(panel, 2)
    if method == "slow-fast":
        regressors = np.hstack([observed, np.ones((200, 1)), components(panel[:, :9], 2)])
        latent = latent - observed @ np.linalg.lstsq(regressors, latent)[0][:1]
    else:
        for _ in range(15):
            effects = np.linalg.lstsq(np.hstack([observed, latent]), panel)[0][:1]
            latent = components(panel - observed @ effects, 2)
    window = window_of(values, **AS_GIVEN)
    model = Favar(factors=2, method=method, slow=tuple(f"x{column}" for column in range(1, 10)))
    fitted = model.fit(window, ("x0",), Horizons(STEPS))
    found = fitted.factor_map.factors(window)[:, :2]
    assert_allclose(np.abs(np.corrcoef(found.T, latent.T).diagonal(2)), 1, atol=1e-8)
    assert_allclose(fitted.predict(window).values[0], var_path(np.hstack([latent, values[:, :1]])), atol=1e-6)


@pytest.mark.parametrize(("effect", "lowest", "highest"), [(0, 0.02, 0.09), (0.4, 0.9, 1)])
def test_likelihood_ratio_has_its_size_and_power(effect, lowest, highest):
    rng, rejected = np.random.default_rng(0), []
    for _ in range(150):
        factor = rng.normal(size=151)
        values = factor[1:, None] + rng.normal(size=(150, 8))
        values[:, 0] += (2 * effect) * factor[:-1]
        window = window_of(values, **AS_GIVEN)
        *_, freedom, pvalue = Favar(lags=2).fit(window, ("x0",), Horizons((1,))).likelihood_ratio(window)
        rejected.append(pvalue < 0.05)
    assert freedom == 2
    assert lowest <= np.mean(rejected) <= highest


@pytest.mark.parametrize("model", [Favar(), Favar(factors=3, method="iterative"), Var(), Var(companions=0)])
def test_status_names_the_number_of_periods_that_first_works(model):
    values, lengths = factor_data(20, 12), range(1, 21)
    statuses = [forecast(model, window_of(values[:n], missing="drop")).status.texts[0, 0] for n in lengths]
    first = statuses.index("ok") + 1
    assert statuses == [f"needs at least {first} periods" if n < first else "ok" for n in lengths]
