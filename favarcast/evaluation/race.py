"""The work at one origin: every model, estimated afresh, forecasts every target."""

from dataclasses import dataclass

import numpy as np

from favarcast.errors import Notes
from favarcast.models.base import OK, Horizons, Model
from favarcast.models.estimates import estimate_targets
from favarcast.numerics import Array, Indices
from favarcast.panel.targets import Targets
from favarcast.panel.window import Timeline


@dataclass(frozen=True, eq=False)
class Race:
    timeline: Timeline
    models: dict[str, Model]
    targets: Targets
    horizons: Horizons

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.targets), len(self.models), len(self.horizons.steps)


@dataclass(frozen=True, eq=False)
class Heat:
    """The forecasts made at one origin, shaped (targets, models, steps)."""

    values: Array
    status: Indices  # positions in `reasons`
    reasons: tuple[str, ...]  # the first is "ok"
    notes: Notes


def run_origin(race: Race, origin: int) -> Heat:
    values, status = np.full(race.shape, np.nan), np.zeros(race.shape, dtype=np.uint16)
    if origin < race.timeline.start:
        return Heat(values, status + 1, (OK, "the origin lies before the data"), Notes())
    window, reasons = race.timeline.window(origin), {OK: 0}
    for column, model in enumerate(race.models.values()):
        estimates = estimate_targets(model, window, race.targets, race.horizons)
        forecasts = estimates.forecast(window, race.targets, race.horizons)
        values[:, column] = forecasts.values
        if (failed := np.isnan(forecasts.values)).any():
            status[:, column][failed] = [
                reasons.setdefault(why, len(reasons)) for why in forecasts.status[failed]
            ]
    return Heat(values, status, tuple(reasons), window.notes)
