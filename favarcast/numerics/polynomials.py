"""Lag polynomials I − C₁L − … − CₚLᵖ, held as their coefficients, shaped (…, lags, K, K)."""

from functools import cache

import numpy as np
from scipy.linalg import lapack

from favarcast.numerics import Array, Indices

# The cap on inverse AR roots, which keeps an iterated forecast from exploding.
LARGEST_ROOT = 0.999
# Beyond this size, a few powers of a companion matrix cost less than its eigenvalues.
_LARGE, _SQUARINGS = 16, 11


def side_by_side(polynomial: Array) -> Array:
    """[C₁ … Cₚ], shaped (…, K, lags·K): the coefficients of a regression on a lag matrix."""
    *batch, lags, size, _ = polynomial.shape
    return polynomial.swapaxes(-3, -2).reshape(*batch, size, lags * size)


def by_lag(coefficients: Array) -> Array:
    """The inverse of `side_by_side`."""
    *batch, size, width = coefficients.shape
    return coefficients.reshape(*batch, size, width // size, size).swapaxes(-3, -2)


def companion(polynomial: Array) -> Array:
    top = side_by_side(polynomial)
    *batch, size, width = top.shape
    matrix = np.empty((*batch, width, width))
    matrix[..., :size, :] = top
    matrix[..., size:, :] = np.eye(width - size, width)
    return matrix


def spectral_radius(polynomial: Array) -> Array:
    """The modulus of each polynomial's largest inverse root."""
    if not polynomial.size:
        return np.zeros(polynomial.shape[:-3])
    radius: Array = np.abs(np.linalg.eigvals(companion(polynomial))).max(axis=-1)
    return radius


def cap_roots(polynomial: Array, limit: float = LARGEST_ROOT) -> Array:
    """Shrink each polynomial until none of its inverse roots exceeds `limit`."""
    if not polynomial.size:
        return polynomial
    lags = np.arange(1, polynomial.shape[-3] + 1)
    # Most estimates pass this bound on the roots, which is far cheaper than finding them.
    if (np.abs(polynomial).sum(axis=-1).mT @ limit**-lags).max() <= 1:
        return polynomial
    if (
        polynomial.ndim == 3
        and len(polynomial) * polynomial.shape[1] > _LARGE
        and _dies_out(polynomial, limit)
    ):
        return polynomial
    radius = spectral_radius(polynomial)[..., None]
    # Scaling lag j by c**j scales every inverse root by c and keeps the zeros of an identified form.
    scaled: Array = polynomial * ((limit / np.maximum(radius, limit)) ** lags)[..., None, None]
    return scaled


def _dies_out(polynomial: Array, limit: float) -> bool:
    """A matrix with a power of norm under one has no root outside the unit circle. False is no proof."""
    power = companion(polynomial) / limit
    for _ in range(_SQUARINGS):
        power = power @ power
        if not 1 <= (norm := np.abs(power).sum(axis=1).max()) < 1e50:
            return bool(norm < 1)
    return False


def apply_filter(polynomial: Array, values: Array) -> Array:
    """C(L) x, from zero initial conditions. Values are shaped (T, K)."""
    filtered = values.copy()
    for lag, coefficients in enumerate(polynomial, start=1):
        filtered[lag:] -= values[:-lag] @ coefficients.T
    return filtered


def inverse_filter(polynomial: Array, values: Array) -> Array:
    """Solve C(L) x = values from zero initial conditions. Values are shaped (…, T, K)."""
    lags, size, _ = polynomial.shape
    if lags == 0:
        return values
    periods = values.shape[-2]
    # Stacked period by period, the recursion is one banded lower-triangular system.
    pattern = np.zeros((size, (lags + 1) * size))
    pattern[_band_positions(lags, size)] = -polynomial
    band = pattern.reshape(1, -1).repeat(periods, axis=0).reshape(periods * size, -1)
    solution: Array
    solution, _ = lapack.dtbtrs(band.T, values.reshape(-1, periods * size).T, uplo="L", diag="U")
    return solution.T.reshape(values.shape)


@cache
def _band_positions(lags: int, size: int) -> tuple[Indices, Indices]:
    """Where each coefficient stands in one period's columns of LAPACK's band storage."""
    lag, row, column = np.indices((lags, size, size))
    return column, (lag + 1) * size + row - column


def iterate(transition: Array, state: Array, steps: int) -> Array:
    """The states 1 … `steps` periods after `state` (…, d), shaped (…, d, steps)."""
    states, power = transition @ state[..., None], transition
    while states.shape[-1] < steps:
        states = np.concatenate([states, power @ states], axis=-1)
        power = power @ power
    return states[..., :steps]
