"""Whether the series that are meant to define the latent factors load on them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from favarcast.models.common.panel_fit import PanelFit
from favarcast.numerics import Array
from favarcast.numerics.components import standardise

# Shares of variance. Of FRED-MD's slow series, output explains 20%, prices 10% and a housing factor 1%.
WEAK_ANCHOR, WEAK_SLOW = 0.1, 0.02


@dataclass(frozen=True)
class WeakFactor:
    share: float  # of the slow series' variance that it explains
    leader: str  # the series of the whole panel that follows it most


def weak_anchors(fit: PanelFit, anchors: Sequence[str]) -> dict[str, float]:
    """Those with little variance that their own factor explains and no other does, and that share."""
    shares = {
        name: float(_beyond_the_rest(fit, [factor])[fit.series.index(name), 0] ** 2)
        for factor, name in enumerate(anchors)
    }
    return {name: share for name, share in shares.items() if share < WEAK_ANCHOR}


def weak_slow_factor(fit: PanelFit, slow: Sequence[str]) -> WeakFactor | None:
    """The mix of the latent factors that the slow series show least, if they hardly show it."""
    latent = [column for column, name in enumerate(fit.factor_names) if name not in fit.series]
    rows = np.isin(fit.series, slow) & ~np.isin(fit.series, fit.factor_names)
    if not 0 < len(latent) < len(fit.factor_names) or rows.sum() < len(latent):
        return None
    correlations = _beyond_the_rest(fit, latent)
    weakest = correlations @ np.linalg.svd(correlations[rows], full_matrices=False).Vh[-1]
    share = float(np.mean(weakest[rows] ** 2))
    return WeakFactor(share, fit.series[np.abs(weakest).argmax()]) if share < WEAK_SLOW else None


def _beyond_the_rest(fit: PanelFit, chosen: list[int]) -> Array:
    """Each series' correlations with an orthogonal basis of what these factors add to the others."""
    order = [*(column for column in range(len(fit.factor_names)) if column not in chosen), *chosen]
    basis = np.linalg.qr(standardise(fit.factors)[0][:, order]).Q[:, -len(chosen) :]
    correlations: Array = standardise(fit.values)[0].T @ basis / np.sqrt(len(basis) - 1)
    return correlations
