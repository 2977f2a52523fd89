"""`dufour_pelletier` for one variable, on a batch of series (batch, T) at once.

With one variable nearly all of that estimator's time is the overhead of its calls. Here every series gets
the largest orders, and a mask says which of the coefficients [a₁ … aₚ, b₁ … b_q] it uses.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import lapack

from favarcast.numerics import Array, Indices, Mask
from favarcast.numerics.dufour_pelletier import STEP_LENGTHS
from favarcast.numerics.polynomials import cap_roots
from favarcast.numerics.regression import ROWS_PER_REGRESSOR, regularised, schwarz, solve_subsets
from favarcast.numerics.varma import Varma


def fit_armas(
    series: Array,
    long_lags: int,
    candidates: Sequence[tuple[int, int]],
    power: float,
    limits: tuple[float, float],
) -> tuple[Varma, ...]:
    """Each series' best of the `candidates` (p, q), with its AR and MA roots capped at `limits`."""
    choices, periods = np.array(candidates), series.shape[1]
    most_ar, most_ma = choices.max(axis=0)
    masks = np.hstack([np.arange(most_ar) < choices[:, :1], np.arange(most_ma) < choices[:, 1:]])
    lagged = _lags(series, most_ar)

    def columns(shocks: Array, outcome: Array) -> Array:
        return np.concatenate([lagged, _lags(-shocks, most_ma), outcome[:, None]], axis=1)

    step_two = columns(_long_ar_shocks(series, long_lags), series)
    best = _choose(step_two[..., long_lags + choices.max() :], masks, power)
    used, first = masks[best], choices[best].max(axis=1)
    counted = np.arange(periods) >= first[:, None]

    def capped(coefficients: Array, members: Indices) -> tuple[Array, Array]:
        ar, ma = (
            cap_roots(part[:, :, None, None], limit)[:, :, 0, 0]
            for part, limit in zip(np.hsplit(coefficients, [most_ar]), limits, strict=True)
        )
        unexplained = (series[members] - (ar[:, None] @ lagged[members])[:, 0]) * counted[members]
        return np.hstack([ar, ma]), _inverse_ma(ma, unexplained[:, None])[:, 0]

    pending = np.arange(len(series))
    step_two *= (np.arange(periods) >= long_lags + first[:, None])[:, None]
    start, shocks = capped(_regress(step_two, used), pending)
    step_three = columns(shocks, shocks) * counted[:, None]
    step_three[:, :-1] = _inverse_ma(start[:, most_ar:], step_three[:, :-1])
    step, estimates, squares = _regress(step_three, used), start.copy(), np.vecdot(shocks, shocks)
    for length in STEP_LENGTHS:
        moved, shocks = capped(start[pending] + length * step[pending], pending)
        sums = np.vecdot(shocks, shocks)
        better = sums <= squares[pending]
        estimates[pending[better]], squares[pending[better]] = moved[better], sums[better]
        if not len(pending := pending[~better]):
            break
    variances = squares / (periods - first)
    return tuple(
        Varma(estimate[:p, None, None], estimate[most_ar : most_ar + q, None, None], np.array([[variance]]))
        for estimate, (p, q), variance in zip(estimates, choices[best], variances, strict=True)
    )


def _lags(series: Array, count: int) -> Array:
    """Lags 1 … count, shaped (batch, count, T), and zero before the start."""
    lagged = np.zeros((len(series), count, series.shape[1]))
    for lag in range(1, count + 1):
        lagged[:, lag - 1, lag:] = series[:, :-lag]
    return lagged


def _long_ar_shocks(series: Array, lags: int) -> Array:
    columns = sliding_window_view(series, series.shape[1] - lags, axis=1).copy()
    gram = regularised(columns @ columns.mT)
    coefficients = np.linalg.solve(gram[:, :-1, :-1], gram[:, :-1, -1:])
    shocks = np.zeros(series.shape)
    shocks[:, lags:] = columns[:, -1] - (coefficients.mT @ columns[:, :-1])[:, 0]
    return shocks


def _choose(columns: Array, masks: Mask, power: float) -> Indices:
    grams, rows, sizes = regularised(columns @ columns.mT)[:, None], columns.shape[2], masks.sum(axis=1)
    shape = (len(grams), len(masks))
    used = np.broadcast_to(masks, (*shape, masks.shape[1]))
    coefficients = solve_subsets(np.broadcast_to(grams, (*shape, *grams.shape[2:])), used)[:, :, 0]
    squares = grams[..., -1, -1] - np.vecdot(coefficients, grams[..., -1, :-1])
    criteria = schwarz(np.log(squares), sizes, rows, power)
    best: Indices = np.where(rows >= ROWS_PER_REGRESSOR * sizes, criteria, np.inf).argmin(axis=1)
    return best


def _regress(columns: Array, used: Mask) -> Array:
    """The last of the columns (batch, d + 1, T) on those that each series uses."""
    return solve_subsets(regularised(columns @ columns.mT), used)[:, 0]


def _inverse_ma(ma: Array, values: Array) -> Array:
    """b(L)⁻¹ of values (batch, n, T). Laid end to end, the series are one banded system."""
    if not ma.any():
        return values
    batch, count, periods = values.shape
    band = np.zeros((batch, periods, ma.shape[1] + 1))
    for lag in range(1, ma.shape[1] + 1):
        band[:, :-lag, lag] = -ma[:, lag - 1, None]
    stacked = values.swapaxes(0, 1).reshape(count, -1)
    solution: Array = lapack.dtbtrs(band.reshape(batch * periods, -1).T, stacked.T, uplo="L", diag="U")[0]
    return solution.T.reshape(count, batch, periods).swapaxes(0, 1)
