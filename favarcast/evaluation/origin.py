"""The work at one origin: every model, estimated afresh, forecasts every target."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from favarcast.errors import Notes
from favarcast.models.base import Model
from favarcast.models.fitting.estimates import estimate_targets
from favarcast.models.prediction import Prediction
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
    # The models that stop before the last of `horizons`, and their last step.
    reach: Mapping[str, int] = field(default_factory=dict)

    @property
    def largest_stride(self) -> int:
        panel = self.timeline.panel
        return max(panel.strides[panel.column_of[target]] for target in self.targets)

    def horizons_of(self, name: str) -> Horizons:
        return self.horizons.through(self.reach[name]) if name in self.reach else self.horizons

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.targets), len(self.models), len(self.horizons.steps)

    def blank(self, reason: str) -> dict[str, Prediction]:
        return dict.fromkeys(
            self.models, Prediction.blank(len(self.targets), len(self.horizons.steps), 0, reason)
        )


# Once a block this large has been freed, glibc keeps smaller ones for reuse. Otherwise it hands each origin's
# temporary arrays back to the kernel, and faulting them in again costs up to a tenth of the time.
np.empty(30_000_000, dtype=np.uint8)


def forecast_origin(race: Race, task: tuple[int, Sequence[str], Timeline | None]) -> dict[str, Prediction]:
    """The named models' forecasts at an origin. A vintage travels with its task, to spare memory."""
    origin, names, vintage = task
    timeline = vintage.scratch_copy() if vintage else race.timeline
    if origin < timeline.start:
        return race.blank("the origin lies before the data")
    window, made = timeline.window(origin), {}
    for name in names:
        window.notes = Notes()
        horizons = race.horizons_of(name)
        estimates = estimate_targets(race.models[name], window, race.targets, horizons.ahead)
        prediction = estimates.forecast(window, race.targets, horizons.ahead)
        prediction = made[name] = prediction.with_edge(len(horizons.steps) - len(horizons.ahead.steps))
        # A backtest keeps no history.
        prediction.history, prediction.notes = np.empty((0, len(race.targets))), window.notes
    return made
