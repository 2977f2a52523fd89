"""scikit-learn's PCA with statsmodels' AutoReg, VAR and VARMAX. Each is fitted once an origin."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd
from sklearn.decomposition import PCA
from statsmodels.tsa.api import VAR, VARMAX, AutoReg
from statsmodels.tsa.ar_model import ar_select_order

from .exercise import FACTORS, Stopwatch, time_loop

MAX_LAGS = 6


def autoregression_path(series: np.ndarray, steps: int, trend: str) -> np.ndarray:
    lags = ar_select_order(series, MAX_LAGS, ic="bic", trend=trend).ar_lags or 1
    return AutoReg(series, lags, trend=trend).fit().forecast(steps)


def forecast(
    window: pd.DataFrame,
    targets: list[str],
    horizons: list[int],
    timed: Stopwatch,
    varma_orders: Sequence[tuple[int, int]] = ((1, 1),),
) -> list[float]:
    values, columns, steps = window.to_numpy(), window.columns.get_indexer(targets), max(horizons)
    with timed("PCA"):
        mean, deviation = values.mean(axis=0), values.std(axis=0, ddof=1)
        standardised = (values - mean) / deviation
        pca = PCA(FACTORS, svd_solver="covariance_eigh")
        factors = pca.fit_transform(standardised)
        loadings = pca.components_[:, columns]
        residuals = standardised[:, columns] - factors @ loadings
    with timed("AutoReg"):
        paths = [np.column_stack([autoregression_path(values[:, one], steps, "c") for one in columns])]
        idiosyncratic = np.column_stack([autoregression_path(one, steps, "n") for one in residuals.T])
    with timed("VAR"):
        var = VAR(factors).fit(MAX_LAGS, ic="bic", trend="n")
        var_path = var.forecast(factors[-var.k_ar :], steps)
    with timed("VARMAX"):
        # Standard errors and smoothed states are not needed for a forecast.
        unconstrained = {"trend": "n", "enforce_stationarity": False, "enforce_invertibility": False}
        fits = []
        for order in varma_orders:
            # An order on which the optimiser breaks down has still cost its time.
            with suppress(np.linalg.LinAlgError):
                model = VARMAX(factors, order=order, **unconstrained)
                fits.append(model.fit(disp=False, cov_type="none", low_memory=True))
        varma_path = min(fits, key=lambda fit: fit.bic).forecast(steps)
    for path in (var_path, varma_path):
        paths.append(mean[columns] + deviation[columns] * (path @ loadings + idiosyncratic))
    return list(np.array(paths)[:, np.array(horizons) - 1].ravel())


if __name__ == "__main__":
    time_loop(forecast, "statsmodels", "scikit-learn")
