"""Factors of a panel whose series are clipped, so that a crisis neither makes a factor nor swamps one."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from favarcast.numerics import Array, Indices, Mask
from favarcast.panel.cleaning import reach_of
from favarcast.panel.factors import FactorMap
from favarcast.panel.observed import Factors, ObservedFactors
from favarcast.panel.targets import completed_history
from favarcast.panel.window import Window, complete_window, shared
from favarcast.tags import saved_as


@saved_as("clipped-factor-map")
@dataclass(frozen=True, eq=False)
class ClippedFactorMap(FactorMap):
    bounds: Array  # (2, N)

    def as_seen(self, values: Array, series: Mask | Indices) -> Array:
        return np.clip(values, *self.bounds[:, series])


@dataclass(frozen=True, eq=False)
class Clipped:
    window: Window
    bounds: Array  # (2, N)

    def for_any_window(self, factor_map: Factors) -> Factors:
        """The factors that were found in the clipped window, as a map that clips for itself."""
        if isinstance(factor_map, ObservedFactors):
            components = factor_map.components
            return replace(factor_map, components=components and self._clipping(components))
        assert isinstance(factor_map, FactorMap)
        return self._clipping(factor_map)

    def _clipping(self, plain: FactorMap) -> ClippedFactorMap:
        columns = [self.window.column_of[name] for name in plain.series]
        return ClippedFactorMap(**vars(plain), bounds=self.bounds[:, columns])


def clip_panel(window: Window, ranges: float, whole: tuple[str, ...]) -> Clipped:
    """The balanced panel within so many interquartile ranges of its medians, and the `whole` series."""
    clipped = _clip_panel(window, ranges, tuple(name for name in whole if name in window.column_of))
    clipped.window.notes = window.notes
    return clipped


@shared
def _clip_panel(window: Window, ranges: float, whole: tuple[str, ...]) -> Clipped:
    balanced = window.balanced
    names, middle = balanced.names, balanced.quartiles
    bounds = middle[1] + np.outer([-1, 1], reach_of(middle, ranges))
    values = np.clip(balanced.values, *bounds)
    if whole:
        kept = ~np.isin(names, whole)
        names, bounds = tuple(compress(names, kept)), bounds[:, kept]
        values = np.hstack([values[:, kept], completed_history(window, whole)])
    return Clipped(complete_window((*names, *whole), values, window.frequency, window.origin), bounds)
