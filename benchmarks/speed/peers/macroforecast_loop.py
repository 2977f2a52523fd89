"""macroforecast's fastest route: its functions in a loop of our own, with fixed orders.

Its `far` extracts the factors again for every target and horizon. Extracting them once and calling its
`ols` is the same kind of regression, for less.
"""

import macroforecast as mf
import numpy as np
import pandas as pd

from .exercise import FACTORS, Stopwatch, time_loop

LAGS = 4
ARMA_ORDER = (1, 0, 1)


def forecast(window: pd.DataFrame, targets: list[str], horizons: list[int], timed: Stopwatch) -> list[float]:
    future = pd.DataFrame(index=pd.date_range(window.index[-1], periods=max(horizons) + 1, freq="MS")[1:])
    steps, forecasts = np.array(horizons) - 1, []
    with timed("PCA"):
        factors = mf.feature_engineering.pca_features(
            window, n_components=FACTORS, fit_policy="full_sample", warn_full_sample=False
        )
        factors.attrs = {}  # pandas would copy this metadata in every later operation
    for target in targets:
        series = window[target]
        with timed("ar"):
            forecasts += list(np.asarray(mf.models.ar(series, n_lag=LAGS).predict(future))[steps])
        with timed("arima"):
            # In unit variance its optimiser needs fewer steps.
            arma = mf.models.arima(series / series.std(), order=ARMA_ORDER)
            forecasts += list(np.asarray(arma.predict(future))[steps] * series.std())
        with timed("ols"):
            regressors = factors.assign(**{f"lag{lag}": series.shift(lag) for lag in range(LAGS)}).dropna()
            for horizon in horizons:
                known = regressors.iloc[:-horizon]
                fit = mf.models.ols(known, series.shift(-horizon).loc[known.index])
                forecasts += list(fit.predict(regressors.iloc[-1:]))
    return forecasts


if __name__ == "__main__":
    time_loop(forecast, "macroforecast")
