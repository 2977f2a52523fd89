"""Nowcasts, monthly paths and news, from one state-space model whose parameters are held fixed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from favarcast.numerics import Array, Mask, kalman
from favarcast.numerics.aggregation import distribute, trimmed
from favarcast.numerics.news import Cell, error_variance, expected_values, news_weights
from favarcast.panel.unbalanced import SmoothedFactors
from favarcast.panel.window import Timeline


@dataclass(frozen=True, eq=False)
class Nowcasts:
    """What one version of the data says of each cell (period, series of the model), in the series' units."""

    fit: SmoothedFactors
    published: Array
    # What the smoother sees: standardised, less seasons and lone outliers, and with short gaps bridged.
    seen: Array
    seasons: Array

    @cached_property
    def states(self) -> kalman.States:
        return self.fit.model.smooth(self.seen)

    @cached_property
    def values(self) -> Array:
        expected = self.in_units(self.fit.model.common(self.states.means))
        return np.where(np.isnan(self.published), expected, self.published)

    def in_units(self, standardised: Array) -> Array:
        return self.fit.means + self.fit.scales * standardised + self.seasons

    def is_published(self, cell: Cell) -> bool:
        return not np.isnan(self.published[cell])

    def standard_error(self, cell: Cell) -> float:
        if self.is_published(cell):
            return 0
        return float(self.fit.scales[cell[1]] * np.sqrt(error_variance(self.fit.model, self.states, cell)))

    def fast_path(self, name: str, published: Array, weights: Array, stride: int) -> Array:
        """A slow series in every period, aggregating to `published` and to the nowcasts after it.

        It starts as early as that needs.
        """
        weights, model, known = trimmed(weights), self.fit.model, np.flatnonzero(~np.isnan(published))
        lead = max(len(weights) - 1 - int(known[0]), 0)
        slow = np.pad(published, (0, len(self.seen) - len(published)), constant_values=np.nan)
        guess = np.full(lead + len(slow), np.nanmean(published) / weights.sum())
        if name in self.fit.series:
            column, states = self.fit.series.index(name), self.states.means
            earlier = states[0].reshape(-1, model.size)[lead:0:-1]
            common = np.vstack([earlier, states[:, : model.size]]) @ model.loadings[column]
            guess = self.fit.means[column] / weights.sum() + self.fit.scales[column] * common
            slow[known[-1] :: stride] = self.values[known[-1] :: stride, column]
        path = distribute(guess, np.pad(slow, (lead, 0), constant_values=np.nan), weights)
        return path[: lead + len(published)]


def nowcasts_of(fit: SmoothedFactors, timeline: Timeline, periods: range, cells: list[Cell]) -> Nowcasts:
    """From all of the timeline's data, over `periods`: its window's, and those to come."""
    panel = timeline.panel
    window, columns = timeline.window(panel.last), [panel.column_of[name] for name in fit.series]
    ahead = len(periods) - len(window)
    published = np.pad(
        panel.stationary[-len(window) :, columns], ((0, ahead), (0, 0)), constant_values=np.nan
    )
    seen = fit.standardised(window, ahead, crises=True)
    seasons = window.seasons.continued(ahead)[:, columns] if window.seasons else np.zeros(published.shape)
    for cell in cells:  # A bridge must not stand in for what is to be nowcast.
        if np.isnan(published[cell]):
            seen[cell] = np.nan
    return Nowcasts(fit, published, seen, seasons)


@dataclass(frozen=True, eq=False)
class News:
    """The change from `old` to `new`, in two steps: the old values are revised, then the new ones arrive."""

    old: Nowcasts
    new: Nowcasts

    @cached_property
    def released(self) -> Mask:
        released: Mask = (
            ~np.isnan(self.new.published) & np.isnan(self.old.published) & np.isnan(self.old.seen)
        )
        return released

    @cached_property
    def expected(self) -> Array:
        """Every cell, after the revisions and before the releases."""
        new = self.new
        expected = expected_values(new.fit.model, np.where(self.released, np.nan, new.seen))
        return np.where(self.released | np.isnan(new.published), new.in_units(expected), new.published)

    def revisions(self, cell: Cell) -> float:
        return float(self.expected[cell] - self.old.values[cell])

    def weights(self, cell: Cell) -> Array:
        """Of each release in the cell. A lone outlier has none, and a published cell needs only its own."""
        new, fit = self.new, self.new.fit
        if new.is_published(cell):
            weights = np.zeros(self.released.shape)
            weights[cell] = 1
        else:
            variance, asked = error_variance(fit.model, new.states, cell), self.released & ~np.isnan(new.seen)
            weights = (
                news_weights(fit.model, new.seen, cell, variance, asked) * fit.scales[cell[1]] / fit.scales
            )
        return weights[self.released]
