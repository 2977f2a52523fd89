import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR

from tests.panels import call, simulate
from tests.structural.test_posterior import AR, LOADINGS, economy

MODELS = {
    "bvar": {"series": ["a5", "p5", "rate"], "lags": 2},
    "bayes-favar": {"factors": 2, "lags": 2, "observed": ["rate"], "slow": list(LOADINGS)},
}


def trace(kind, data=None, model=None, **keys):
    keys = {"shock": "rate", "horizon": 8, "draws": 60} | keys
    settings = {f"irf.{key}": value for key, value in keys.items()} | {
        f"models.{kind}": model or MODELS[kind]
    }
    return call("irf", economy() if data is None else data, settings, models=kind)


@pytest.mark.parametrize("kind", MODELS)
def test_true_response_is_recovered_and_mostly_inside_the_bands(kind):
    table = trace(kind, size=3.0).irf.query("series != 'rate' and horizon > 0")
    truth = [
        LOADINGS[name] @ np.linalg.matrix_power(AR, horizon)[:, 2]
        for name, horizon in zip(table["series"], table["horizon"], strict=True)
    ]
    assert_allclose(table["response"], truth, atol=0.25)
    assert (table["lower_90"].le(truth) & table["upper_90"].ge(truth)).mean() > 0.7


def test_loose_bvar_has_the_responses_and_standard_errors_of_least_squares():
    data = simulate(400, 3)
    model = {
        "series": list(data),
        "lags": 1,
        "tightness": 100,
        "priors": ["minnesota"],
        "volatility": "constant",
    }
    table = trace("bvar", data, model, shock="x0", horizon=2, draws=400).irf.query("series == 'x2'")
    theirs = VAR(data.to_numpy()).fit(1).irf(2)
    assert_allclose(table["response"], theirs.orth_irfs[:, 2, 0], atol=0.02)
    assert_allclose((table["upper_68"] - table["lower_68"]) / 2, theirs.stderr(orth=True)[:, 2, 0], rtol=0.15)


@pytest.mark.parametrize("kind", MODELS)
@pytest.mark.parametrize(
    "keys",
    [
        {"identification": "timing", "order": ["a5", "p5", "rate"]},
        {"identification": "sign", "restrictions": ["rate > 0", "a5 < 0 at 1-2"], "rotations": 200},
        {"identification": "max-share"},
        {"identification": "proxy", "instrument": "surprise"},
    ],
    ids=lambda keys: keys["identification"],
)
def test_every_identification_finds_that_a_higher_rate_lowers_activity(kind, keys):
    data = economy()
    if "instrument" in keys:
        data["surprise"] = (
            data["rate"] - 0.7 * data["rate"].shift() + np.random.default_rng(0).normal(size=400)
        )
    found = trace(kind, data, draws=20, **keys)
    row = found.irf.query("series == 'a5' and horizon == 3").iloc[0]
    assert row["lower_90"] < row["response"] < row["upper_90"]
    assert row["response"] < 0
    assert_allclose(found.fevd.groupby(["series", "horizon"])["share"].sum(), 1)
