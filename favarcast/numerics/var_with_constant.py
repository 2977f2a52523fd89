"""The textbook VAR: a constant, least squares on all usable rows, and lags by Akaike's criterion."""

from collections.abc import Sequence

import numpy as np

from favarcast.numerics import Array
from favarcast.numerics.polynomials import by_lag
from favarcast.numerics.regression import lag_matrix, regularised, solve_normal
from favarcast.numerics.var import log_dets
from favarcast.numerics.varma import Varma


def fit_var(values: Array, lags: int) -> Varma:
    """Fit `values` (T, K). The covariance is divided by the degrees of freedom."""
    lagged, outcomes = lag_matrix(values[:-1], lags, lags - 1), values[lags:]
    regressors = np.column_stack([lagged, np.ones(len(lagged))])
    gram = regularised(regressors.T @ regressors)
    coefficients = np.zeros((len(gram), values.shape[1]))
    # The second pass wins back the digits that normal equations lose on long lags of persistent series.
    for _ in range(2):
        coefficients += solve_normal(gram, regressors.T @ (outcomes - regressors @ coefficients))
    shocks = outcomes - regressors @ coefficients
    ar = by_lag(coefficients[:-1].T)
    return Varma(ar, ar[:0], shocks.T @ shocks / (len(shocks) - len(gram)), coefficients[-1])


def akaike_order(values: Array, orders: Sequence[int]) -> int:
    """The best of the ascending `orders`, all judged on the rows that the longest can use."""
    if len(orders) == 1:
        return orders[0]
    size, longest = values.shape[1], orders[-1]
    columns = np.hstack([lag_matrix(values[:-1], longest, longest - 1), values[longest:]])
    columns -= columns.mean(axis=0)
    fits = log_dets(regularised(columns.T @ columns)[None], size)[0, orders]
    return orders[int((fits + 2 * np.array(orders) * size**2 / len(columns)).argmin())]
