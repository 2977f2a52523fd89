import numpy as np
import pytest

from favarcast.numerics.sparse.draws import relevant
from tests.numerics.sparse.recovery import FACTORS, recover


@pytest.mark.parametrize("seed", [0, 1])
def test_correlated_factors_are_found_as_themselves_where_components_mix_them(seed):
    found = recover(seed)
    assert found["worst correlation"] > 0.95
    assert found["components' mean correlation"] == pytest.approx(0.75, abs=0.07)
    assert found["rightly classed"] > 0.9


def test_an_extra_factor_is_mostly_irrelevant():
    # In about one panel of ten, as in the first here, it shares a true factor's series for a while.
    found = [recover(seed, latent=FACTORS + 1) for seed in range(3)]
    assert min(one["worst correlation"] for one in found) > 0.95
    assert [one["relevant factors"] for one in found].count(FACTORS) >= 2


def test_a_relevant_factor_recurs_and_has_three_probable_loadings():
    inclusion = np.array([[1, 1, 1, 1], [1, 1, 1, 1], [0.6, 0.5, 1, 1]])  # the last factor is observed
    assert list(relevant(np.array([0.9, 1, 0.8]), inclusion)) == [True, False, False]
