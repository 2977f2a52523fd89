"""A race's forecasts at many origins, in one array."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from favarcast.errors import Notes
from favarcast.evaluation.race import Heat, Race
from favarcast.evaluation.real_time import NO_VINTAGE, RealTime
from favarcast.evaluation.runner import Runner
from favarcast.models.base import OK
from favarcast.numerics import Array, Indices
from favarcast.panel.window import Timeline


@dataclass(frozen=True, eq=False)
class Record:
    race: Race
    origins: Sequence[int]  # ascending
    values: Array  # (origins, targets, models, steps)
    status: Indices  # positions in `reasons`, in the same shape
    reasons: tuple[str, ...]
    notes: list[Notes]  # by origin

    def seen_from(self, origin: int, vintage: Timeline, target: int) -> "Record":
        """One target's forecasts up to `origin`, with that origin's vintage to judge them by."""
        names, stop = self.race.targets[target : target + 1], bisect_right(self.origins, origin)
        timeline = replace(vintage, panel=vintage.panel.select(names))
        race, cells = replace(self.race, timeline=timeline, targets=names), np.s_[:stop, target : target + 1]
        return Record(race, self.origins[:stop], self.values[cells], self.status[cells], self.reasons, [])


def run_record(
    race: Race, origins: Sequence[int], runner: Runner, real_time: RealTime | None = None
) -> Record:
    values = np.empty((len(origins), *race.shape))
    status, reasons, notes = np.empty(values.shape, dtype=np.uint16), {OK: 0}, []
    heats = _real_time_heats(race, origins, runner, real_time) if real_time else runner.heats(race, origins)
    for row, heat in enumerate(heats):
        renumbered = np.array([reasons.setdefault(reason, len(reasons)) for reason in heat.reasons])
        values[row], status[row] = heat.values, renumbered[heat.status]
        notes.append(heat.notes)
    return Record(race, origins, values, status, tuple(reasons), notes)


def _real_time_heats(
    race: Race, origins: Sequence[int], runner: Runner, real_time: RealTime
) -> Iterator[Heat]:
    vintages = {origin: timeline for origin in origins if (timeline := real_time.timeline(origin))}
    blank = Heat(np.full(race.shape, np.nan), np.ones(race.shape, dtype=np.uint16), (OK, NO_VINTAGE), Notes())
    with closing(runner.heats(race, list(vintages), vintages)) as heats:
        for origin in origins:
            yield next(heats) if origin in vintages else blank
        # Lets the runner finish in good order.
        next(heats, None)
