"""What a peer's script is given (a folder, and how many origins to time), and how it answers."""

import json
import sys
import time
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd

FACTORS = 4


class Stopwatch:
    def __init__(self) -> None:
        self.seconds: dict[str, float] = defaultdict(float)

    @contextmanager
    def __call__(self, part: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self.seconds[part] += time.perf_counter() - start


# From a window, its targets and its horizons to all their forecasts.
Forecaster = Callable[[pd.DataFrame, list[str], list[int], Stopwatch], list[float]]


class Exercise:
    def __init__(self) -> None:
        warnings.simplefilter("ignore")
        folder, count = Path(sys.argv[1]), int(sys.argv[2])
        self.panel = pd.read_csv(folder / "panel.csv", index_col="date", parse_dates=True).asfreq("MS")
        self.cells = pd.read_csv(folder / "cells.csv", parse_dates=["origin"])
        self.targets = list(self.cells["target"].unique())
        self.origins = pd.DatetimeIndex(self.cells["origin"].unique()).sort_values()
        # The middles of equal stretches, because the cost grows with the window.
        self.step = len(self.origins) // count
        self.timed_origins = self.origins[self.step // 2 :: self.step][:count]

    def horizons_at(self, origin: pd.Timestamp) -> list[int]:
        return sorted(set(self.cells.loc[self.cells["origin"] == origin, "horizon"]))


def answer(
    stopwatch: Stopwatch, forecasts: Sequence[float], done: int, whole: int, unit: str, *packages: str
) -> None:
    if not len(forecasts) or not np.isfinite(forecasts).all():
        sys.exit("The peer left forecasts out, so its time means nothing.")
    timing = {
        "seconds": {part: seconds * whole / done for part, seconds in stopwatch.seconds.items()},
        "timed": f"{done} of {whole:,} {unit}",
        "versions": ", ".join(f"{package} {version(package)}" for package in packages),
    }
    print(json.dumps(timing))


def time_loop(forecast: Forecaster, *packages: str) -> None:
    exercise, stopwatch, forecasts = Exercise(), Stopwatch(), []
    # Untimed, or the peer's lazy imports would be extrapolated too.
    forecast(exercise.panel.iloc[:150], exercise.targets[:1], [1], Stopwatch())
    for origin in exercise.timed_origins:
        window = exercise.panel.loc[:origin]
        forecasts += forecast(window, exercise.targets, exercise.horizons_at(origin), stopwatch)
    answer(stopwatch, forecasts, len(exercise.timed_origins), len(exercise.origins), "origins", *packages)
