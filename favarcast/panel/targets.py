"""A window's targets with their gaps closed: by their own median, or by the factors."""

from itertools import compress

import numpy as np

from favarcast.numerics import Array
from favarcast.numerics.regression import ROWS_PER_REGRESSOR, lag_matrix, least_squares
from favarcast.panel.adjustments.seasons import in_periods, recent_pattern
from favarcast.panel.cleaning import spans
from favarcast.panel.factors import FactorMap, bai_ng_count, leading_factors
from favarcast.panel.window import Window, shared

Targets = tuple[str, ...]

_OWN_LAGS = 3


@shared
def observed_rows(window: Window, targets: Targets) -> slice:
    """The rows in which all these targets have begun and none has ended."""
    starts, stops = spans(window.at_panel_frequency(targets))
    return slice(starts.max(), stops.min())


@shared
def own_history(window: Window, targets: Targets) -> Array:
    """What a univariate model sees: the median in inner gaps, and NaN before the start and after the end."""
    values = window.at_panel_frequency(targets)
    for column in np.flatnonzero(np.isnan(values).any(axis=0)):
        known = np.flatnonzero(~np.isnan(values[:, column]))
        if len(known):
            inner = values[known[0] : known[-1], column]
            inner[np.isnan(inner)] = window.medians[window.column_of[targets[column]]]
    return values


@shared
def completed_history(window: Window, targets: Targets) -> Array:
    """What a factor model sees: inner gaps and the ragged edge estimated, and NaN before the start."""
    values = window.at_panel_frequency(targets)
    for column in np.flatnonzero(np.isnan(values).any(axis=0)):
        known = np.flatnonzero(~np.isnan(values[:, column]))
        if len(known) and len(known) < len(window) - known[0]:
            regressors = _common_regressors(window, targets[column])
            pattern = recent_pattern(values[:, [column]], 0, window.frequency.per_year)
            seasons = in_periods(pattern, np.arange(len(values)))[:, 0]
            estimated = _estimated(values[:, column] - seasons, regressors) + seasons
            values[known[0] :, column] = estimated[known[0] :]
    return values


@shared
def edge_factors(window: Window, factor_map: FactorMap) -> Array:
    """The factors to forecast from: at the ragged edge, series stand at their estimates, not at EM's fill.

    EM ignores a series' own past. In a small panel its fill would make the factors jump at the origin.
    """
    factors = factor_map.factors(window)
    unpublished = set(compress(window.names, np.isnan(window.values[-1]))) & set(window.balanced.names)
    rows = [row for row, name in enumerate(factor_map.series) if name in unpublished]
    if not rows:
        return factors
    ragged = tuple(factor_map.series[row] for row in rows)
    filled, estimated = (
        factor_map.as_seen(values, np.array(rows))
        for values in (window.balanced.columns(ragged)[1], completed_history(window, ragged))
    )
    at_edge = np.arange(len(window))[:, None] >= spans(window.at_panel_frequency(ragged))[1]
    changes = np.where(at_edge, estimated - filled, 0) / factor_map.scales[rows]
    return factors + changes @ np.linalg.pinv(factor_map.loadings).T[rows]


def _common_regressors(window: Window, target: str) -> Array:
    """A constant, and the factors without the target's share in them, which would only echo EM's fill."""
    count = bai_ng_count(window, window.cleaning.em_max_factors, window.cleaning.em_criterion)
    factor_map = leading_factors(window, count)
    weights = factor_map.loadings / factor_map.scales[:, None]
    weights[[name == target for name in factor_map.series]] = 0
    return np.column_stack([np.ones(len(window)), (window.balanced.values - factor_map.means) @ weights])


def _estimated(series: Array, common: Array) -> Array:
    """Fill gaps in turn, from a regression on the series' own last values and the current factors.

    The lags keep a persistent series, such as an interest rate, from jumping at its ragged edge.
    """
    mean = np.nanmean(series)
    filled = np.concatenate([np.zeros(_OWN_LAGS), series - mean])
    regressors = np.column_stack([common[:, 0], lag_matrix(filled[:-1, None], _OWN_LAGS, _OWN_LAGS - 1)])
    complete = np.flatnonzero(~np.isnan(regressors.sum(axis=1) + series))
    complete = complete[complete >= _OWN_LAGS]
    regressors = np.column_stack([regressors, common[:, 1:]])
    coefficients = np.zeros(regressors.shape[1])
    if size := min(len(coefficients), len(complete) // ROWS_PER_REGRESSOR):
        coefficients[:size] = least_squares(regressors[complete, :size], series[complete] - mean)
    for row in np.flatnonzero(np.isnan(series)):
        regressors[row, 1 : 1 + _OWN_LAGS] = filled[row : row + _OWN_LAGS][::-1]
        filled[row + _OWN_LAGS] = regressors[row] @ coefficients
    return np.where(np.isnan(series), mean + filled[_OWN_LAGS:], series)
