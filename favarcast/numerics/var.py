"""Vector autoregressions without a constant, for a batch of series shaped (batch, T, K)."""

from collections.abc import Sequence

import numpy as np

from favarcast.numerics import Array, Indices
from favarcast.numerics.polynomials import by_lag, companion, iterate, side_by_side
from favarcast.numerics.regression import ROWS_PER_REGRESSOR, lag_matrix, lead_grams, schwarz, solve_subsets


def var_grams(values: Array, lags: int, steps: Sequence[int]) -> tuple[Array, Indices]:
    """Cross-products of x[t+h] and `lags` lags, on rows t = lags−1 … T−1−h, and their rows."""
    return lead_grams(lag_matrix(values, lags, lags - 1), values[:, lags - 1 :], steps)


def log_dets(grams: Array, size: int) -> Array:
    """log det U'U at orders 0, 1, …, shaped (batch, lags + 1), from one-step cross-products."""
    # Past the first p blocks, the outcomes' rows of the Cholesky factor hold what p lags leave unexplained.
    blocks = by_lag(np.linalg.cholesky(grams)[:, -size:])
    fits: Array = np.linalg.slogdet((blocks @ blocks.mT)[:, ::-1].cumsum(axis=1)[:, ::-1]).logabsdet
    return fits


def choose_orders(grams: Array, rows: int, size: int, candidates: range) -> Indices:
    """The order of each VAR in the batch by Schwarz's criterion."""
    orders = np.asarray(candidates)
    log_det = log_dets(grams, size)[:, orders]
    chosen: Indices = orders[schwarz(log_det, orders * size**2, rows).argmin(axis=1)]
    return chosen


def largest_order(rows: Indices, size: int) -> Indices:
    """The most lags that leave each regressor enough of these rows."""
    return rows // (ROWS_PER_REGRESSOR * size)


def solve_var(grams: Array, orders: Indices, size: int) -> Array:
    """Polynomials (batch, steps, lags, K, K) of the given orders (batch, steps), padded with zeros."""
    used = np.arange(grams.shape[-1] - size) < orders[..., None] * size
    return by_lag(solve_subsets(grams, used))[:, :, : max(orders.max(), 1)]


def latest_state(values: Array, lags: int) -> Array:
    """[x[T−1], … x[T−lags]], shaped (…, lags·K)."""
    return lag_matrix(values, lags, values.shape[-2] - 1)[..., 0, :]


def forecast_iterated(polynomials: Array, values: Array, steps: int) -> Array:
    """Iterate one-step polynomials (batch, lags, K, K). Returns (batch, K, steps)."""
    state = latest_state(values, polynomials.shape[-3])
    return iterate(companion(polynomials), state, steps)[..., : values.shape[-1], :]


def forecast_forced(slopes: Array, state: Array, forcing: Array) -> Array:
    """Step on from `state` (…, lags·K) by `slopes` (…, K, lags·K), adding `forcing` (steps, …, K)."""
    path, width = np.empty(forcing.shape), state.shape[-1]
    for step, added in enumerate(forcing):
        path[step] = (slopes @ state[..., None])[..., 0] + added
        state = np.concatenate([path[step], state], axis=-1)[..., :width]
    return path


def forecast_direct(polynomials: Array, values: Array) -> Array:
    """Apply each step's own polynomial (batch, steps, lags, K, K). Returns (batch, K, steps)."""
    state = latest_state(values, polynomials.shape[-3])
    return (side_by_side(polynomials) @ state[:, None, :, None])[..., 0].mT
