import pytest

from favarcast.numerics.sparse.draws import RELEVANT_SHARE
from tests.numerics.sparse.recovery import FACTORS, recover


@pytest.mark.parametrize("seed", [0, 1])
def test_correlated_factors_are_found_as_themselves_where_components_mix_them(seed):
    found = recover(seed)
    assert found["worst correlation"] > 0.95
    assert found["components' mean correlation"] < 0.8
    assert found["rightly classed"] > 0.9


def test_an_extra_factor_is_irrelevant():
    found = recover(0, latent=FACTORS + 1)
    assert found["worst correlation"] > 0.95
    assert found["extra factor's share"] < RELEVANT_SHARE <= found["true factor's least share"]
