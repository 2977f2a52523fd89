"""The Window: what is known at one origin, and the work on it that models share."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, wraps
from itertools import compress
from math import ceil
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np

from favarcast.errors import FitError, Notes, TooShortError
from favarcast.numerics import Array, Indices, Mask
from favarcast.numerics.aggregation import distribute
from favarcast.numerics.gap_filling import fill_gaps
from favarcast.panel.adjustments.seasons import Seasons, fit_seasons
from favarcast.panel.calendar import Frequency
from favarcast.panel.cleaning import Cleaning, bridge_gaps, quartiles, spans, varies
from favarcast.panel.lateness import lateness, lateness_by_row
from favarcast.panel.outliers import Outliers, find_outliers
from favarcast.panel.panel import Panel, Series, period_ends
from favarcast.panel.seasonality import FEWEST_YEARS
from favarcast.workers.tasks import Workers

Arguments = ParamSpec("Arguments")
Shared = TypeVar("Shared")

_AS_IT_IS = Cleaning.model_construct(missing="drop", outliers="keep")


def shared(
    function: Callable[Concatenate["Window", Arguments], Shared],
) -> Callable[Concatenate["Window", Arguments], Shared]:
    """Compute a function of a window and hashable arguments once, for every model and target that asks.

    Each of them gets its warnings too, so that a model's warnings do not depend on which others ran.
    """

    @wraps(function)
    def remembered(window: "Window", /, *arguments: Arguments.args, **keywords: Arguments.kwargs) -> Shared:
        key = (function, arguments, tuple(keywords.items()))
        if (kept := window.memo.get(key)) is None:
            outer, window.notes = window.notes, Notes()
            try:
                kept = window.memo[key] = function(window, *arguments, **keywords), window.notes
            finally:
                window.notes = outer
        result: Shared = kept[0]
        if kept[1].series_by_message:
            window.notes.merge(kept[1])
        return result

    return remembered


@dataclass(frozen=True, eq=False)
class Timeline:
    """A panel, with the rules that cut and clean a window from it at any origin."""

    panel: Panel
    start: int
    cleaning: Cleaning
    length: int | None = None  # of a rolling window
    seed: int = 0

    @property
    def adjusts_seasons(self) -> bool:
        return self.cleaning.seasonal != "none" and self.panel.frequency.per_year > 1

    @cached_property
    def bridged(self) -> Panel:
        # A straight bridge has no season in it, so adjusting it would put one in.
        if self.cleaning.missing == "drop" or not self.cleaning.bridge or self.adjusts_seasons:
            return self.panel
        return bridge_gaps(self.panel, self.cleaning.bridge)

    def known_at(self, origin: int) -> tuple[Array, Array]:
        """The transformed values and the levels, each (T, N), as someone standing at `origin` has them."""
        start = self.start if self.length is None else max(self.start, origin - self.length + 1)
        first, stop = start - self.panel.first, origin - self.panel.first + 1
        values, levels = self.bridged.stationary[first:stop].copy(), self.bridged.levels[first:stop].copy()
        # A bridge needs its far end. Over a gap still open at the origin, that lies in the future.
        ragged = np.flatnonzero(np.isnan(self.panel.levels[stop - 1]))
        for column, end in zip(ragged, spans(self.panel.levels[first:stop, ragged])[1], strict=True):
            values[end:, column] = levels[end:, column] = np.nan
        return values, levels

    def lateness(self, column: int) -> Indices:
        """What `Window.lateness` would be for a series at each of the panel's periods."""
        return lateness_by_row(self.bridged.stationary[:, column] + self.panel.levels[:, column])

    def as_published(self, origin: int) -> "Timeline":
        """With no value that came out after the origin, but for those of later periods."""
        return self

    def scratch_copy(self) -> "Timeline":
        """What is computed on the copy goes with it, and does not pile up over many vintages."""
        return replace(self, panel=replace(self.panel))

    def window(self, origin: int) -> "Window":
        values, levels = self.known_at(origin)
        seasons = seasons_of(values, self.panel, origin, self.cleaning) if self.adjusts_seasons else None
        return Window(values, self.panel, origin, self.cleaning, seasons, self.seed, levels)


@dataclass(frozen=True, eq=False)
class Balanced:
    """The series that factors are drawn from, with no gap or outlier left."""

    names: tuple[str, ...]
    values: Array

    @cached_property
    def quartiles(self) -> Array:
        return quartiles(self.values)

    def columns(self, names: Sequence[str]) -> tuple[Mask, Array]:
        """Which of these series are here, and the values of those that are."""
        column_of = {name: column for column, name in enumerate(self.names)}
        present = np.array([name in column_of for name in names], dtype=bool)
        return present, self.values[:, [column_of[name] for name in compress(names, present)]]


class Window:
    """Transformed values up to an origin, less any `seasons`. It holds nothing later, so nothing can leak."""

    def __init__(
        self,
        values: Array,
        panel: "Panel | Window",
        origin: int,
        cleaning: Cleaning,
        seasons: Seasons | None = None,
        seed: int = 0,
        levels: Array | None = None,
    ) -> None:
        self.levels = np.full(values.shape, np.nan) if levels is None else levels
        self.series: tuple[Series, ...] = panel.series
        self.values = values - seasons.past if seasons else values
        self.unadjusted = values
        self.seed = seed
        self._seasons = seasons
        self.coarse: Mask = panel.coarse
        self.codes: tuple[int, ...] = panel.codes
        self.names: tuple[str, ...] = panel.names
        self.column_of: dict[str, int] = panel.column_of
        self.frequency: Frequency = panel.frequency
        self.strides: Indices = np.array(panel.strides)
        self.weights: Array = panel.weights
        self.origin = origin
        self.cleaning = cleaning
        self.notes = Notes()
        self.workers = Workers(jobs=1)
        self.memo: dict[Hashable, Any] = {}

    def __len__(self) -> int:
        return len(self.values)

    @property
    def periods(self) -> range:
        return range(self.origin - len(self) + 1, self.origin + 1)

    @property
    def fewest_for_factors(self) -> int:
        """The values that a series needs before factors are drawn from it."""
        return ceil(self.cleaning.em_years * self.frequency.per_year) if self.cleaning.missing == "em" else 2

    @contextmanager
    def noting_in(self, notes: Notes) -> Iterator["Window"]:
        outer, self.notes = self.notes, notes
        try:
            yield self
        finally:
            self.notes = outer

    def part(self, periods: range) -> "Window":
        """The window of some of these periods, cleaned and adjusted without the others."""
        rows = slice(periods.start - self.periods.start, periods.stop - self.periods.start)
        values = self.unadjusted[rows]
        seasons = seasons_of(values, self, periods[-1], self.cleaning) if self._seasons else None
        return Window(values, self, periods[-1], self.cleaning, seasons, self.seed, self.levels[rows])

    def without(self, cells: Mask) -> "Window":
        """The window before these values were published, though with the same seasons."""
        values, levels = (np.where(cells, np.nan, one) for one in (self.unadjusted, self.levels))
        return Window(values, self, self.origin, self.cleaning, self._seasons, self.seed, levels)

    def history(self, names: Sequence[str]) -> Array:
        """These series (T, n) as models see their targets: the median for each outlier, NaN in the gaps."""
        return self.outliers.at_median[:, [self.column_of[name] for name in names]]

    def at_panel_frequency(self, names: Sequence[str]) -> Array:
        """The same, with each coarser series replaced by its estimate for every period."""
        values = self.history(names)
        for index in np.flatnonzero(self.coarse[[self.column_of[name] for name in names]]).tolist():
            values[:, index] = self._distributed(names[index])
        return values

    @shared
    def _distributed(self, name: str) -> Array:
        """EM's estimate, made to aggregate to the series over the span that it has been published for."""
        slow, column = self.history([name])[:, 0], self.column_of[name]
        known, weights = np.flatnonzero(~np.isnan(slow)), self.weights[column]
        if not len(known):
            return slow
        present, filled = self.balanced.columns([name])
        guess = filled[:, 0] if present[0] else np.full(len(self), slow[known].mean() / weights.sum())
        rows = np.arange(len(self))
        covered = (rows > known[0] - self.strides[column]) & (rows <= known[-1])
        return np.where(covered, distribute(guess, slow, weights), np.nan)

    @property
    def has_seasons(self) -> bool:
        return self._seasons is not None

    @property
    def seasons(self) -> Seasons | None:
        """What was taken out of the values. Whoever asks is warned of the series that it missed."""
        self._note_unadjusted()
        return self._seasons

    @cached_property
    def lateness(self) -> Indices:
        return lateness(self.values)

    @cached_property
    def medians(self) -> Array:
        medians: Array = self._quartiles[1]
        return medians

    @property
    @shared
    def balanced(self) -> Balanced:
        self._note_unadjusted()
        known = (~np.isnan(self.values)).sum(axis=0)
        if self.cleaning.missing == "drop":
            # A coarser series may lack its first value, which began before the window.
            values, usable = self.outliers.at_median, known >= len(self) // self.strides - self.coarse
            self._note_left_out('they have gaps and data.missing is "drop"', ~usable)
        else:
            fewest = self.fewest_for_factors
            if len(self) < fewest:
                raise too_short(fewest)
            values, usable = self.outliers.blanked, known * self.strides >= fewest
            self._note_left_out(f"their values cover under {fewest} periods", ~usable)
        varying = varies(values)
        self._note_left_out("they are constant", usable & ~varying)
        usable &= varying
        if not usable.any():
            raise FitError("every series is too short, constant or incomplete to give factors")
        filled = self._filled(values.compress(usable, axis=1), usable, self.weights[usable])
        return Balanced(tuple(compress(self.names, usable)), filled)

    @cached_property
    def outliers(self) -> Outliers:
        values, per_year = self.values, self.frequency.per_year
        if self.cleaning.outliers == "keep":
            found, medians = np.zeros(values.shape, dtype=bool), values
        else:
            found, medians = find_outliers(values, self._quartiles, per_year, self.cleaning.outlier_ranges)
        return Outliers(values, found, medians, per_year, self.strides)

    @cached_property
    def _quartiles(self) -> Array:
        return quartiles(self.values)

    def _filled(self, values: Array, columns: Mask, weights: Array, passes: int | None = None) -> Array:
        """The values of these columns with EM's estimate in their gaps, or that of a few `passes`."""
        if not np.isnan(values).any():
            return values
        rules = self.cleaning
        # Bai and Ng's criteria need many series. Among few they take every factor, and the fill runs wild.
        most = min(rules.em_max_factors, max(1, values.shape[1] // rules.em_series_per_factor))
        filled = fill_gaps(
            values,
            most,
            rules.em_criterion,
            rules.em_tolerance,
            passes or rules.em_passes,
            weights,
            accelerated=rules.em_accelerated,
        )
        if filled.factor_count == rules.em_max_factors:
            self.notes.remark(
                f"To fill gaps, Bai and Ng's criterion chose {filled.factor_count} factors, the upper "
                "limit. That is usual in a large panel, and data.em_max_factors allows more"
            )
        if not filled.converged and not passes:
            self.notes.remark(
                f"In filling gaps, EM had not settled after its {rules.em_passes} passes, so the last "
                "one's values stand. data.em_passes allows more"
            )
        return filled.values

    def _note_left_out(self, reason: str, columns: Mask) -> None:
        names = compress(self.names, columns)
        self.notes.remark(f"These series are left out of the factors in windows where {reason}", names)

    def _note_unadjusted(self) -> None:
        if self._seasons:
            self.notes.remark(
                "These series are not seasonally adjusted in windows where they have under "
                f"{FEWEST_YEARS} values of a season",
                compress(self.names, self._seasons.unadjusted),
            )


def seasons_of(values: Array, panel: Panel | Window, origin: int, cleaning: Cleaning) -> Seasons:
    """Each series on its own calendar. An annual one has no seasons, so it lacks no adjustment."""
    per_year = panel.frequency.per_year
    past, unadjusted = np.zeros(values.shape), np.zeros(values.shape[1], dtype=bool)
    for stride in set(panel.strides) - {per_year}:
        columns = np.equal(panel.strides, stride)
        cells = period_ends(origin - len(values) + 1, stride), columns
        own = fit_seasons(values[cells], per_year // stride, cleaning)
        past[cells], unadjusted[columns] = own.past, own.unadjusted
    return Seasons(past, per_year, unadjusted)


def complete_window(names: Sequence[str], values: Array, frequency: Frequency, origin: int) -> Window:
    """A window of values that need no transforming and no cleaning."""
    return Window(values, _plain_series(tuple(names), frequency), origin, _AS_IT_IS)


@lru_cache(maxsize=16)
def _plain_series(names: tuple[str, ...], frequency: Frequency) -> Panel:
    """A panel without periods. It describes the series, which is the same work at every origin."""
    return Panel(
        frequency, 0, np.empty((0, len(names))), tuple(Series(name, "", frequency, 1) for name in names)
    )


def too_short(needed: int) -> FitError:
    return TooShortError(f"needs at least {needed} periods")
