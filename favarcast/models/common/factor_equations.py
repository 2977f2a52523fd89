"""The orders and parameters of models in which a target is intercept + loadings·F + e."""

from collections.abc import Iterator

import numpy as np

from favarcast.models.equations import Block, Units, latest, order_of, own_lags, scalar
from favarcast.numerics import Array, Indices
from favarcast.panel.factors import FactorMap
from favarcast.panel.observed import Factors, ObservedFactors
from favarcast.panel.unbalanced import SmoothedFactors

# Of a standardised series. What is smaller is rounding error.
_NEGLIGIBLE = 1e-10


def latent_count(factor_map: Factors) -> int:
    return factor_map.count - len(getattr(factor_map, "observed", ()))


def units_of(factor_map: Factors) -> Units:
    if isinstance(factor_map, FactorMap):
        return Units.of(factor_map.names, np.empty(0), np.empty(0))
    if isinstance(factor_map, ObservedFactors):
        return Units.of(factor_map.names, factor_map.means, factor_map.scales)
    observed = [factor_map.series.index(name) for name in factor_map.observed]
    return Units.of(factor_map.names, _panel_means(factor_map)[observed], factor_map.scales[observed])


def leaves_something(own: Array, history: Array) -> Indices:
    """The columns that the factors do not span. An autoregression in rounding error means nothing."""
    return np.flatnonzero(own.std(axis=0) > _NEGLIGIBLE * history.std(axis=0))


def loading_blocks(target: str, intercept: float, loadings: Array, units: Units) -> list[Block]:
    loadings = loadings / units.scales
    return [
        scalar("intercept", float(intercept - loadings @ units.centres), target),
        Block("loading", loadings[None], (target,), units.names),
    ]


def idiosyncratic_blocks(target: str, polynomial: Array, own: Array) -> list[Block]:
    """For the part `own` (T, 1)."""
    lags = order_of(polynomial)
    return [
        own_lags("idiosyncratic_ar", polynomial[:lags], target),
        latest("idiosyncratic_state", own, (target,), lags),
    ]


def panel_blocks(factor_map: Factors) -> Iterator[Block]:
    """The measurement equation of every series, where the model estimates one."""
    if not isinstance(factor_map, SmoothedFactors):
        return
    model, series, units = factor_map.model, factor_map.series, units_of(factor_map)
    # Anchors and restrictions are met through a rotation or a solve, which leaves their zeros inexact.
    loadings = np.where(np.abs(model.loadings) < _NEGLIGIBLE, 0, model.loadings)
    loadings = factor_map.scales[:, None] * loadings / units.scales
    yield Block("panel_intercept", _panel_means(factor_map) - loadings @ units.centres, series)
    yield Block("panel_loading", loadings, series, units.names)
    yield Block("panel_variance", model.variances * factor_map.scales**2, series)


def _panel_means(factor_map: SmoothedFactors) -> Array:
    """A coarser series' mean is that of its path at the panel's frequency."""
    means: Array = factor_map.means / factor_map.model.weights.sum(axis=1)
    return means
