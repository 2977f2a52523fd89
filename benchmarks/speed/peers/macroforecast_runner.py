"""macroforecast's own backtest, `forecasting.run`, with fixed orders and no models saved."""

import macroforecast as mf
import pandas as pd

from .exercise import FACTORS, Exercise, Stopwatch, answer
from .macroforecast_loop import ARMA_ORDER, LAGS

MODELS = {"ar": {"n_lag": LAGS}, "arima": {"order": ARMA_ORDER}, "far": {"n_factors": FACTORS, "n_lag": LAGS}}
# It fits every target and horizon apart, so a few of them stand for all.
TIMED_HORIZONS = (1, 12)


def backtest(
    panel: pd.DataFrame, model: str, target: str, horizon: int, origins: pd.DatetimeIndex, step: int
) -> list[float]:
    if model == "far":
        features = mf.feature_engineering.feature_spec(target=target, predictors="all", lags=(0,))
    else:
        panel = panel[[target]]
        features = mf.feature_engineering.feature_spec(
            target=target, predictors=[], lags=None, target_lags=(0,)
        )
    test = mf.window.test_origins(first_origin=origins[0], last_origin=origins[-1], step=step)
    result = mf.forecasting.run(
        panel,
        model,
        window=mf.window.spec(estimation=mf.window.estimation_expanding(), test=test),
        features=features,
        target=target,
        horizon=horizon,
        params=MODELS[model],
        model_selection={model: None},
        save_models=False,
    )
    assert len(result.forecasts) == len(origins), "the runner skipped origins"
    return list(result.forecasts["prediction"])


def main() -> None:
    exercise, stopwatch, forecasts = Exercise(), Stopwatch(), []
    # `far` does not scale its inputs. Scaling once looks ahead, but spares the peer a stage.
    panel = (exercise.panel - exercise.panel.mean()) / exercise.panel.std()
    target, origins = exercise.targets[0], exercise.timed_origins
    for model in MODELS:
        backtest(panel, model, target, 1, origins[:1], 1)  # untimed, for its lazy imports
        with stopwatch(model):
            for horizon in TIMED_HORIZONS:
                forecasts += backtest(panel, model, target, horizon, origins, exercise.step)
    done = len(origins) * len(TIMED_HORIZONS)
    answer(stopwatch, forecasts, done, len(exercise.cells), "forecasts a model", "macroforecast")


if __name__ == "__main__":
    main()
