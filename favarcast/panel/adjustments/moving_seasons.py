"""Seasons in a series' level, which may scale with it, drift over the years, and shut some months."""

from dataclasses import dataclass

import numpy as np

from favarcast.numerics import Array, Mask
from favarcast.panel.cleaning import quartiles, reach_of
from favarcast.panel.seasonality import by_year, season_quartiles

# In years. Each series takes the one that best predicts a year's pattern from the other years'.
_HALF_LIVES = 2.0, 5.0, 20.0
_FAR_FROM_SEASON = 2.5  # interquartile ranges
# A season is shut if it stays under this share of the year's peak in the last years.
_SHUT_SHARE, _SHUT_YEARS = 1e-3, 3


@dataclass(frozen=True, eq=False)
class SeasonalLevels:
    """level = plain × factors + offsets, each shaped (T, N). The last year's pattern goes on."""

    plain: Array
    factors: Array
    offsets: Array
    proportional: Mask  # (N,)


def without_seasons(levels: Array, logs: Mask, unusual: Mask, per_year: int) -> SeasonalLevels:
    """Of seasonal series (T, N). The `unusual` periods have no say in the pattern."""
    usual = np.where(unusual, np.nan, levels)
    shut = _shut_seasons(usual, per_year)
    usual[shut] = np.nan
    # A season that once was open, or shut, may have a few zeros.
    positive = ~(usual < 0).any(axis=0) & ((usual == 0).sum(axis=0) <= 0.1 * len(usual) * shut.any(axis=0))
    in_logs = np.log(np.where(usual > 0, usual, np.nan))
    for column in np.flatnonzero(shut.any(axis=0)):
        in_logs[:, column] = np.where(shut[:, column], interpolated(in_logs[:, column]), in_logs[:, column])
    log_pattern, log_errors = _pattern(np.diff(in_logs, axis=0, prepend=np.nan), per_year)
    pattern, errors = _pattern(np.diff(usual, axis=0, prepend=np.nan), per_year)
    scales = np.nansum(log_errors * usual, axis=0) < np.nansum(errors, axis=0)
    proportional = logs | (positive & (scales | shut.any(axis=0)))
    factors, offsets = np.where(proportional, np.exp(log_pattern), 1), np.where(proportional, 0, pattern)
    plain, shut = (levels - offsets) / factors, shut & proportional
    for column in np.flatnonzero(shut.any(axis=0)):
        through = np.where(shut[:, column], np.nan, plain[:, column])
        gaps = shut[:, column] & ~np.isnan(levels[:, column])
        plain[gaps, column] = interpolated(through)[gaps]
    return SeasonalLevels(plain, np.where(shut & ~logs, 0, factors), offsets, proportional)


def interpolated(values: Array) -> Array:
    """Straight lines over the gaps of one series, and level ones beyond its ends."""
    known = np.flatnonzero(~np.isnan(values))
    return np.interp(np.arange(len(values)), known, values[known]) if len(known) else values


def _shut_seasons(levels: Array, per_year: int) -> Mask:
    """The periods (T, N) of the seasons in which a series that is never negative stands at zero."""
    recent = by_year(levels[::-1], per_year)
    latest = (~np.isnan(recent)).cumsum(axis=0) <= _SHUT_YEARS
    highest = np.fmax.reduce(np.where(latest, recent, np.nan), axis=0)
    shut = (highest <= _SHUT_SHARE * np.fmax.reduce(highest, axis=0)) & ~(levels <= 0).all(axis=0)
    shut &= ~(levels < 0).any(axis=0) & (levels == 0).any(axis=0)
    rows: Mask = shut[np.arange(len(levels))[::-1] % per_year]
    return rows


def _pattern(changes: Array, per_year: int) -> tuple[Array, Array]:
    """The seasonal part of the levels that have these changes, and how far other years miss each change."""
    periods, padding = len(changes), -len(changes) % per_year
    # Years are counted back from the last period, so that the last one is whole.
    changes = np.pad(changes, ((padding, 0), (0, 0)), constant_values=np.nan)
    usual = np.tile(season_quartiles(changes, per_year)[1], (len(changes) // per_year, 1))
    # With few years each median is itself a value, which would make the others look far out.
    surprises = np.where(changes == usual, np.nan, changes - usual)
    reach = reach_of(quartiles(surprises), _FAR_FROM_SEASON)
    years = by_year(np.clip(changes, usual - reach, usual + reach), per_year)
    known, values = ~np.isnan(years), np.nan_to_num(years)
    distances = np.abs(np.subtract.outer(np.arange(len(years)), np.arange(len(years))))
    weights = 0.5 ** (distances / np.reshape(_HALF_LIVES, (-1, 1, 1)))
    sums, totals = np.tensordot(weights, values, 1), np.tensordot(weights, known, 1)
    with np.errstate(all="ignore"):
        errors = np.abs(years - (sums - values) / np.where(totals - known > 1e-9, totals - known, np.nan))
        best = np.nansum(errors**2, axis=(1, 2)).argmin(axis=0)[None, None, None]
        means = np.take_along_axis(sums / totals, best, axis=0)[0]
    drift = np.nansum(means, axis=1, keepdims=True) / np.maximum(
        (~np.isnan(means)).sum(axis=1, keepdims=True), 1
    )
    pattern = np.nan_to_num(means - drift).cumsum(axis=1)
    pattern -= pattern[-1].mean(axis=0)
    errors = np.take_along_axis(errors, best, axis=0)[0]
    return pattern.reshape(len(changes), -1)[-periods:], errors.reshape(len(changes), -1)[-periods:]
