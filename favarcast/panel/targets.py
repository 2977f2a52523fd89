"""A window's targets with their gaps closed: by their own median, or by the factors."""

import numpy as np

from favarcast.numerics import Array
from favarcast.numerics.regression import least_squares
from favarcast.panel.cleaning import spans
from favarcast.panel.factors import bai_ng_count, leading_factors
from favarcast.panel.window import Window, shared

Targets = tuple[str, ...]


@shared
def observed_rows(window: Window, targets: Targets) -> slice:
    """The rows in which all these targets have begun and none has ended."""
    starts, stops = spans(window.history(targets))
    return slice(starts.max(), stops.min())


@shared
def own_history(window: Window, targets: Targets) -> Array:
    """What a univariate model sees: the median in inner gaps, and NaN before the start and after the end."""
    values = window.history(targets)
    for column in np.flatnonzero(np.isnan(values).any(axis=0)):
        known = np.flatnonzero(~np.isnan(values[:, column]))
        if len(known):
            inner = values[known[0] : known[-1], column]
            inner[np.isnan(inner)] = window.medians[window.column_of[targets[column]]]
    return values


@shared
def completed_history(window: Window, targets: Targets) -> Array:
    """What a factor model sees: inner gaps and the ragged edge estimated, and NaN before the start."""
    values = window.history(targets)
    for column in np.flatnonzero(np.isnan(values).any(axis=0)):
        known = np.flatnonzero(~np.isnan(values[:, column]))
        if len(known) and len(known) < len(window) - known[0]:
            values[known[0] :, column] = _estimated(values[:, column], _common_regressors(window))[known[0] :]
    return values


@shared
def _common_regressors(window: Window) -> Array:
    count = bai_ng_count(window, window.cleaning.em_max_factors, window.cleaning.em_criterion)
    return np.column_stack([np.ones(len(window)), leading_factors(window, count).factors(window)])


def _estimated(series: Array, regressors: Array) -> Array:
    """Fill gaps with the common component, plus the last idiosyncratic value as an AR(1) carries it on.

    Without the second part, a persistent series such as an interest rate would jump at its ragged edge.
    """
    known = ~np.isnan(series)
    regressors = regressors[:, : max(known.sum() // 2, 1)]
    common = regressors @ least_squares(regressors[known], series[known])
    own = np.where(known, series - common, 0)
    persistence = own[1:] @ own[:-1] / (own @ own) if own.any() else 0
    rows = np.arange(len(series))
    last_known = np.maximum.accumulate(np.where(known, rows, 0))
    return np.where(known, series, common + own[last_known] * persistence ** (rows - last_known))
