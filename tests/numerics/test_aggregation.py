import numpy as np
import pytest
from numpy.testing import assert_allclose

from favarcast.numerics.aggregation import aggregation_weights, distribute

WEIGHTS = {"point": [1], "sum": [1, 1, 1], "average": [1 / 3] * 3, "growth": [1 / 3, 2 / 3, 1, 2 / 3, 1 / 3]}


@pytest.mark.parametrize("kind", WEIGHTS)
@pytest.mark.parametrize("ends", [[5], [5, 8, 11, 17, 20, 29]])
def test_distribute_is_the_dense_projection(kind, ends):
    rng, weights = np.random.default_rng(0), WEIGHTS[kind]
    guess, slow, matrix = rng.standard_normal(31), np.full(31, np.nan), np.zeros((len(ends), 31))
    slow[ends] = rng.standard_normal(len(ends))
    for row, end in enumerate(ends):
        matrix[row, end - np.arange(len(weights))] = weights
    expected = guess + matrix.T @ np.linalg.solve(matrix @ matrix.T, slow[ends] - matrix @ guess)
    assert_allclose(distribute(guess, slow, aggregation_weights(kind, 3)), expected)
