import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from favarcast.numerics.polynomials import cap_roots, inverse_filter, iterate
from favarcast.numerics.varma import Varma, residuals
from tests import plain


@pytest.mark.parametrize(("lags", "size", "periods"), [(0, 2, 9), (1, 1, 30), (2, 4, 30), (3, 2, 2)])
def test_inverse_filter_matches_the_recursion(lags, size, periods):
    rng = np.random.default_rng(0)
    polynomial, batch = rng.normal(0, 0.3, (lags, size, size)), rng.normal(size=(3, periods, size))
    expected = [plain.inverse_filter(polynomial, values) for values in batch]
    assert_allclose(inverse_filter(polynomial, batch), expected, atol=1e-10)


@pytest.mark.parametrize("steps", [1, 2, 5, 8, 48])
def test_iterate_matches_matrix_powers(steps):
    rng = np.random.default_rng(0)
    transitions, states = rng.normal(0, 0.4, (2, 5, 5)), rng.normal(size=(2, 5))
    expected = [np.linalg.matrix_power(transitions, h + 1) @ states[..., None] for h in range(steps)]
    assert_allclose(iterate(transitions, states, steps), np.concatenate(expected, axis=-1), atol=1e-10)


@pytest.mark.parametrize(("lags", "size"), [(1, 1), (4, 1), (1, 3), (3, 3)])
def test_capping_matches_its_definition_alone_and_in_a_batch(lags, size):
    rng = np.random.default_rng(0)
    batch = rng.normal(size=(60, lags, size, size)) * np.geomspace(0.02, 3, 60)[:, None, None, None]
    expected = [plain.cap(polynomial, 0.9) for polynomial in batch]
    assert_allclose(cap_roots(batch, 0.9), expected, atol=1e-12)
    assert_allclose([cap_roots(polynomial, 0.9) for polynomial in batch], expected, atol=1e-12)


def test_capping_moves_the_largest_root_to_the_limit_and_the_others_in_proportion():
    capped = cap_roots(np.array([2.5, -1.0]).reshape(2, 1, 1), 0.99)  # (1 − 2L)(1 − L/2)
    assert_allclose(np.roots([1, *-capped.ravel()]), [0.99, 0.99 / 4])


def test_stable_polynomial_with_large_coefficients_is_left_alone():
    polynomial = np.array([[[0.5, 40], [0, 0.5]]])
    assert_array_equal(cap_roots(polynomial, 0.99), polynomial)


@pytest.mark.parametrize(("p", "q"), [(1, 0), (3, 0), (1, 1), (1, 2), (3, 2)])
def test_varma_residuals_and_forecasts_match_the_recursion(p, q):
    rng = np.random.default_rng(0)
    ar, ma, values = rng.normal(0, 0.2, (p, 3, 3)), rng.normal(0, 0.2, (q, 3, 3)), rng.normal(size=(25, 3))
    assert_allclose(residuals(ar, ma, values), plain.residuals(ar, ma, values), atol=1e-12)
    assert_allclose(Varma(ar, ma, np.eye(3)).forecast(values, 7).T, plain.path(ar, ma, values, 7), atol=1e-12)
