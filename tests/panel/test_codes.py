import numpy as np
import pytest
from numpy import log, nan
from numpy.testing import assert_allclose

from favarcast.panel.codes import apply_code, invert_code

LEVELS = np.array([2.0, 4.0, 5.0, 15.0])
BY_DEFINITION = {
    1: [2, 4, 5, 15],
    2: [nan, 2, 1, 10],
    3: [nan, nan, -1, 9],
    4: log([2, 4, 5, 15]),
    5: log([nan, 2, 1.25, 3]),
    6: log([nan, nan, 1.25 / 2, 3 / 1.25]),
    7: [nan, nan, 0.25 - 1, 2 - 0.25],
}


@pytest.mark.parametrize("code", BY_DEFINITION)
def test_code_follows_its_definition(code):
    assert_allclose(apply_code(LEVELS, code), BY_DEFINITION[code])


@pytest.mark.parametrize("code", BY_DEFINITION)
def test_inverse_restores_the_levels(code):
    levels = np.random.default_rng(0).uniform(1, 3, (20, 3))
    assert_allclose(invert_code(apply_code(levels, code)[5:], code, levels[:5]), levels[5:])


@pytest.mark.parametrize("code", BY_DEFINITION)
def test_series_shorter_than_its_differences_keeps_its_length(code):
    assert_allclose(apply_code(LEVELS[:1], code), BY_DEFINITION[code][:1])


@pytest.mark.parametrize(("code", "spoiled"), [(1, 1), (2, 2), (3, 3), (4, 1), (5, 2), (6, 3), (7, 3)])
def test_gap_spoils_only_the_values_that_need_it(code, spoiled):
    levels = np.arange(1.0, 11) ** 2
    levels[4] = nan
    assert list(np.flatnonzero(np.isnan(apply_code(levels, code)[2:])) + 2) == list(range(4, 4 + spoiled))
