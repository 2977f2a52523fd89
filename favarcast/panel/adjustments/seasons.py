"""Seasonal patterns in transformed values: fitting them, taking them out, and carrying them forward.

The fit passes over gaps instead of interpolating them, because a straight line has no season. STL has an
11-year seasonal window.
"""

from dataclasses import dataclass
from math import ceil

import numpy as np

from favarcast.numerics import Array, Indices, Mask
from favarcast.panel.cleaning import Cleaning, quartiles, reach_of, spans
from favarcast.panel.seasonality import (
    FAR_FROM_SEASON,
    FEWEST_YEARS,
    by_year,
    is_seasonal,
    ranks_differ_by_season,
    season_counts,
    season_quartiles,
)

_PATTERN_YEARS = 10


_STL_YEARS = 11


@dataclass(frozen=True, eq=False)
class Seasons:
    """The seasonal part of each series, shaped (T, N). It is zero for those left `unadjusted`."""

    past: Array
    per_year: int
    unadjusted: Mask

    def ahead(self, periods: int) -> Array:
        """The last year's pattern, repeated over the next periods."""
        if len(self.past) < self.per_year:
            return np.zeros((periods, self.past.shape[1]))
        return self.past[-self.per_year :][np.arange(periods) % self.per_year]


def fit_seasons(values: Array, per_year: int, cleaning: Cleaning) -> Seasons:
    """Fit `cleaning.seasonal` to values (T, N), passing over their gaps and outliers."""
    usable = season_counts(values, per_year).min(axis=0) >= FEWEST_YEARS
    past = np.zeros(values.shape)
    if usable.any():
        usual = values[:, usable]
        if cleaning.outliers == "iqr":
            usual = _without_outliers(usual, per_year, cleaning.outlier_ranges)
        pattern = _dummies(usual, per_year)
        past[:, usable] = _stl(usual, pattern, per_year) if cleaning.seasonal == "stl" else pattern
    return Seasons(past, per_year, ~usable)


def _dummies(values: Array, per_year: int) -> Array:
    """Each season's mean less the mean of these means, at every row."""
    means = np.nansum(by_year(values, per_year), axis=0) / np.maximum(season_counts(values, per_year), 1)
    pattern: Array = (means - means.mean(axis=0))[np.arange(len(values)) % per_year]
    return pattern


def recent_pattern(values: Array, first: int, per_year: int, years: int = _PATTERN_YEARS) -> Array:
    """Each season's part in the last years, (seasons, N), from period `first`. Zero where it is not plain."""
    pattern, seasonal = np.zeros((per_year, values.shape[1])), is_seasonal(values, per_year)
    if seasonal.any():
        recent = _without_trend(values[-years * per_year :, seasonal], per_year)
        by_row = _dummies(_without_outliers(recent, per_year, FAR_FROM_SEASON), per_year)[:per_year]
        pattern[:, seasonal] = np.roll(by_row, first + len(values) - len(recent), axis=0)
    return pattern


def in_periods(pattern: Array | None, periods: Indices) -> Array:
    """A pattern (seasons, N) at each of these periods. With none, zeros."""
    return np.zeros((len(periods), 1)) if pattern is None else pattern[periods % len(pattern)]


def levels_without_seasons(levels: Array, per_year: int) -> Array:
    """One series, less the pattern that its changes plainly have."""
    changes = np.diff(levels, prepend=np.nan)[:, None]
    if not ranks_differ_by_season(changes, per_year)[0]:
        return levels
    seasons = fit_seasons(changes, per_year, Cleaning(seasonal="dummies")).past.cumsum()
    adjusted: Array = levels - (seasons - seasons[:per_year].mean())
    return adjusted


def dominated_by_seasons(values: Array, per_year: int) -> Mask:
    """Which columns owe over half of their recent variance to a plain pattern."""
    pattern = recent_pattern(values, 0, per_year)
    recent = np.ma.masked_invalid(values[-_PATTERN_YEARS * per_year :])
    mostly: Mask = 2 * pattern.var(axis=0) > recent.var(axis=0).filled(np.inf)
    return mostly


def _without_trend(values: Array, per_year: int) -> Array:
    """Less the usual change in a year. A rising level would put each season above the one before."""
    yearly = np.nan_to_num(quartiles(values[per_year:] - values[:-per_year])[1])
    level: Array = values - np.outer(np.arange(len(values)) / per_year, yearly)
    return level


def _without_outliers(values: Array, per_year: int, ranges: float) -> Array:
    """Judged against the season's own median, or every December's peak would be one."""
    usual = season_quartiles(values, per_year)[1][np.arange(len(values)) % per_year]
    surprises = quartiles(values - usual)
    return np.where(np.abs(values - usual - surprises[1]) > reach_of(surprises, ranges), usual, values)


def _stl(values: Array, pattern: Array, per_year: int) -> Array:
    """STL over each series' own span. A gap stands at its fixed `pattern`, on a line between its ends."""
    from statsmodels.tsa.seasonal import STL

    # R's defaults: constant seasonal fits, which are steady at the end, and smoothers that take long strides.
    trend = ceil(1.5 * per_year / (1 - 1.5 / _STL_YEARS)) | 1
    strides = {"seasonal_jump": 2, "trend_jump": ceil(trend / 10), "low_pass_jump": ceil(per_year / 10)}
    seasonal = pattern.copy()
    for column, (start, stop) in enumerate(zip(*spans(values), strict=True)):
        rows, fixed = np.arange(start, stop), pattern[:, column]
        known = rows[~np.isnan(values[rows, column])]
        filled = fixed[rows] + np.interp(rows, known, values[known, column] - fixed[known])
        stl = STL(filled, per_year, _STL_YEARS, trend, seasonal_deg=0, **strides)
        seasonal[rows, column] = stl.fit(inner_iter=2, outer_iter=0).seasonal
        seasonal[stop:, column] = np.resize(seasonal[stop - per_year : stop, column], len(values) - stop)
    return seasonal
