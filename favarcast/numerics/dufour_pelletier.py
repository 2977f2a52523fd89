"""Dufour and Pelletier's regression estimator of a VARMA in an identified form, and its choice of orders.

1. A long VAR, by default of order max(1, min(⌊√T⌋, ⌊T/4K⌋)), gives stand-ins for the shocks.
2. The series are regressed by GLS on their lags and on minus the lagged stand-ins, with the form's free
   parameters only. The orders are chosen here, and a diagonal form then gives each equation in turn its
   own.
3. One Gauss–Newton step follows, halved up to five times until log det U'U does not rise.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import isqrt

import numpy as np

from favarcast.numerics import Array
from favarcast.numerics.polynomials import by_lag, cap_roots, inverse_filter, side_by_side
from favarcast.numerics.regression import (
    ROWS_PER_REGRESSOR,
    lag_matrix,
    least_squares,
    regularised,
    schwarz,
    solve_normal,
)
from favarcast.numerics.varma import Varma, residuals
from favarcast.numerics.varma_forms import (
    Form,
    Orders,
    Parameters,
    Shape,
    free_parameters,
    most_regressors,
    nested_parameters,
)

STEP_LENGTHS = (1, 1 / 2, 1 / 4, 1 / 8, 1 / 16, 1 / 32)


@dataclass(frozen=True, eq=False)
class LongVar:
    """Step 1: the series (T, K), and stand-ins for their shocks, which are zero before row `lags`."""

    values: Array
    lags: int
    shocks: Array
    precision: Array


def long_var_order(periods: int, size: int) -> int:
    return max(1, min(isqrt(periods), periods // (4 * size)))


def fit_long_var(values: Array, lags: int) -> LongVar:
    lagged = lag_matrix(values[:-1], lags, lags - 1)
    shocks = np.zeros(values.shape)
    shocks[lags:] = values[lags:] - lagged @ least_squares(lagged, values[lags:])
    return LongVar(values, lags, shocks, np.linalg.inv(regularised(shocks.T @ shocks)))


def choose_orders(long_var: LongVar, form: Form, largest: tuple[int, int], power: float) -> Orders:
    """Minimise log det Σ + parameters·(log n)^power / n over step 2, with all candidates on the same rows."""
    size = len(long_var.precision)
    nesting = Orders.uniform(*largest, size)
    free = free_parameters(form, nesting)
    gram, rows = _step_two_gram(long_var, nesting)
    normal, moments = _normal_equations(gram, long_var.precision, free)

    def best(candidates: Sequence[Orders]) -> Orders:
        candidates = [c for c in candidates if rows >= ROWS_PER_REGRESSOR * most_regressors(form, c)]
        subsets = [nested_parameters(form, nesting, candidate) for candidate in candidates]
        estimates = np.zeros((len(candidates), len(moments)))
        for estimate, subset in zip(estimates, subsets, strict=True):
            estimate[subset] = solve_normal(normal.take(subset, 0).take(subset, 1), moments[subset])
        to_residuals = np.eye(size, len(gram), len(gram) - size) + np.zeros((len(candidates), 1, 1))
        to_residuals[..., :-size] = -free.coefficients(estimates)
        log_det = np.linalg.slogdet(to_residuals @ gram @ to_residuals.mT).logabsdet
        counts = np.array([len(subset) for subset in subsets])
        return candidates[schwarz(log_det, counts, rows, power).argmin()]

    choices = range(1, largest[0] + 1), range(largest[1] + 1)
    orders = best(_uniform_orders(*choices, size))
    if Shape.DIAGONAL in form.value:
        side = form.value.index(Shape.DIAGONAL)
        for equation in range(size):
            orders = best([orders.changed(side, equation, order) for order in choices[side]])
    return orders


def estimate(long_var: LongVar, form: Form, orders: Orders, ar_limit: float, ma_limit: float) -> Varma:
    """Step 2, GLS on the long VAR's shocks, and step 3, one Gauss–Newton step from there."""
    values, free = long_var.values, free_parameters(form, orders)
    ar_lags, first = max(orders.ar), max(*orders.ar, *orders.ma)

    def capped(coefficients: Array) -> tuple[Varma, Array]:
        polynomials = by_lag(coefficients)
        ar, ma = cap_roots(polynomials[:ar_lags], ar_limit), cap_roots(polynomials[ar_lags:], ma_limit)
        shocks = residuals(ar, ma, values)
        return Varma(ar, ma, regularised(shocks.T @ shocks) / (len(values) - first)), shocks

    gram, _ = _step_two_gram(long_var, orders)
    start, shocks = capped(
        free.coefficients(solve_normal(*_normal_equations(gram, long_var.precision, free)))
    )

    gradients = inverse_filter(start.ma, _regressors(values, shocks, orders, first) @ free.basis.mT)
    whiten = np.linalg.inv(np.linalg.cholesky(start.covariance)).T
    whitened = np.dot(gradients.reshape(-1, len(whiten)), whiten).reshape(len(gradients), -1)
    step = free.coefficients(least_squares(whitened.T, (shocks[first:] @ whiten).ravel()))

    coefficients = side_by_side(np.concatenate([start.ar, start.ma]))
    log_det = np.linalg.slogdet(start.covariance).logabsdet
    for length in STEP_LENGTHS:
        moved, _ = capped(coefficients + length * step)
        if np.linalg.slogdet(moved.covariance).logabsdet <= log_det:
            return moved
    return start


@lru_cache
def _uniform_orders(ar: range, ma: range, size: int) -> list[Orders]:
    return [Orders.uniform(p, q, size) for p in ar for q in ma]


def _regressors(values: Array, shocks: Array, orders: Orders, first: int) -> Array:
    """Lags of the series and of minus the shocks, for rows `first` onward."""
    lagged_values = lag_matrix(values[:-1], max(orders.ar), first - 1)
    return np.concatenate([lagged_values, lag_matrix(-shocks[:-1], max(orders.ma), first - 1)], axis=1)


def _step_two_gram(long_var: LongVar, orders: Orders) -> tuple[Array, int]:
    """Cross-products of step 2's regressors and outcomes, and the number of their rows."""
    first = long_var.lags + max(*orders.ar, *orders.ma)
    regressors = _regressors(long_var.values, long_var.shocks, orders, first)
    columns = np.concatenate([regressors, long_var.values[first:]], axis=1)
    return regularised(columns.T @ columns), len(columns)


def _normal_equations(gram: Array, precision: Array, free: Parameters) -> tuple[Array, Array]:
    """GLS from the blocks of Σ⁻¹ ⊗ X'X: entry (a, b) is tr(basis[a]' Σ⁻¹ basis[b] X'X)."""
    count, size, width = free.basis.shape
    basis = free.basis.reshape(count, -1)
    weighted = precision @ (free.basis.reshape(-1, width) @ gram[:width, :width]).reshape(free.basis.shape)
    normal = basis @ weighted.reshape(count, -1).T
    return regularised(normal), basis @ (precision @ gram[-size:, :width]).ravel()
