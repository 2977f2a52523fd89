"""A race's forecasts at many origins, in one array."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from favarcast.errors import Notes
from favarcast.evaluation.race import Race
from favarcast.evaluation.runner import Runner
from favarcast.models.base import OK
from favarcast.numerics import Array, Indices


@dataclass(frozen=True, eq=False)
class Record:
    race: Race
    origins: Sequence[int]  # ascending
    values: Array  # (origins, targets, models, steps)
    status: Indices  # positions in `reasons`, in the same shape
    reasons: tuple[str, ...]
    notes: list[Notes]  # by origin


def run_record(race: Race, origins: Sequence[int], runner: Runner) -> Record:
    values = np.empty((len(origins), *race.shape))
    status, reasons, notes = np.empty(values.shape, dtype=np.uint16), {OK: 0}, []
    for row, heat in enumerate(runner.heats(race, origins)):
        renumbered = np.array([reasons.setdefault(reason, len(reasons)) for reason in heat.reasons])
        values[row], status[row] = heat.values, renumbered[heat.status]
        notes.append(heat.notes)
    return Record(race, origins, values, status, tuple(reasons), notes)
