from itertools import product

import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.ar_model import AutoReg

from favarcast.models.registry import KINDS
from tests import plain
from tests.simulate import AS_GIVEN, factor_data, forecast, window_of

# The candidates for k, m and p.
GRIDS = {
    "ar": ([0], [1], range(1, 7)),
    "di": (range(1, 9), [1], [0]),
    "di-ar": (range(1, 9), [1], range(7)),
    "di-ar-lag": (range(1, 9), range(1, 4), range(7)),
}


@pytest.mark.parametrize("kind", GRIDS)
@pytest.mark.parametrize("average", [False, True], ids=["point", "average"])
@pytest.mark.parametrize("shape", [(150, 20), (24, 40), (100, 3)], ids=["long", "short", "spanned"])
def test_projection_matches_least_squares_over_every_candidate(kind, average, shape):
    values, steps = factor_data(*shape), (1, 2, 7)
    factors, _ = plain.components(plain.standardise(values), 8)
    candidates = [orders for orders in product(*GRIDS[kind]) if orders[0] <= factors.shape[1]]
    expected = [[plain.projection(y, factors, h, candidates, average) for h in steps] for y in values.T[:2]]
    found = forecast(KINDS[kind](), window_of(values, **AS_GIVEN), steps, ("x0", "x1"), average)
    assert_allclose(found.values, expected, atol=1e-6)


def test_ar_of_fixed_order_matches_statsmodels():
    target = factor_data(120, 1)[:, 0]
    found = forecast(KINDS["ar"](lags=3), window_of(target))
    assert_allclose(found.values[0], AutoReg(target, 3).fit().forecast(1))
