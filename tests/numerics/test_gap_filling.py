import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from favarcast.numerics.gap_filling import fill_gaps
from tests import plain
from tests.simulate import factor_data


def with_gaps(values):
    gaps = np.random.default_rng(1).random(values.shape) < 0.08
    gaps[:, ::3] = False
    gaps[:15, 1] = gaps[-2:, 2] = True
    return np.where(gaps, np.nan, values), gaps


@pytest.mark.parametrize("shape", [(80, 30), (40, 60), (150, 70), (70, 110)])
@pytest.mark.parametrize("passes", [2, 50])
def test_em_matches_the_plain_iteration(shape, passes):
    values, gaps = with_gaps(factor_data(*shape, noise=2))
    filled = fill_gaps(values, 8, "ic1", 1e-6, passes)
    assert_allclose(filled.values, plain.fill_gaps(values, passes=passes), atol=1e-7)
    assert_array_equal(filled.values[~gaps], values[~gaps])
    assert filled.converged == (passes == 50)


def test_em_recovers_hidden_values_when_the_factors_are_strong():
    truth = factor_data(150, 50, noise=0.1)
    values, gaps = with_gaps(truth)
    errors = (fill_gaps(values, 8, "ic1", 1e-6, 50).values - truth) / truth.std(axis=0)
    assert np.sqrt(np.mean(errors[gaps] ** 2)) < 0.1


@pytest.mark.parametrize("shape", [(150, 30), (40, 60)])
def test_accelerated_em_reaches_in_few_passes_where_the_plain_iteration_ends_up(shape):
    values, _ = with_gaps(factor_data(*shape, noise=2))
    values[: 3 * len(values) // 4, 4] = np.nan
    settled = fill_gaps(values, 8, "ic1", 1e-16, 3000).values
    slow, fast = (fill_gaps(values, 8, "ic1", 1e-8, 30, accelerated=one) for one in (False, True))
    assert fast.converged
    assert not slow.converged
    assert_allclose(fast.values, settled, atol=0.03 * settled.std())
