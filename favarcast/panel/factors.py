"""A window's principal components, and the map that finds the same factors in later data."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from favarcast.errors import FitError
from favarcast.numerics import Array, Indices, Mask
from favarcast.numerics.components import Components, Criterion, bai_ng, principal_components, standardise
from favarcast.panel.window import Window, shared
from favarcast.tags import saved_as

# Models that want up to this many factors share one decomposition.
_USUAL_COUNT = 8
# A series whose deviation has moved by this factor is probably in other units.
_RESCALED = 8
_LACKING = "The saved factors were computed without series that this data lacks"
_VARYING = (
    f"These series vary {_RESCALED} times more, or less, than when the model was estimated. If their "
    "units have changed, estimate again"
)
# These call for action if the user gave saved models, and not if a model refits itself now and then.
MISFITS = frozenset({_LACKING, _VARYING})
_LIKE_A_FACTOR = re.compile(r"(F_*)(?:[1-9]\d?|100)")


def latent_names(count: int, series: Sequence[str]) -> tuple[str, ...]:
    """F1, F2, …; or F_1, F_2, … where series have such names, so that no name means two things."""
    taken, prefix = {found[1] for name in series if (found := _LIKE_A_FACTOR.fullmatch(name))}, "F"
    while prefix in taken:
        prefix += "_"
    return tuple(f"{prefix}{number + 1}" for number in range(count))


@saved_as("factor-map")
@dataclass(frozen=True, eq=False)
class FactorMap:
    """The factors of a window are the least-squares fit of its standardised series to these loadings."""

    series: tuple[str, ...]
    means: Array
    scales: Array
    loadings: Array

    @property
    def count(self) -> int:
        return int(self.loadings.shape[1])

    @property
    def names(self) -> tuple[str, ...]:
        return latent_names(self.count, self.series)

    def factors(self, window: Window) -> Array:
        """The factors (T, k) of the window that this map came from, or of any other."""
        if self not in window.memo:
            window.memo[self] = self._project(window)
        factors: Array = window.memo[self]
        return factors

    def as_seen(self, values: Array, series: Mask | Indices) -> Array:
        """Values (T, n) of some of its series, as they enter the factors."""
        return values

    def _project(self, window: Window) -> Array:
        present, values = window.balanced.columns(self.series)
        if present.sum() < max(self.count, len(self.series) / 2):
            raise FitError(f"the data has only {present.sum()} of the model's {len(self.series)} series")
        window.notes.remark(
            _LACKING,
            compress(self.series, ~present),
        )
        standardised = (self.as_seen(values, present) - self.means[present]) / self.scales[present]
        spreads = standardised.std(axis=0)
        window.notes.remark(
            _VARYING,
            compress(compress(self.series, present), (spreads > _RESCALED) | (spreads < 1 / _RESCALED)),
        )
        factors: Array = standardised @ np.linalg.pinv(self.loadings[present]).T
        return factors


@shared
def leading_factors(window: Window, count: int) -> FactorMap:
    """The first `count` components, or all that the panel has."""
    components, means, scales = _decompose(window, max(count, _USUAL_COUNT))
    factor_map = FactorMap(window.balanced.names, means, scales, components.loadings[:, :count])
    window.memo[factor_map] = np.ascontiguousarray(components.factors[:, :count])
    return factor_map


def bai_ng_count(window: Window, most: int, criterion: Criterion) -> int:
    return bai_ng(_decompose(window, max(most, _USUAL_COUNT))[0], most, criterion)


@shared
def _decompose(window: Window, count: int) -> tuple[Components, Array, Array]:
    standardised, means, scales = standardise(window.balanced.values)
    return principal_components(standardised, count), means, scales
