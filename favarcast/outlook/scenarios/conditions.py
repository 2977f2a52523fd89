"""A scenario's conditions, and what they ask of each series' scaled levels."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from favarcast.errors import InputError
from favarcast.numerics import Array, Mask
from favarcast.outlook.statements import Statement
from favarcast.panel.codes import LOG_CODES
from favarcast.panel.paths import Paths
from favarcast.panel.views import View

_STEP = 1e-5


@dataclass(frozen=True)
class Condition:
    """One value of one view."""

    series: str
    view: View
    period: int
    value: float
    spread: float  # the standard deviation of a soft condition, and 0 for a hard one
    written: str  # how an error names it: the user's own words, or the place in a file

    @property
    def periods(self) -> range:
        return range(self.period, self.period + 1)

    @property
    def when(self) -> str:
        return self.view.frequency.label(self.period)

    def __str__(self) -> str:
        return str(Statement(self.series, self.view, "=", self.value, self.spread, "at", self.periods))


@dataclass(frozen=True)
class Scenario:
    name: str
    conditions: tuple[Condition, ...]
    shocks: tuple[str, ...] = ()  # the only ones that may bring the conditions about
    beside: tuple[Condition, ...] = ()  # values of its file that are only shown
    definition: str = ""  # its conditions in short, with `last` and relative periods written out

    @property
    def series(self) -> tuple[str, ...]:
        return tuple(sorted({one.series for one in self.conditions}))

    def error(self, condition: Condition, problem: str) -> InputError:
        return InputError(f"scenarios.{self.name}: {condition.written} {problem}")


def scaled(paths: Paths, levels: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.log(np.maximum(levels, 0)) if paths.series.code in LOG_CODES else levels


def unscaled(paths: Paths, values: Array) -> Array:
    with np.errstate(over="ignore"):
        return np.exp(values) if paths.series.code in LOG_CODES else values


class Demands:
    """Conditions on one series, as functions of its scaled future levels, shaped (…, n).

    Views of a series in logarithms are taken in logarithms too, in which they are linear or nearly so.
    """

    def __init__(self, paths: Paths, conditions: Sequence[Condition]) -> None:
        self.paths, self.conditions = paths, tuple(conditions)
        self._logs = paths.series.code in LOG_CODES
        self._is_rate = np.array([one.view.measure != "level" for one in conditions], dtype=bool)
        self._values = np.array([one.value for one in conditions])
        self._goals = self._straightened(self._values)
        spreads = np.array([one.spread for one in conditions])
        self.spreads: Array = spreads / (self._values + 100 * self._is_rate) if self._logs else spreads

    def views(self, levels: Array) -> Array:
        """What each condition speaks of, in its own unit, shaped (…, m)."""
        parts: list[Array] = [np.empty((*levels.shape[:-1], 0))]
        for view, alike in groupby(self.conditions, lambda one: one.view):
            periods = np.array([one.period for one in alike])
            span = range(periods.min(), periods.max() + 1)
            parts.append(self.paths.view_after(levels, view, span)[..., periods - span.start])
        return np.concatenate(parts, axis=-1)

    def misses(self, values: Array) -> Array:
        return self._goals - self._straightened(self.views(unscaled(self.paths, values)))

    def slopes(self, values: Array) -> Array:
        """Of the views at one path, (m, n). They come from the views themselves, and so follow every rule."""
        step = _STEP if self._logs else np.nanmax(np.abs([*values, *self._values])) or 1
        moves = step * np.eye(len(values))
        return (self.misses(values - moves) - self.misses(values + moves)).T / (2 * step)

    def hold(self, levels: Array) -> Mask:
        """Which are met, shaped (…, m): to 1e-7, or as near as rounding allows in a huge number."""
        met: Mask = np.abs(self.views(levels) - self._values) <= np.maximum(
            1e-7, 1e-12 * np.abs(self._values)
        )
        return met

    def _straightened(self, views: Array) -> Array:
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.log(np.where(self._is_rate, 1 + views / 100, views)) if self._logs else views
