"""Whether a series is seasonal."""

import numpy as np
from scipy.special import fdtrc

from favarcast.numerics import Array, Mask
from favarcast.panel.cleaning import quartiles, reach_of

FEWEST_YEARS = 3
_RECENT_YEARS = 20
SHOWING_YEARS, _CHANCE, _DOUBTFUL = 15, 1e-4, 0.2
# The F ratio of a plain pattern, by periods a year. Noise passes it about once in 100,000 series.
_PLAIN = {12: 6.0, 4: 11.0}
FAR_FROM_SEASON = 5  # interquartile ranges


def ranks_differ_by_season(changes: Array, per_year: int) -> Mask:
    """Which columns differ by season beyond doubt: an F test on the ranks of the recent years' changes."""
    if per_year not in _PLAIN:
        return np.zeros(changes.shape[1], dtype=bool)
    ratios, counts = _rank_ratios(changes[-_RECENT_YEARS * per_year :], per_year)
    plain: Mask = (ratios > _PLAIN[per_year]) & (counts.min(axis=0) >= FEWEST_YEARS)
    return plain


def _rank_ratios(recent: Array, per_year: int) -> tuple[Array, Array]:
    """The F ratio of seasons in each column's ranks, and the values that each season has."""
    # Stable, so that ties rank by date, which has no season.
    order, counts = recent.T.copy().argsort(kind="stable"), season_counts(recent, per_year)
    known, ranks = counts.sum(axis=0), np.arange(len(recent))
    centred = (ranks - (known[:, None] - 1) / 2) * (ranks < known[:, None])
    cells = (ranks % per_year * len(order))[order] + np.arange(len(order))[:, None]
    sums = np.bincount(cells.ravel(), centred.ravel(), counts.size).reshape(counts.shape)
    between = (sums**2 / np.maximum(counts, 1)).sum(axis=0)
    within = known * (known**2 - 1) / 12 - between
    return between * np.maximum(known - per_year, 0) / np.maximum(within * (per_year - 1), 1e-9), counts


def seasons_show(changes: Array, per_year: int) -> Mask:
    """Which columns have a pattern worth taking out, even if only two or three years show it."""
    if per_year not in _PLAIN or len(changes) < 2 * per_year:
        return np.zeros(changes.shape[1], dtype=bool)
    ratios, counts = _rank_ratios(changes[-SHOWING_YEARS * per_year :], per_year)
    # Neighbouring changes are correlated, so the seasons count as a third fewer.
    chances = fdtrc(2 * (per_year - 1) / 3, np.maximum(counts.sum(axis=0) - per_year, 1), ratios)
    show: Mask = (counts.min(axis=0) >= 2) & (chances < _CHANCE)
    # Ranks hide how high a yearly peak is.
    recent = changes[-SHOWING_YEARS * per_year :]
    doubtful = np.flatnonzero(~show & (chances < _DOUBTFUL))
    if len(doubtful):
        peaks = yearly_peaks(recent[:, doubtful], quartiles(recent[:, doubtful]), per_year)
        show[doubtful] = ~np.isnan(peaks).all(axis=0)
    return show


def changes_are_seasonal(changes: Array, per_year: int) -> Mask:
    """Which columns differ by season in their ranks, or by a yearly peak, whose height the ranks hide."""
    if not len(changes):
        return np.zeros(changes.shape[1], dtype=bool)
    peaked = ~np.isnan(yearly_peaks(changes, quartiles(changes), per_year)).all(axis=0)
    shown: Mask = peaked | ranks_differ_by_season(changes, per_year)
    return shown


def is_seasonal(values: Array, per_year: int) -> Mask:
    """Which transformed series are seasonal. The seasons of a persistent one show only in its changes."""
    return changes_are_seasonal(values[1:], per_year) | ranks_differ_by_season(
        np.diff(values, axis=0), per_year
    )


def by_year(values: Array, per_year: int) -> Array:
    """Shaped (years, seasons, N), with the first row in season 0."""
    padded = np.concatenate([values, np.full((-len(values) % per_year, values.shape[1]), np.nan)])
    return padded.reshape(-1, per_year, values.shape[1])


def season_counts(values: Array, per_year: int) -> Array:
    counts: Array = (~np.isnan(by_year(values, per_year))).sum(axis=0)
    return counts


def season_quartiles(values: Array, per_year: int) -> Array:
    """Shaped (3, seasons, N)."""
    years = by_year(values, per_year)
    return quartiles(years.reshape(len(years), -1)).reshape(3, per_year, -1)


def yearly_peaks(values: Array, their_quartiles: Array, per_year: int) -> Array:
    """The median of each season that is far out in most years, (seasons, N). NaN for the other seasons."""
    lower, median, upper = season_quartiles(values, per_year)
    centre, reach = their_quartiles[1], reach_of(their_quartiles, FAR_FROM_SEASON)
    far = (lower > centre + reach) | (upper < centre - reach)
    return np.where(far & (season_counts(values, per_year) >= FEWEST_YEARS), median, np.nan)
