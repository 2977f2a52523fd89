"""One target's errors along each model's path, from a backtest of consecutive origins and steps."""

from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from favarcast.evaluation.backtest import Backtest
from favarcast.numerics import Array, Indices
from favarcast.panel.codes import PERIODS_LOST


class PastErrors:
    """Errors are shaped (models, origins, steps). A level's are in the units that its code differences."""

    def __init__(self, backtest: Backtest, target: int) -> None:
        self.backtest, self.target, self.timeline = backtest, target, backtest.race.timeline
        self.panel, self.horizons = self.timeline.panel, backtest.race.horizons
        self.column = self.panel.column_of[backtest.race.targets[target]]
        self.code, self.per_year = self.panel.codes[self.column], self.panel.frequency.per_year
        self.first = backtest.origins[0]

    def rows(self, origins: Indices) -> Indices:
        """In the panel."""
        return np.maximum(origins - self.panel.first, 0)

    def at_origins(self, series: Array) -> Array:
        """A value for each of the panel's periods, at each of the backtest's origins."""
        return series[self.rows(np.array(self.backtest.origins, dtype=int))]

    def after_origins(self, series: Array) -> Array:
        """The same at each step after each origin, (origins, steps)."""
        steps = len(self.horizons.steps)
        padded = np.concatenate([series, np.full(steps, np.nan)])
        return self.at_origins(sliding_window_view(padded, steps + 1))[:, 1:]

    @cached_property
    def lateness(self) -> Indices:
        return self.timeline.lateness(self.column)

    @cached_property
    def levels(self) -> Array:
        return self.backtest.levels(self.target)

    @cached_property
    def of_periods(self) -> Array:
        """Of the transformed series in single periods."""
        path = self.horizons.path_of(self.backtest.values[:, self.target]).swapaxes(0, 1)
        errors: Array = self.after_origins(self.panel.stationary[:, self.column]) - path
        return errors

    @cached_property
    def of_levels(self) -> Array:
        errors = self.of_periods
        for _ in range(PERIODS_LOST[self.code]):
            errors = errors.cumsum(axis=-1)
        return errors

    def at_step(self, horizon: int, late: int, *, level: bool) -> Array:
        """(models, origins), had the first `late` steps of each origin been unpublished periods."""
        step = late + horizon
        if step > len(self.horizons.steps):
            return np.full(self.of_periods.shape[:2], np.nan)
        if level:
            return self.of_levels[..., step - 1]
        averaged = self.horizons.average and horizon > 0
        errors: Array = self.of_periods[..., late if averaged else step - 1 : step].mean(axis=-1)
        return errors
