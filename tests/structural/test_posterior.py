from functools import cache

import numpy as np
import pandas as pd
import pytest

from favarcast.errors import InputError
from favarcast.models.state_space.sparse_favar import SparseFavar
from tests.panels import call

AR = np.array([[0.6, 0.0, -0.3], [0.3, 0.5, 0.0], [0.0, 0.0, 0.7]])  # of activity, prices and the rate
COVARIANCE = np.array([[1, 0.4, 0], [0.4, 1, 0], [0, 0, 1]])
LOADINGS = {f"{name}{n}": (1 + n / 5) * np.eye(3)[k] for k, name in enumerate("ap") for n in range(6)}
MODEL = {"kind": "sparse-favar", "factors": 2, "lags": 1, "observed": ["rate"]}
MODEL |= {"draws": 400, "burn_in": 200, "thin": 2, "chains": 1, "cross_lag_shrinkage": 1.0}


def economy():
    random = np.random.default_rng(2)
    factors = random.multivariate_normal(np.zeros(3), COVARIANCE, 400, method="cholesky")
    for month in range(1, len(factors)):
        factors[month] += AR @ factors[month - 1]
    values = {name: 2 + factors @ row + 0.5 * random.standard_normal(400) for name, row in LOADINGS.items()}
    dates = pd.date_range("1980-01", periods=400, freq="MS")
    return pd.DataFrame(values, dates).assign(rate=5 + 3 * factors[:, 2])


@pytest.fixture(autouse=True, scope="module")
def sample_once():
    """Every test has the same panel and model."""
    sample, found = SparseFavar.posterior, []

    def posterior(model, window):
        found[:] = found or [sample(model, window)]
        return found[0]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(SparseFavar, "posterior", posterior)
        yield


@cache
def trace(**keys):
    keys = {"shock": "rate", "horizon": 8, "draws": 50} | keys
    settings = {
        f"irf.{key}": list(value) if isinstance(value, tuple) else value for key, value in keys.items()
    }
    return call("irf", economy(), settings | {"models.m": MODEL}, models="m")


def test_the_true_response_is_recovered_and_mostly_inside_the_bands():
    table = trace(size=3.0).irf.query("series != 'rate' and horizon > 0")
    truth = [
        LOADINGS[name] @ np.linalg.matrix_power(AR, horizon)[:, 2]
        for name, horizon in zip(table["series"], table["horizon"], strict=True)
    ]
    np.testing.assert_allclose(table["response"], truth, atol=0.2)
    assert (table["lower_90"].le(truth) & table["upper_90"].ge(truth)).mean() > 0.7
    assert table["response"].between(table["lower_68"], table["upper_68"]).all()


def test_shares_sum_to_one_and_the_parts_of_an_observed_factor_to_its_values():
    result = trace(size=3.0)
    np.testing.assert_allclose(result.fevd.groupby(["series", "horizon"])["share"].sum(), 1)
    parts = result.decomposition.query("series == 'rate'").groupby("date")["value"].sum()
    np.testing.assert_allclose(parts, economy()["rate"])


def test_max_share_to_a_factor_explains_more_than_its_recursive_shock():
    def share(result):
        rows = result.fevd[result.fevd["shock"] == result.irf["shock"].iloc[0]]
        return rows.query("series == 'p5' and horizon == 8")["share"].item()

    recursive = trace(shock="factor:p5", order=("factor:a5",))
    assert share(trace(shock="factor:p5", identification="max-share")) > share(recursive) > 0.2


@pytest.mark.parametrize(("first", "impact"), [("factor:a5", 0), ("factor:p5", 2 * 0.4)])
def test_a_factor_moves_on_impact_only_with_those_ordered_before_it(first, impact):
    table = trace(shock="factor:p5", order=(first,)).irf.query("series == 'a5' and horizon == 0")
    assert table["response"].item() == pytest.approx(impact, abs=0.25)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"bias_correction": True}, "come from its posterior"),
        ({"shock": "factor:p55"}, '"p55" is no series'),
        ({"shock": "factor:rate"}, "is a factor itself"),
        ({"order": ("factor:a4", "factor:a5")}, "are both F"),
        ({"order": ("F1", "a5")}, "not one of the factors"),
    ],
)
def test_what_cannot_be_traced_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        trace(**keys)


def test_the_factors_responses_and_the_implied_rate_have_posterior_bands():
    result = trace()
    assert set(result.factor_irf["series"]) == {"F1", "F2"}
    for table, centre in (result.factor_irf.query("horizon > 0"), "response"), (result.implied, "implied"):
        assert ((table["lower_90"] < table[centre]) & (table[centre] < table["upper_90"])).all()
    # The rate follows its own lag alone, so its shock is its innovation.
    rate = economy()["rate"].to_numpy()
    assert np.corrcoef(result.shocks["value"], rate[1:] - 0.7 * rate[:-1])[0, 1] > 0.99
