"""The Window: what is known at one origin, and the work on it that models share."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property, wraps
from itertools import compress
from math import ceil
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np

from favarcast.errors import FitError, Notes
from favarcast.numerics import Array, Mask
from favarcast.numerics.components import fill_gaps
from favarcast.panel.cleaning import Cleaning, bridge_gaps, quartiles, spans, varies
from favarcast.panel.panel import Panel

Arguments = ParamSpec("Arguments")
Shared = TypeVar("Shared")


def shared(
    function: Callable[Concatenate["Window", Arguments], Shared],
) -> Callable[Concatenate["Window", Arguments], Shared]:
    """Compute a function of a window and hashable arguments once, for every model and target that asks.

    Each of them gets its warnings too, so that a model's warnings do not depend on which others ran.
    """

    @wraps(function)
    def remembered(window: "Window", /, *arguments: Arguments.args, **keywords: Arguments.kwargs) -> Shared:
        key = (function, arguments, tuple(keywords.items()))
        if key not in window.memo:
            outer, window.notes = window.notes, Notes()
            try:
                window.memo[key] = function(window, *arguments, **keywords), window.notes
            finally:
                window.notes = outer
        result: Shared
        result, notes = window.memo[key]
        window.notes.merge(notes)
        return result

    return remembered


@dataclass(frozen=True, eq=False)
class Timeline:
    """A panel, with the rules that cut and clean a window from it at any origin."""

    panel: Panel
    start: int
    cleaning: Cleaning
    length: int | None = None  # of a rolling window

    @cached_property
    def bridged(self) -> Panel:
        if self.cleaning.missing == "drop" or not self.cleaning.bridge:
            return self.panel
        return bridge_gaps(self.panel, self.cleaning.bridge)

    def known_at(self, origin: int) -> Array:
        """The transformed values, shaped (T, N), as someone standing at `origin` would compute them."""
        start = self.start if self.length is None else max(self.start, origin - self.length + 1)
        first, stop = start - self.panel.first, origin - self.panel.first + 1
        values = self.bridged.stationary[first:stop].copy()
        # A bridge needs its far end. Over a gap still open at the origin, that lies in the future.
        ragged = np.flatnonzero(np.isnan(self.panel.levels[stop - 1]))
        for column, end in zip(ragged, spans(self.panel.levels[first:stop, ragged])[1], strict=True):
            values[end:, column] = np.nan
        return values

    def window(self, origin: int) -> "Window":
        return Window(self.known_at(origin), self.panel, origin, self.cleaning)


@dataclass(frozen=True, eq=False)
class Balanced:
    """The series that factors are drawn from, with no gap or outlier left."""

    names: tuple[str, ...]
    values: Array


class Window:
    """Transformed values up to an origin. It holds nothing later, so no model can see the future."""

    def __init__(self, values: Array, panel: Panel, origin: int, cleaning: Cleaning) -> None:
        self.values = values
        self.names = panel.names
        self.column_of = panel.column_of
        self.frequency = panel.frequency
        self.origin = origin
        self.cleaning = cleaning
        self.notes = Notes()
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

    def history(self, names: Sequence[str]) -> Array:
        """These series (T, n) as models see their targets: the median for each outlier, NaN in the gaps."""
        return self._outliers_at_median[:, [self.column_of[name] for name in names]]

    @cached_property
    def medians(self) -> Array:
        medians: Array = self._quartiles[1]
        return medians

    @property
    @shared
    def balanced(self) -> Balanced:
        if self.cleaning.missing == "drop":
            values, usable = self._outliers_at_median, np.isnan(self.values).sum(axis=0) == 0
            self._note_left_out('they have gaps and data.missing is "drop"', ~usable)
        else:
            fewest = self.fewest_for_factors
            if len(self) < fewest:
                raise too_short(fewest)
            values = np.where(self._outliers, np.nan, self.values)
            usable = (~np.isnan(self.values)).sum(axis=0) >= fewest
            self._note_left_out(f"they have under {fewest} values", ~usable)
        varying = varies(values)
        self._note_left_out("they are constant", usable & ~varying)
        usable &= varying
        if not usable.any():
            raise FitError("no series is fit to draw factors from")
        return Balanced(tuple(compress(self.names, usable)), self._filled(values.compress(usable, axis=1)))

    @cached_property
    def _quartiles(self) -> Array:
        return quartiles(self.values)

    @cached_property
    def _outliers(self) -> Mask:
        if self.cleaning.outliers == "keep":
            return np.zeros(self.values.shape, dtype=bool)
        lower, median, upper = self._quartiles
        # Differences of a series that moves in steps leave a range of rounding error, which is zero.
        spread = varies(np.array([lower, upper]))
        reach = np.where(spread, self.cleaning.outlier_ranges * (upper - lower), np.inf)
        beyond: Mask = np.abs(self.values - median) > reach
        return beyond

    @cached_property
    def _outliers_at_median(self) -> Array:
        return np.where(self._outliers, self.medians, self.values) if self._outliers.any() else self.values

    def _filled(self, values: Array) -> Array:
        if not np.isnan(values).any():
            return values
        rules = self.cleaning
        filled = fill_gaps(
            values, rules.em_max_factors, rules.em_criterion, rules.em_tolerance, rules.em_passes
        )
        if filled.factor_count == rules.em_max_factors:
            self.notes.add(
                f"In filling gaps, the Bai–Ng choice sits at its upper limit of {filled.factor_count} "
                "factors (data.em_max_factors)"
            )
        if not filled.converged:
            self.notes.add(f"EM had not settled after its {rules.em_passes} passes (data.em_passes)")
        return filled.values

    def _note_left_out(self, reason: str, columns: Mask) -> None:
        self.notes.add(f"Left out of the factors in windows where {reason}", compress(self.names, columns))


def too_short(needed: int) -> FitError:
    return FitError(f"needs at least {needed} periods")
