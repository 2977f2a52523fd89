"""A race's forecasts at many origins, in one array."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from favarcast.errors import Notes
from favarcast.evaluation.origin import Race
from favarcast.models.prediction import OK, Prediction, Status
from favarcast.numerics import Array, Mask
from favarcast.panel.codes import invert_code
from favarcast.panel.own_calendar import OwnCalendar
from favarcast.panel.window import Timeline


@dataclass(frozen=True, eq=False)
class Backtest:
    """The fields of each Prediction, with the axes (origins, targets, models, …)."""

    race: Race
    origins: Sequence[int]  # ascending
    values: Array
    status: Status
    last_levels: Array
    proportional: Mask
    notes: list[Notes]  # by origin

    @classmethod
    def of(cls, race: Race, origins: Sequence[int], made: Iterable[Mapping[str, Prediction]]) -> "Backtest":
        """From the models' predictions at each origin."""
        shape = len(origins), *race.shape
        starts, proportional = np.empty((*shape[:3], 2)), np.empty(shape[:3], dtype=bool)
        notes = [Notes() for _ in origins]
        backtest = cls(race, origins, np.full(shape, np.nan), Status.all(shape), starts, proportional, notes)
        for row, by_model in enumerate(made):
            backtest.set_origin(row, by_model)
        return backtest

    def set_origin(self, row: int, made: Mapping[str, Prediction]) -> None:
        for column, name in enumerate(self.race.models):
            one, cells = made[name], np.s_[row, :, column]
            steps = slice(min(one.values.shape[1], self.values.shape[3]))
            self.values[*cells, steps], self.status[*cells, steps] = (
                one.values[:, steps],
                one.status[:, steps],
            )
            self.last_levels[cells], self.proportional[cells] = one.last_levels, one.proportional
            self.notes[row].merge(one.notes)

    def at(self, row: int) -> dict[str, Prediction]:
        """The inverse of `set_origin`. Each model has the notes of all."""
        made = {}
        for column, name in enumerate(self.race.models):
            cells = np.s_[row, :, column]
            one = made[name] = Prediction(
                self.values[cells], np.empty((0, len(self.race.targets))), self.notes[row]
            )
            one.status, one.last_levels, one.proportional = (
                self.status[cells],
                self.last_levels[cells],
                self.proportional[cells],
            )
        return made

    def with_every_origin(self) -> "Backtest":
        """Those that it skips are blank."""
        origins, rows = (
            range(self.origins[0], self.origins[-1] + 1),
            {one: row for row, one in enumerate(self.origins)},
        )
        if len(origins) == len(rows):
            return self
        return Backtest.of(
            self.race,
            origins,
            (self.at(rows[one]) if one in rows else self.race.blank(OK) for one in origins),
        )

    def levels(self, target: int) -> Array:
        """The level paths (models, origins, steps) of a target that has the panel's frequency."""
        panel, horizons = self.race.timeline.panel, self.race.horizons
        path = self.values[:, target].T
        if not horizons.consecutive:
            return np.full(path.shape, np.nan).transpose(1, 2, 0)
        code = panel.codes[panel.column_of[self.race.targets[target]]]
        with np.errstate(all="ignore"):
            levels = invert_code(horizons.path_of(path.T).T, code, self.last_levels[:, target].T)
        return np.where(np.isfinite(levels), levels, np.nan).transpose(1, 2, 0)

    def seen_from(self, origin: int, vintage: Timeline, target: int) -> "Backtest":
        """One target's forecasts up to `origin`, with that origin's vintage to judge them by."""
        names, stop = self.race.targets[target : target + 1], bisect_right(self.origins, origin)
        race = replace(self.race, timeline=replace(vintage, panel=vintage.panel.select(names)), targets=names)
        return self._part(race, self.origins[:stop], np.s_[:stop, target : target + 1], slice(None))

    def in_own_periods(self, target: int, calendar: OwnCalendar) -> "Backtest":
        """A coarser target's forecasts once a period from the calendar's origin on, on its own calendar."""
        race, stride = self.race, calendar.stride
        name, (horizons, steps) = race.targets[target], calendar.own_path(race.horizons)
        start, length = race.timeline.start // stride, (race.timeline.length or 0) // stride
        timeline = replace(
            race.timeline,
            panel=race.timeline.panel.at_own_frequency(name),
            start=start,
            length=length or None,
        )
        rows = range(calendar.origin - self.origins[0], len(self.origins), stride)
        own = replace(race, timeline=timeline, targets=(name,), horizons=horizons)
        origins = range(calendar.own_origin, calendar.own_origin + len(rows))
        return self._part(own, origins, np.s_[rows.start :: stride, target : target + 1], steps)

    def _part(self, race: Race, origins: Sequence[int], cells: Any, steps: Any) -> "Backtest":
        values, status = self.values[cells][..., steps], self.status[cells][..., steps]
        return Backtest(race, origins, values, status, self.last_levels[cells], self.proportional[cells], [])
