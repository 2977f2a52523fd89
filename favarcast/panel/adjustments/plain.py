"""The plain series that a model sees once the adjustments that it asks for are taken out of the levels."""

import weakref
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from favarcast.numerics import Array, Indices, Mask
from favarcast.panel.adjustments.breaks import find_breaks, spliced
from favarcast.panel.adjustments.closures import closures
from favarcast.panel.adjustments.moving_seasons import interpolated, without_seasons
from favarcast.panel.adjustments.seasons import Seasons
from favarcast.panel.adjustments.year_on_year import period_rates, yearly_rates
from favarcast.panel.codes import LOG_CODES, PERIODS_LOST, apply_code
from favarcast.panel.panel import period_ends
from favarcast.panel.seasonality import SHOWING_YEARS, seasons_show
from favarcast.panel.window import Window, seasons_of, shared

Adjustment = Literal["breaks", "bursts", "closures", "first-difference", "seasons", "trends"]
Adjustments = tuple[Adjustment, ...]

_IN_LEVELS = {"breaks", "closures", "first-difference", "seasons"}
# EM's passes over the few series that have changed, once the others have been filled.
_FURTHER_PASSES = 2


@dataclass(frozen=True, eq=False)
class PlainSeries:
    """One adjusted series in its own periods, and the way back to the published one."""

    levels: Array
    code: int
    per_year: int
    breaks: Indices  # rows
    factors: Array | None = None  # of the seasons, as are the offsets
    offsets: Array | None = None
    proportional: bool = False
    year_on_year: bool = False

    def restored(self, plain: Array, published: Array) -> Array:
        """The series' own levels, from plain ones that go on beyond the window."""
        if self.year_on_year:
            return yearly_rates(plain, published, self.per_year)
        if self.factors is None or self.offsets is None:
            return plain
        ahead = len(self.levels) - self.per_year + np.arange(len(plain) - len(self.levels)) % self.per_year
        rows = np.concatenate([np.arange(len(self.levels)), ahead])
        levels: Array = plain * self.factors[rows] + self.offsets[rows]
        return levels


class PlainWindow(Window):
    """A window in which some series are adjusted. It leaves the others as the `published` one cleans them."""

    def __init__(self, published: Window, adjusted: dict[int, PlainSeries]) -> None:
        values, levels, codes = published.unadjusted.copy(), published.levels.copy(), list(published.codes)
        for column, one in adjusted.items():
            cells = period_ends(published.periods.start, published.strides[column]), column
            own = apply_code(one.levels, one.code)
            if len(own) > 1 and PERIODS_LOST[one.code] and not np.isnan(values[cells][0]):
                own[0] = own[1]  # The level before the window is not at hand.
            values[cells], levels[cells], codes[column] = own, one.levels, one.code
        # That window's memo holds this one, so a strong reference back would keep both in memory.
        self.published: Window = weakref.proxy(published)
        self.adjusted = adjusted
        self._changed = np.isin(np.arange(len(codes)), list(adjusted))
        seasons = self._seasons_in(values) if published.has_seasons else None
        super().__init__(
            values, published, published.origin, published.cleaning, seasons, published.seed, levels
        )
        self.codes = tuple(codes)

    def _seasons_in(self, values: Array) -> Seasons | None:
        published = self.published
        changed = seasons_of(
            np.where(self._changed, values, np.nan), published, published.origin, published.cleaning
        )
        old = published.seasons
        return old and replace(old, past=np.where(self._changed, changed.past, old.past))

    def _filled(self, values: Array, columns: Mask, weights: Array, passes: int | None = None) -> Array:
        kept = ~self._changed[columns]
        if 2 * kept.sum() < len(kept) or not np.isnan(values).any():
            return super()._filled(values, columns, weights)
        with self.published.noting_in(self.notes) as published:
            present, filled = published.balanced.columns([self.names[one] for one in np.flatnonzero(columns)])
        values, weights = values.copy(), weights.copy()
        values[:, kept & present], weights[kept & present] = (
            filled[:, kept[present]],
            np.eye(weights.shape[1])[0],
        )
        return super()._filled(values, columns, weights, _FURTHER_PASSES)


def plain_window(window: Window, asked: Adjustments) -> PlainWindow | None:
    """None if nothing needs adjusting. What the user has declared of a series holds for every model."""
    plain = _plain_window(window, tuple(sorted(_IN_LEVELS.intersection(asked))))
    if plain is not None:
        plain.notes, plain.workers = window.notes, window.workers
    return plain


@shared
def _plain_window(window: Window, asked: tuple[str, ...]) -> PlainWindow | None:
    if not asked and not any(one.breaks or one.year_on_year for one in window.series):
        return None
    adjusted: dict[int, PlainSeries] = {}
    for stride in np.unique(window.strides).tolist():
        columns = np.flatnonzero(window.strides == stride)
        adjusted |= {int(columns[at]): one for at, one in _adjusted(window, columns, stride, asked).items()}
    return PlainWindow(window, adjusted) if adjusted else None


def _adjusted(
    window: Window, columns: Indices, stride: int, asked: tuple[str, ...]
) -> dict[int, PlainSeries]:
    """Of series with one frequency, those that change, by their position in `columns`."""
    rows, per_year = period_ends(window.periods.start, stride), window.frequency.per_year // stride
    levels, periods = window.levels[rows][:, columns], np.array(window.periods[rows]) // stride
    if len(levels) < 3:
        return {}
    series, own_codes = [window.series[one] for one in columns], np.array(window.codes)[columns]
    codes = _first_differences(own_codes, levels) if "first-difference" in asked else own_codes
    logs, yearly = np.isin(codes, LOG_CODES), np.array([bool(one.year_on_year) for one in series])
    closed = (
        closures(levels, per_year) & ~yearly if "closures" in asked else np.zeros(levels.shape, dtype=bool)
    )
    breaks = np.zeros(levels.shape, dtype=bool)
    for at, one in enumerate(series):
        if one.breaks:
            breaks[:, at] = np.isin(periods, np.array(one.breaks) // stride)

    seasonal = np.zeros(len(columns), dtype=bool)
    if "seasons" in asked:
        seasonal = (
            seasons_show(
                _changes(np.where(closed, np.nan, levels)[-SHOWING_YEARS * per_year - 1 :], logs), per_year
            )
            & ~yearly
        )
    patterns = {}
    if seasonal.any():
        # A fall that never ended may be a change of units, after which the seasons go on as before.
        unusual = (closed & ((~closed[::-1]).argmax(axis=0) < 3 * per_year) | closed & ~closed[-1])[
            :, seasonal
        ]
        found = without_seasons(levels[:, seasonal], logs[seasonal], unusual, per_year)
        levels[:, seasonal] = found.plain
        parts = zip(found.factors.T, found.offsets.T, found.proportional & ~logs[seasonal], strict=True)
        patterns = dict(zip(np.flatnonzero(seasonal).tolist(), parts, strict=True))

    # Only a closure that is over can be bridged.
    closed &= np.logical_or.accumulate((~closed & ~np.isnan(levels))[::-1])[::-1]
    for at in np.flatnonzero(closed.any(axis=0)).tolist():
        levels[closed[:, at], at] = interpolated(np.where(closed[:, at], np.nan, levels[:, at]))[
            closed[:, at]
        ]
    if "breaks" in asked:
        breaks |= (
            find_breaks(levels, _changes(levels, logs), logs)
            & ~yearly
            & [one.breaks is None for one in series]
        )

    changed = (codes != own_codes) | seasonal | yearly | closed.any(axis=0) | breaks.any(axis=0)
    adjusted = {}
    for at in np.flatnonzero(changed & ~np.isnan(levels).all(axis=0)).tolist():
        own, found_at = spliced(levels[:, at], breaks[:, at], bool(logs[at])), np.flatnonzero(breaks[:, at])
        if yearly[at]:
            adjusted[at] = PlainSeries(period_rates(own, per_year), 1, per_year, found_at, year_on_year=True)
        else:
            adjusted[at] = PlainSeries(own, int(codes[at]), per_year, found_at, *patterns.get(at, ()))
    return adjusted


def _first_differences(codes: Indices, levels: Array) -> Indices:
    """Difference once only: a second difference would carry the last change's noise into all later ones."""
    growth = np.where((levels <= 0).any(axis=0), 2, 5)
    return np.select([codes == 3, codes == 6, codes == 7], [2, 5, growth], codes)


def _changes(levels: Array, logs: Mask) -> Array:
    with np.errstate(all="ignore"):
        return np.where(logs, levels[1:] / levels[:-1] - 1, levels[1:] - levels[:-1])
