"""Whether a model's errors and revisions could have been foreseen from its own forecasts.

The variance is that of statsmodels' HAC with `use_correction` and L = 3(h − 1) lags, where h is the
horizon, or the next revision's span, in the target's periods. The F test of k coefficients has n/(L + 1) −
k degrees of freedom. Of four such rules tried, this one came nearest to its nominal size.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from favarcast.evaluation.origin import Race
from favarcast.numerics import Array, Indices
from favarcast.panel.tables import product_columns

TESTS = ("bias", "mincer-zarnowitz", "revisions")
# What varies by less than this share of the numbers that it was computed from is rounding error.
_ROUNDING = 1e-9


class Outcome(NamedTuple):
    n: Indices
    estimate: Array
    pvalue: Array


def efficiency_table(race: Race, dates: range, forecast: Array, actual: Array) -> pd.DataFrame:
    """From arrays shaped (targets, models, steps, dates)."""
    panel, steps = race.timeline.panel, np.array(race.horizons.steps)
    strides = np.array([panel.strides[panel.column_of[target]] for target in race.targets])
    numbers = np.empty((len(Outcome._fields), *race.shape, len(TESTS)))
    for stride in np.unique(strides).tolist():
        cells = strides == stride, ..., slice((-1 - dates.start) % stride, None, stride)
        numbers[:, strides == stride] = _tests(
            forecast[cells], actual[cells], -(-steps // stride), average=race.horizons.average
        )
    keys = product_columns(
        {"target": race.targets, "model": tuple(race.models), "horizon": race.horizons.steps, "test": TESTS}
    )
    n, estimate, pvalue = numbers.reshape(len(numbers), -1)
    columns = {"n": n.astype(np.int64), "estimate": estimate, "pvalue": pvalue}
    return pd.DataFrame({**keys, **columns}).sort_values(list(keys), ignore_index=True)


def _tests(forecast: Array, actual: Array, steps: Indices, *, average: bool) -> Array:
    """Shaped (fields, targets, models, steps, tests). `steps` and the dates are the targets' own periods."""
    numbers = np.full((len(Outcome._fields), *forecast.shape[:3], len(TESTS)), np.nan)
    numbers[0] = 0
    errors = forecast - actual
    sizes = np.fmax.reduce(np.abs(forecast) + np.abs(actual), axis=-1, initial=0)
    # An average covers other periods at each horizon. Times the horizon, its error is that of the level.
    misses = errors * steps[:, None] if average else errors
    # From the next longer horizon to each. The outcome is the last word, at horizon 0.
    revisions = -np.diff(misses, axis=2, prepend=0)
    for index, step in enumerate(steps.tolist()):
        own, size = errors[:, :, index], sizes[:, :, index]
        numbers[..., index, 0] = mean_test(own, step, size)
        n, slope, pvalue = line_test(-own, forecast[:, :, index], step, size, joint=True)
        numbers[..., index, 1] = n, 1 + slope, pvalue
        if index + 1 < len(steps):
            overlap = max(step - (int(steps[index - 1]) if index else 0), 1)
            following, last = revisions[:, :, index], revisions[:, :, index + 1]
            numbers[..., index, 2] = line_test(following, last, overlap, size, joint=False)
    return numbers


def mean_test(values: Array, overlap: int, size: Array) -> Outcome:
    """The mean along the last axis, and its p-value against zero. `overlap` values share each shock."""
    n, (mean,), (centred,) = _centred(values)
    (sums,) = _window_sums(centred[None], overlap)
    varies = np.vecdot(centred, centred) > n * (_ROUNDING * size) ** 2
    wald = _ratio((n * mean) ** 2, np.vecdot(sums, sums) * varies)
    return Outcome(n, mean, _pvalue(wald, n, overlap, coefficients=1, restrictions=1))


def line_test(y: Array, x: Array, overlap: int, size: Array, *, joint: bool) -> Outcome:
    """The slope of y on x and a constant, and the p-value that it is zero, or if `joint` that both are."""
    n, (mean, _), (y, x) = _centred(y, x)
    rounding, xx, xy = n * (_ROUNDING * size) ** 2, np.vecdot(x, x), np.vecdot(x, y)
    slope = _ratio(xy, xx * (xx > rounding))
    residuals = y - slope[..., None] * x
    ones, xs = _window_sums(np.stack([residuals, residuals * x]), overlap)
    varies = np.vecdot(residuals, residuals) > rounding
    # With x centred, the Wald statistic is a quadratic form in the sums of y and of xy.
    a, b, c = np.vecdot(ones, ones), np.vecdot(ones, xs), np.vecdot(xs, xs)
    if joint:
        total = n * mean
        wald = _ratio(c * total**2 - 2 * b * total * xy + a * xy**2, (a * c - b**2) * varies)
    else:
        wald = _ratio(xy**2, c * varies)
    return Outcome(n, slope, _pvalue(wald, n, overlap, coefficients=2, restrictions=1 + joint))


def _centred(*series: Array) -> tuple[Indices, Array, Array]:
    """The count, means and deviations on the dates that all have. Those dates come first, and then zeros."""
    values = np.stack(series)
    known = ~np.isnan(values).any(axis=0)
    n, values = known.sum(axis=-1), np.where(known, values, 0)
    means = _ratio(values.sum(axis=-1), n)
    centred = np.where(known, values - means[..., None], 0)
    if not known.all():
        centred = np.take_along_axis(centred, np.argsort(~known, axis=-1, kind="stable")[None], axis=-1)
    return n, means, centred


def _window(overlap: int) -> int:
    """One more than the Newey–West lags. With only h − 1 of those, a third of the variance goes missing."""
    return 3 * (overlap - 1) + 1


def _window_sums(scores: Array, overlap: int) -> Array:
    """Moving sums, whose products add up to the Newey–West sums at the same cost for any number of lags."""
    width, dates = _window(overlap), scores.shape[-1]
    if width == 1:
        return scores
    totals = np.zeros((*scores.shape[:-1], dates + 2 * width - 1))
    totals[..., width : width + dates] = scores
    totals = totals.cumsum(axis=-1)
    sums: Array = (totals[..., width:] - totals[..., :-width]) / np.sqrt(width)
    return sums


def _pvalue(wald: Array, n: Indices, overlap: int, coefficients: int, restrictions: int) -> Array:
    """From the F distribution, with each window of dates counted as one observation."""
    freedom = n / _window(overlap) - coefficients
    statistic = np.maximum(wald, 0) * _ratio(n - coefficients, n) / restrictions
    pvalues: Array = fdtrc(restrictions, np.where(freedom >= 1, freedom, np.nan), statistic)
    return pvalues


def _ratio(above: Array | Indices, below: Array | Indices) -> Array:
    return above / np.where(below > 0, below, np.nan)
