import numpy as np

from favarcast.numerics.sparse import chain
from favarcast.numerics.sparse.loadings import Regressions
from favarcast.numerics.sparse.shear import shear
from favarcast.numerics.sparse.start import start
from favarcast.numerics.sparse.state import Prior

PERIODS = 100
NONE_OBSERVED = np.empty((PERIODS, 0))


def blocks():
    """Eight series on each of two factors, the second with more noise."""
    random = np.random.default_rng(0)
    factors = random.standard_normal((PERIODS, 2))
    noise = random.standard_normal((PERIODS, 16)) * np.repeat([0.2, 0.5], 8)
    return factors.repeat(8, axis=1) + noise, factors


def test_the_chain_goes_on_from_the_pilot_in_the_better_mode(monkeypatch):
    (series, factors), followed = blocks(), iter([1, 0, 1])

    def on_one_block(series, *rest, **keys):
        state = start(series * (np.arange(16) // 8 == next(followed)), *rest, **keys)
        state.series = series
        return state

    monkeypatch.setattr(chain, "start", on_one_block)
    monkeypatch.setattr(chain, "PILOT_SWEEPS", 20)
    sampling = chain.Sampling(series, NONE_OBSERVED, 1, (1, 0), Prior(), range(90, 91), 0)
    (state,) = chain.chain(sampling, 0)
    assert not list(followed)
    assert abs(np.corrcoef(state.factors[:, 0], factors[:, 0])[0, 1]) > 0.95


def test_shears_alone_unmix_two_factors():
    (series, factors), random = blocks(), np.random.default_rng(0)
    state = start(series, NONE_OBSERVED, 2, (1, 0), Prior(), random)
    mixing = np.array([[1, 0.4], [0, 1]])
    state.factors, state.loadings = factors @ mixing, np.linalg.inv(mixing).T.repeat(8, axis=0)
    for _ in range(60):
        shear(state, Regressions(state), 2, Prior(), random)
    assert (state.loadings != 0).sum() <= 17
    assert np.corrcoef(state.factors[:, 1], factors[:, 1])[0, 1] > 0.99


def test_a_variance_share_stays_below_one_where_the_two_parts_offset_each_other():
    series, factors = blocks()
    state = start(series, NONE_OBSERVED, 2, (1, 0), Prior(), np.random.default_rng(0))
    # x = 2f − f, so the parts' variances are as four to one.
    state.series, state.factors, state.loadings = factors, factors, 2 * np.eye(2)
    np.testing.assert_allclose(state.variance_shares, 0.8)
