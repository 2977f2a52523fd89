"""What a factor model expects of single values, and how much each known value counts in that."""

import numpy as np

from favarcast.numerics import Array, Mask, kalman
from favarcast.numerics.factor_state_space import FactorStateSpace

# A row and a column of the values (T, N).
Cell = tuple[int, int]


def expected_values(model: FactorStateSpace, values: Array) -> Array:
    """Of every value that is not among `values`. Its own error is white noise, and so expected to be zero."""
    return model.common(model.smooth(values, covariances=False).means)


def error_variance(model: FactorStateSpace, states: kalman.States, cell: Cell) -> float:
    """Of an unknown value: the smoother's, plus the series' own."""
    row, column = cell
    design = np.kron(model.weights[column], model.loadings[column])
    spread = states.covariances[row, : len(design), : len(design)]
    return max(float(design @ spread @ design + model.variances[column]), 0)


def news_weights(model: FactorStateSpace, values: Array, cell: Cell, variance: float, asked: Mask) -> Array:
    """How far the unknown `cell`, whose error has this `variance`, moves with each of the `asked` values.

    The weights are the cell's column of the joint precision matrix, times −variance. Smoothing data that
    is one in the cell and zero elsewhere leaves that column in the residuals, so one pass gives them all.
    """
    zeros, exact = np.where(np.isnan(values), np.nan, 0), model.variances == 0

    def response_to(impulse: Cell) -> Array:
        data = zeros.copy()
        data[impulse] = 1
        return expected_values(model, data)

    weights = np.where(asked, variance * response_to(cell) / np.where(exact, 1, model.variances), 0)
    # An observed factor has no residual, so each of its values takes a pass.
    for row, column in np.argwhere(asked & exact):
        weights[row, column] = response_to((row, column))[cell]
    return weights
