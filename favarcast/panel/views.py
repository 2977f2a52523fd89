"""Views: a series at a frequency, by a measure. They work on one path and on many draws alike."""

from typing import Literal, NamedTuple, get_args

import numpy as np

from favarcast.numerics import Array
from favarcast.panel.calendar import Frequency
from favarcast.panel.codes import LOG_CODES
from favarcast.panel.panel import Series

Measure = Literal["level", "growth", "yoy"]
MEASURES: tuple[Measure, ...] = get_args(Measure)
# How the values within a coarser period become one.
Method = Literal["average", "sum", "last"]


class View(NamedTuple):
    """`growth` is per cent on the period before, at an annual rate, and `yoy` per cent on a year before."""

    frequency: Frequency
    measure: Measure

    @property
    def lag(self) -> int:
        """How many of its periods the view looks back."""
        return {"level": 0, "growth": 1, "yoy": self.frequency.per_year}[self.measure]

    def span(self, own: Frequency) -> int:
        """How many of a series' own periods make one of the view's."""
        return self.frequency.months // own.months


def views_of(series: Series) -> list[View]:
    """At its own frequency and each coarser one. Growth is for a series whose code takes logarithms."""
    measures = MEASURES if series.code in LOG_CODES else MEASURES[:1]
    coarser = [one for one in Frequency if one.months >= series.frequency.months]
    return [View(frequency, measure) for frequency in coarser for measure in measures]


def view_of(
    levels: Array, first: int, own: Frequency, view: View, periods: range, method: Method = "average"
) -> Array:
    """The view in these of its `periods`, shaped (…, periods). It is NaN where a level is lacking.

    `levels`, shaped (…, P), are in consecutive periods of the frequency `own`, from `first`.
    """
    with np.errstate(all="ignore"):
        reach = range(periods.start - view.lag, periods.stop)
        parts = within_periods(levels, first, view.span(own), reach, method)
        values: Array = parts.sum(axis=-1) if method == "sum" else parts.mean(axis=-1)
        if view.lag:
            ratios = values[..., view.lag :] / values[..., : -view.lag]
            values = 100 * (ratios ** (view.frequency.per_year / view.lag) - 1)
    return np.where(np.isfinite(values), values, np.nan)


def within_periods(levels: Array, first: int, span: int, periods: range, method: Method) -> Array:
    """The levels that count in each of these periods of `span` levels, shaped (…, periods, levels)."""
    start, stop = periods.start * span - first, periods.stop * span - first
    parts = np.full((*levels.shape[:-1], len(periods) * span), np.nan)
    low, high = max(start, 0), min(stop, levels.shape[-1])
    if low < high:
        parts[..., low - start : high - start] = levels[..., low:high]
    parts = parts.reshape(*levels.shape[:-1], len(periods), span)
    return parts[..., -1:] if method == "last" else parts
