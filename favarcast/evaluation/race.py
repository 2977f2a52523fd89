"""The work at one origin: every model, estimated afresh, forecasts every target."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from favarcast.errors import Notes
from favarcast.models.base import OK, Model
from favarcast.models.fitting.estimates import estimate_targets
from favarcast.numerics import Array, Indices
from favarcast.panel.horizons import Horizons
from favarcast.panel.targets import Targets
from favarcast.panel.window import Timeline


@dataclass(frozen=True, eq=False)
class Race:
    timeline: Timeline
    models: dict[str, Model]
    targets: Targets
    horizons: Horizons
    lookback: int = 120  # how many past origins' errors set a combination's weights

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.targets), len(self.models), len(self.horizons.steps)


@dataclass(frozen=True, eq=False)
class Lane:
    """One model's forecasts at one origin, shaped (targets, steps). No other model has a part in it."""

    values: Array
    remarks: dict[str, list[int]]  # each status but "ok", with the flat positions that have it
    notes: Notes


@dataclass(frozen=True, eq=False)
class Heat:
    """The forecasts made at one origin, shaped (targets, models, steps)."""

    values: Array
    status: Indices  # positions in `reasons`
    reasons: tuple[str, ...]  # the first is "ok"
    notes: Notes


# Once a block this large has been freed, glibc keeps smaller ones for reuse. Otherwise it hands each origin's
# temporary arrays back to the kernel, and faulting them in again costs up to a tenth of the time.
np.empty(30_000_000, dtype=np.uint8)


def run_lanes(race: Race, task: tuple[int, Sequence[str]]) -> dict[str, Lane]:
    """The lanes of the named models at an origin."""
    origin, names = task
    if origin < race.timeline.start:
        blank = np.full((len(race.targets), len(race.horizons.steps)), np.nan)
        return dict.fromkeys(
            names, Lane(blank, {"the origin lies before the data": [*range(blank.size)]}, Notes())
        )
    window, lanes = race.timeline.window(origin), {}
    for name in names:
        window.notes = Notes()
        estimates = estimate_targets(race.models[name], window, race.targets, race.horizons)
        made = estimates.forecast(window, race.targets, race.horizons)
        remarks: dict[str, list[int]] = {}
        for position in np.flatnonzero(made.status != OK).tolist():
            remarks.setdefault(str(made.status.flat[position]), []).append(position)
        lanes[name] = Lane(made.values, remarks, window.notes)
    return lanes


def join_lanes(race: Race, lanes: dict[str, Lane]) -> Heat:
    values, status = np.empty(race.shape), np.zeros(race.shape, dtype=np.uint16)
    reasons, notes = {OK: 0}, Notes()
    for column, name in enumerate(race.models):
        lane = lanes[name]
        values[:, column] = lane.values
        for remark, positions in lane.remarks.items():
            status[:, column].flat[positions] = reasons.setdefault(remark, len(reasons))
        notes.merge(lane.notes)
    return Heat(values, status, tuple(reasons), notes)
