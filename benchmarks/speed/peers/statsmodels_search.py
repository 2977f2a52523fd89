"""The statsmodels loop, choosing its VARMA orders at each origin from the grid that favarcast searches."""

from itertools import product

import pandas as pd

from . import statsmodels_loop
from .exercise import Stopwatch, time_loop

ORDERS = list(product(range(1, 5), range(3)))


def forecast(window: pd.DataFrame, targets: list[str], horizons: list[int], timed: Stopwatch) -> list[float]:
    warming_up = len(targets) == 1
    return statsmodels_loop.forecast(window, targets, horizons, timed, ORDERS[:1] if warming_up else ORDERS)


if __name__ == "__main__":
    time_loop(forecast, "statsmodels", "scikit-learn")
