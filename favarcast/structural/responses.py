"""Responses, variance shares and the historical decomposition, for any factor system."""

from collections.abc import Sequence

import numpy as np

from favarcast.models.common.panel_fit import PanelFit
from favarcast.numerics import Array
from favarcast.numerics.polynomials import companion, iterate, side_by_side
from favarcast.numerics.regression import lag_matrix
from favarcast.panel.codes import PERIODS_LOST
from favarcast.panel.panel import Panel


def level_scales(panel: Panel) -> dict[str, float]:
    """What turns a coarser series' cumulated estimate into its published level: 1 for a quarterly growth.

    A published value is Σ weights times the estimate, and each difference of its code spans a whole stride.
    """
    spans = np.power(panel.strides, [PERIODS_LOST[code] for code in panel.codes])
    return dict(zip(panel.names, panel.weights.sum(axis=1) / spans, strict=True))


def cumulate(responses: Array, codes: Sequence[int]) -> Array:
    """Responses (series, horizons, …) of the levels, or of their logarithms from code 4 up."""
    sums, times = responses.copy(), np.array([PERIODS_LOST[code] for code in codes])
    for more_than in 0, 1:
        sums[times > more_than] = sums[times > more_than].cumsum(axis=1)
    return sums


def variance_shares(fit: PanelFit, impact: Array, horizon: int) -> tuple[Array, Array]:
    """Each shock's share of the common component's forecast error, and of the series' own.

    Both are shaped (series, horizons, shocks). Horizon h is the error of a forecast h + 1 periods ahead.
    """
    dynamics, loadings = fit.system.dynamics, fit.system.observation.loadings

    def variances(impact: Array) -> Array:
        sums: Array = ((loadings @ dynamics.responses(impact, horizon)) ** 2).cumsum(axis=0)
        return sums.swapaxes(0, 1)

    explained = variances(impact)
    common = variances(np.linalg.cholesky(dynamics.covariance)).sum(axis=-1, keepdims=True)
    total = common + _idiosyncratic_variances(fit, horizon)[..., None]
    return explained / np.where(common > 0, common, np.nan), explained / total


def _idiosyncratic_variances(fit: PanelFit, horizon: int) -> Array:
    polynomials, own = fit.system.idiosyncratic, fit.system.observation.idiosyncratic(fit.values, fit.factors)
    count, lags = polynomials.shape[:2]
    shocks = own[:, lags:] - lag_matrix(own[:, :-1], lags, lags - 1) @ side_by_side(polynomials).mT
    later = iterate(companion(polynomials), np.tile(np.eye(1, lags), (count, 1)), horizon)[:, 0]
    weights = np.hstack([np.ones((count, 1)), later])
    variances: Array = (shocks**2).mean(axis=1) * (weights**2).cumsum(axis=1)
    return variances


def historical_decomposition(fit: PanelFit, impact: Array) -> Array:
    """The factors' paths (shocks + 2, T, K) due to each shock, to all other shocks, and to none.

    The last is what the initial values and the constant alone would have given.
    """
    dynamics = fit.system.dynamics
    innovations = dynamics.shocks(fit.factors)
    sizes = innovations @ np.linalg.solve(dynamics.covariance, impact)
    by_shock = sizes.T[:, :, None] * impact.T[:, None, :]
    parts = [*by_shock, innovations - by_shock.sum(axis=0), np.zeros(innovations.shape)]
    paths = np.array([dynamics.simulate(fit.factors, part) for part in parts])
    paths[:-1] -= paths[-1]
    return paths


def common_shares(fit: PanelFit) -> Array:
    """Each series' R²."""
    own = fit.values - fit.system.observation.common(fit.factors)
    shares: Array = 1 - own.var(axis=0) / fit.values.var(axis=0)
    return shares
