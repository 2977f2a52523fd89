"""Factors of which some are observed series, with the latent ones cleared of their influence."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from favarcast.errors import FitError
from favarcast.numerics import Array
from favarcast.numerics.components import Components, principal_components, standardise
from favarcast.numerics.regression import least_squares
from favarcast.panel.cleaning import varies
from favarcast.panel.factors import FactorMap, latent_names
from favarcast.panel.slow import SLOW_SERIES
from favarcast.panel.targets import completed_history, edge_factors
from favarcast.panel.unbalanced import SmoothedFactors
from favarcast.panel.window import Window, shared
from favarcast.tags import saved_as

Method = Literal["slow-fast", "iterative"]

# As in Stevanović (2011), section 1.3.2.
_ITERATIONS = 15


@saved_as("observed-factors")
@dataclass(frozen=True, eq=False)
class ObservedFactors:
    """The factors [C − Y·removal, Y], for the standardised observed series Y and components C of the rest."""

    observed: tuple[str, ...]
    means: Array
    scales: Array
    components: FactorMap | None
    removal: Array  # (observed, latent)

    @property
    def count(self) -> int:
        return sum(self.removal.shape)

    @property
    def names(self) -> tuple[str, ...]:
        others = self.components.series if self.components else ()
        return (*latent_names(self.removal.shape[1], (*others, *self.observed)), *self.observed)

    def factors(self, window: Window) -> Array:
        return self.joined(window, self.components.factors(window) if self.components else None)

    def joined(self, window: Window, components: Array | None) -> Array:
        """Before an observed series begins, it stands at its mean."""
        observed = np.nan_to_num((_observed_values(window, self.observed) - self.means) / self.scales)
        return observed if components is None else np.hstack([components - observed @ self.removal, observed])


Factors = FactorMap | ObservedFactors | SmoothedFactors


def forecasting_factors(window: Window, factor_map: Factors) -> Array:
    """The factors to forecast from, with the ragged edge treated as `edge_factors` describes."""
    if isinstance(factor_map, FactorMap):
        return edge_factors(window, factor_map)
    if isinstance(factor_map, SmoothedFactors):
        return factor_map.factors(window)
    components = factor_map.components
    return factor_map.joined(window, edge_factors(window, components) if components else None)


@shared
def observed_factors(
    window: Window, observed: tuple[str, ...], count: int, method: Method, slow: tuple[str, ...] | None
) -> ObservedFactors:
    """Up to `count` latent factors of the panel without the observed series, and then those series."""
    values = _observed_values(window, observed)
    means, scales = np.nanmean(values, axis=0), np.nanstd(values, axis=0, ddof=1)
    names = tuple(name for name in window.balanced.names if name not in observed) if count else ()
    if not names:
        return ObservedFactors(observed, means, scales, None, np.empty((len(observed), 0)))
    known = np.nan_to_num((values - means) / scales)
    panel, panel_means, panel_scales = standardise(window.balanced.columns(names)[1])
    components = principal_components(panel, count)
    if method == "iterative":
        components, removal = _iterate(panel, known, components)
    else:
        removal = _slow_fast(window, panel[:, np.isin(names, slow or SLOW_SERIES)], known, components)
    factor_map = FactorMap(names, panel_means, panel_scales, components.loadings)
    return ObservedFactors(observed, means, scales, factor_map, removal)


def _observed_values(window: Window, observed: tuple[str, ...]) -> Array:
    for name in observed:
        if name not in window.column_of or not varies(window.history([name]))[0]:
            raise FitError(f'the observed series "{name}" is missing or constant in the window')
    return completed_history(window, observed)


def _slow_fast(window: Window, slow: Array, observed: Array, components: Components) -> Array:
    """Bernanke, Boivin and Eliasz: the last observed series' part in C, given the slow series' components."""
    count = components.factors.shape[1]
    removal = np.zeros((observed.shape[1], count))
    if slow.shape[1] < count:
        window.notes.add(
            "Too few series are known to be slow-moving, so the latent factors keep the observed one's part. "
            "That changes no forecast, but it does change a recursive shock: list those that do not react "
            'within the period in models.NAME.slow, or set models.NAME.method = "iterative"'
        )
        return removal
    # All three have mean zero, so the constant of the method has nothing to explain.
    regressors = np.column_stack([observed[:, -1], principal_components(slow, count).factors])
    removal[-1] = least_squares(regressors, components.factors)[0]
    return removal


def _iterate(panel: Array, observed: Array, components: Components) -> tuple[Components, Array]:
    """Boivin and Giannoni: remove the observed series' part from the panel, take components, and repeat."""
    for _ in range(_ITERATIONS):
        effects = least_squares(np.hstack([observed, components.factors]), panel)[: observed.shape[1]]
        components = principal_components(panel - observed @ effects, components.factors.shape[1])
    return components, effects @ np.linalg.pinv(components.loadings).T
