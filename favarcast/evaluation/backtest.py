"""A race's forecasts at many origins, in one array."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from favarcast.errors import Notes
from favarcast.evaluation.origin import Race
from favarcast.models.prediction import Prediction, Status
from favarcast.numerics import Array
from favarcast.panel.window import Timeline


@dataclass(frozen=True, eq=False)
class Backtest:
    race: Race
    origins: Sequence[int]  # ascending
    values: Array  # (origins, targets, models, steps)
    status: Status  # in the same shape
    notes: list[Notes]  # by origin

    @classmethod
    def of(cls, race: Race, origins: Sequence[int], made: Iterable[Mapping[str, Prediction]]) -> "Backtest":
        """From the models' predictions at each origin."""
        shape = len(origins), *race.shape
        backtest = cls(race, origins, np.empty(shape), Status.all(shape), [Notes() for _ in origins])
        for row, by_model in enumerate(made):
            for column, name in enumerate(race.models):
                one = by_model[name]
                backtest.values[row, :, column], backtest.status[row, :, column] = one.values, one.status
                backtest.notes[row].merge(one.notes)
        return backtest

    def at(self, row: int) -> dict[str, Prediction]:
        """The inverse of `of`, for one origin. Each model has the notes of all."""
        made = {}
        for column, name in enumerate(self.race.models):
            made[name] = Prediction(
                self.values[row, :, column], np.empty((0, len(self.race.targets))), self.notes[row]
            )
            made[name].status = self.status[row, :, column]
        return made

    def seen_from(self, origin: int, vintage: Timeline, target: int) -> "Backtest":
        """One target's forecasts up to `origin`, with that origin's vintage to judge them by."""
        names, stop = self.race.targets[target : target + 1], bisect_right(self.origins, origin)
        timeline = replace(vintage, panel=vintage.panel.select(names))
        race, cells = replace(self.race, timeline=timeline, targets=names), np.s_[:stop, target : target + 1]
        return Backtest(race, self.origins[:stop], self.values[cells], self.status[cells], [])
