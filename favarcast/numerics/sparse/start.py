"""Where a chain starts."""

import numpy as np
from numpy.random import Generator

from favarcast.numerics import Array
from favarcast.numerics.components import principal_components
from favarcast.numerics.regression import least_squares
from favarcast.numerics.sparse.state import Prior, State

_ROTATIONS = 100
_NOTHING_LEFT = 1e-8


def start(
    series: Array,
    observed: Array,
    latent: int,
    lags: tuple[int, int],
    prior: Prior,
    random: Generator,
    *,
    prewhitened: bool = False,
) -> State:
    """Components of a noisy copy of the panel, turned toward few large loadings.

    Those of `prewhitened` series follow what surprises together, and so lead to other modes.
    """
    series, observed = np.nan_to_num(np.ascontiguousarray(series)), np.nan_to_num(observed)
    left = series - observed @ np.linalg.lstsq(observed, series)[0]
    shown, own_ar = left, np.zeros((series.shape[1], lags[1]))
    if prewhitened:
        slopes = (left[1:] * left[:-1]).sum(axis=0) / (left**2).sum(axis=0).clip(_NOTHING_LEFT)
        shown, own_ar[:, :1] = left[1:] - slopes * left[:-1], slopes.clip(0, 0.9)[:, None]
        shown /= shown.std(axis=0).clip(_NOTHING_LEFT)
    components = principal_components(shown + 0.5 * random.standard_normal(shown.shape), latent)
    turned = (left @ components.loadings if prewhitened else components.factors) @ _promax(
        components.loadings
    )
    factors = np.hstack([turned / turned.std(axis=0), observed])
    loadings, size = least_squares(factors, series).T, factors.shape[1]
    return State(
        series=series,
        factors=factors,
        loadings=loadings,
        shares=np.full(size, prior.share_mean),
        loading_variances=(loadings**2).mean(axis=0) + prior.loading_scale,
        ar=np.zeros((lags[0], size, size)),
        covariance=np.eye(size),
        idiosyncratic_ar=own_ar,
        noise=(series - factors @ loadings.T).var(axis=0) + 0.01,
    )


def _promax(loadings: Array) -> Array:
    """Varimax alone keeps the factors uncorrelated, which can be a poorer mode that is slow to leave."""
    rotation = _varimax(loadings)
    turned = loadings @ rotation
    oblique = np.linalg.lstsq(turned, turned * np.abs(turned) ** 3)[0]
    return rotation @ np.linalg.pinv(oblique / np.linalg.norm(oblique, axis=0)).T


def _varimax(loadings: Array) -> Array:
    rotation: Array = np.eye(loadings.shape[1])
    for _ in range(_ROTATIONS):
        turned = loadings @ rotation
        left, _, right = np.linalg.svd(loadings.T @ (turned**3 - turned * (turned**2).mean(axis=0)))
        rotation = left @ right
    return rotation
