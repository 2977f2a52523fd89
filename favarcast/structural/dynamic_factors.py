"""How many shocks drive the panel."""

import numpy as np

from favarcast.models.common.panel_fit import PanelFit
from favarcast.numerics.components import bai_ng, principal_components, standardise
from favarcast.numerics.regression import ROWS_PER_REGRESSOR, lag_matrix, least_squares, regularised


def count_dynamic_factors(fit: PanelFit) -> int:
    """Stock and Watson (2005): Bai and Ng's IC_p2 on what a series' own lags and the factors' leave of it."""
    periods, size = fit.factors.shape
    lags = max(1, min(len(fit.system.dynamics.ar), periods // (ROWS_PER_REGRESSOR * (size + 2))))
    shared = np.column_stack([np.ones(periods - lags), lag_matrix(fit.factors[:-1], lags, lags - 1)])
    own = lag_matrix(standardise(fit.values)[0].T[:, :, None], lags + 1, lags)
    left = own - shared @ (least_squares(shared, np.eye(len(shared))) @ own)
    current, lagged = left[..., :1], left[..., 1:]
    innovations = current - lagged @ np.linalg.solve(regularised(lagged.mT @ lagged), lagged.mT @ current)
    return bai_ng(principal_components(standardise(innovations[..., 0].T)[0], size), size, "ic2")
