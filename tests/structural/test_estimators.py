"""Responses, shares and statistics against statsmodels and against known processes."""

import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa.api import VAR

from benchmarks.shock_coverage import RATE, Economy
from favarcast.models.registry import KINDS
from favarcast.panel.calendar import Frequency
from favarcast.panel.window import complete_window
from favarcast.structural.analysis import Analysis
from favarcast.structural.bootstrap import Bootstrap, corrected, draw_error, draw_responses
from favarcast.structural.dynamic_factors import count_dynamic_factors
from favarcast.structural.identification import Proxy, Recursive
from favarcast.structural.outputs import outputs


def fit_of(model, values):
    names = [f"x{column}" for column in range(values.shape[1])]
    return model.fit_panel(complete_window(names, values, Frequency.MONTHLY, 24_000))


def test_without_latent_factors_responses_and_shares_are_those_of_statsmodels():
    random = np.random.default_rng(0)
    values, names = Economy.simulate("favar", random).values[:, :3] * [1, 10, 0.1] + 5, ("x0", "x1", "x2")
    fit, theirs = fit_of(KINDS["favar"](factors=0, lags=2, observed=names), values), VAR(values).fit(2)
    reported = outputs(names, dict.fromkeys(names, 1), {})
    analysis = Analysis(fit, Recursive().identify(fit, random), "x1", None, 6, reported)
    expected = theirs.irf(6).orth_irfs[:, :, 1].T.ravel()
    np.testing.assert_allclose(analysis.responses()["response"], expected, atol=1e-8)
    shares = theirs.fevd(7).decomp.transpose(2, 0, 1).ravel()
    for column in "share", "total_share":
        np.testing.assert_allclose(analysis.variance_table()[column], shares, atol=1e-8)


def test_the_first_stage_f_is_that_of_statsmodels():
    random = np.random.default_rng(0)
    economy = Economy.simulate("favar", random)
    fit, instrument = economy.fit(), economy.instrument
    instrument[:40] = np.nan
    found = Proxy(RATE, instrument).identify(fit, random).statistics
    stage = OLS(VAR(fit.factors).fit(1).resid[39:, -1], np.column_stack([np.ones(200), instrument[40:]]))
    assert found["first_stage_f"] == pytest.approx(stage.fit().fvalue)
    assert found["first_stage_f_robust"] == pytest.approx(stage.fit(cov_type="HC1").tvalues[1] ** 2)


@pytest.mark.parametrize("shocks", [2, 4])
def test_a_lagged_factor_is_not_counted_as_a_dynamic_one(shocks):
    random = np.random.default_rng(0)
    driven = lfilter([1], [1, -0.5], random.standard_normal((301, shocks)), axis=0)
    static = np.hstack([driven[1:], driven[:-1]])[:, :4]
    values = static @ random.standard_normal((4, 80)) + random.standard_normal((300, 80))
    assert count_dynamic_factors(fit_of(KINDS["favar"](factors=4, lags=2, observed=()), values)) == shocks


def test_kilians_correction_reduces_the_bias_of_a_persistent_root():
    model, random, errors = KINDS["favar"](factors=0, lags=1, observed=("x0",)), np.random.default_rng(0), []
    for seed in range(40):
        fit = fit_of(model, lfilter([1], [1, -0.85], random.standard_normal((90, 1)), axis=0)[50:])
        bootstrap = Bootstrap(model, fit, Recursive(), 0, seed)
        bias = np.mean([draw_error(bootstrap, number) for number in range(10)], axis=0)
        errors.append([one.system.dynamics.ar.item() - 0.85 for one in (fit, corrected(fit, bias))])
    before, after = np.abs(np.mean(errors, axis=0))
    assert after < before / 2


def test_a_proxy_for_a_latent_factor_keeps_its_sign_in_every_draw():
    random = np.random.default_rng(0)
    factor = random.standard_normal((120, 1))
    values = factor * np.tile([1, -1], 10) + 0.5 * random.standard_normal((120, 20))
    model = KINDS["favar"](factors=1, lags=1, observed=())
    fit = fit_of(model, values)
    bootstrap = Bootstrap(model, fit, Proxy(fit.factor_names[0], factor[:, 0]), 0, 0)
    draws = [draw_responses(bootstrap, number) for number in range(20)]
    signs = {np.sign(draw.loadings[0] @ draw.responses[0]).item() for draw in draws}
    assert signs == {np.sign(fit.system.observation.loadings[0, 0])}


def test_draws_of_a_long_var_have_shocks_as_large_as_the_estimate():
    model = KINDS["favar"](factors=0, lags=10, observed=("x0", "x1"))
    fit = fit_of(model, np.random.default_rng(0).standard_normal((90, 2)))
    draws = [draw_responses(Bootstrap(model, fit, Recursive(), 0, 0), number) for number in range(40)]
    drawn = np.mean([(draw.loadings @ draw.responses[0])[0, 0] for draw in draws])
    assert drawn == pytest.approx(np.sqrt(VAR(fit.values).fit(10).sigma_u[0, 0]), rel=0.06)
