"""Seasonal patterns in transformed values: finding them, fitting them, and carrying them forward."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from favarcast.numerics import Array, Mask
from favarcast.panel.cleaning import Cleaning, quartiles, reach_of, spans

FEWEST_YEARS = 3
_RECENT_YEARS = 20
# The F ratio of a plain pattern, by periods a year. Noise passes it about once in 100,000 series.
_PLAIN = {12: 6.0, 4: 11.0}
_PATTERN_YEARS = 10
_STL_YEARS = 11
_FAR_FROM_SEASON = 5  # interquartile ranges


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

    def continued(self, periods: int) -> Array:
        """The past, and then the next periods."""
        return np.vstack([self.past, self.ahead(periods)])


def fit_seasons(values: Array, per_year: int, cleaning: Cleaning) -> Seasons:
    """Fit `cleaning.seasonal` to values (T, N), passing over their gaps and outliers."""
    usable = _counts(values, per_year).min(axis=0) >= FEWEST_YEARS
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
    means = np.nansum(_by_year(values, per_year), axis=0) / np.maximum(_counts(values, per_year), 1)
    pattern: Array = (means - means.mean(axis=0))[np.arange(len(values)) % per_year]
    return pattern


def plainly_seasonal(changes: Array, per_year: int) -> Mask:
    """Which columns differ by season beyond doubt: an F test on the ranks of the recent years' changes."""
    if per_year not in _PLAIN:
        return np.zeros(changes.shape[1], dtype=bool)
    recent = changes[-_RECENT_YEARS * per_year :]
    # Stable, so that ties rank by date, which has no season.
    ranks = np.empty(recent.shape)
    np.put_along_axis(ranks, recent.argsort(axis=0, kind="stable"), np.arange(len(recent))[:, None], axis=0)
    counts = _counts(recent, per_year)
    known = counts.sum(axis=0)
    ranks = np.where(np.isnan(recent), np.nan, ranks - (known - 1) / 2)
    between = (np.nansum(_by_year(ranks, per_year), axis=0) ** 2 / np.maximum(counts, 1)).sum(axis=0)
    within = known * (known**2 - 1) / 12 - between
    plain: Mask = between * (known - per_year) > _PLAIN[per_year] * within * (per_year - 1)
    enough: Mask = counts.min(axis=0) >= FEWEST_YEARS
    return plain & enough


def shows_seasons(changes: Array, per_year: int) -> Mask:
    """The same, or a yearly peak, whose height the ranks hide."""
    if not len(changes):
        return np.zeros(changes.shape[1], dtype=bool)
    peaked = ~np.isnan(yearly_peaks(changes, quartiles(changes), per_year)).all(axis=0)
    shown: Mask = peaked | plainly_seasonal(changes, per_year)
    return shown


def evidently_seasonal(values: Array, per_year: int) -> Mask:
    """The same for transformed values: the seasons of a persistent series show only in its changes."""
    return shows_seasons(values[1:], per_year) | plainly_seasonal(np.diff(values, axis=0), per_year)


def recent_pattern(values: Array, first: int, per_year: int, years: int = _PATTERN_YEARS) -> Array:
    """Each season's part in the last years, (seasons, N), from period `first`. Zero where it is not plain."""
    pattern, seasonal = np.zeros((per_year, values.shape[1])), evidently_seasonal(values, per_year)
    if seasonal.any():
        recent = _without_trend(values[-years * per_year :, seasonal], per_year)
        by_row = _dummies(_without_outliers(recent, per_year, _FAR_FROM_SEASON), per_year)[:per_year]
        pattern[:, seasonal] = np.roll(by_row, first + len(values) - len(recent), axis=0)
    return pattern


def mostly_seasons(values: Array, per_year: int) -> Mask:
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


def _by_year(values: Array, per_year: int) -> Array:
    """Shaped (years, seasons, N), with the first row in season 0."""
    padded = np.concatenate([values, np.full((-len(values) % per_year, values.shape[1]), np.nan)])
    return padded.reshape(-1, per_year, values.shape[1])


def _counts(values: Array, per_year: int) -> Array:
    counts: Array = (~np.isnan(_by_year(values, per_year))).sum(axis=0)
    return counts


def _without_outliers(values: Array, per_year: int, ranges: float) -> Array:
    """Judged against the season's own median, or every December's peak would be one."""
    usual = _season_quartiles(values, per_year)[1][np.arange(len(values)) % per_year]
    surprises = quartiles(values - usual)
    return np.where(np.abs(values - usual - surprises[1]) > reach_of(surprises, ranges), usual, values)


def _season_quartiles(values: Array, per_year: int) -> Array:
    """Shaped (3, seasons, N)."""
    years = _by_year(values, per_year)
    return quartiles(years.reshape(len(years), -1)).reshape(3, per_year, -1)


def yearly_peaks(values: Array, their_quartiles: Array, per_year: int) -> Array:
    """The median of each season that is far out in most years, (seasons, N). NaN for the other seasons."""
    lower, median, upper = _season_quartiles(values, per_year)
    centre, reach = their_quartiles[1], reach_of(their_quartiles, _FAR_FROM_SEASON)
    far = (lower > centre + reach) | (upper < centre - reach)
    return np.where(far & (_counts(values, per_year) >= FEWEST_YEARS), median, np.nan)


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
