"""Random walks with drift in the level or log level, told in the target's transformed units.

`rw-local` multiplies its drift d by d²/(d² + (shrinkage·s)²), where s is the deviation of a year's mean
change.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from pydantic import Field

from favarcast.errors import FitError
from favarcast.models.base import Count, Fitted, Model
from favarcast.models.equations import Block, Steps, for_target, scalar
from favarcast.models.prediction import OK
from favarcast.models.univariate.own_path import FittedUnivariate, own_values
from favarcast.numerics import Array
from favarcast.panel.codes import PERIODS_LOST
from favarcast.panel.horizons import Horizons
from favarcast.panel.targets import Targets, observed_rows
from favarcast.panel.window import Window, too_short
from favarcast.tags import saved_as


@saved_as("random-walk")
@dataclass(frozen=True, eq=False, kw_only=True)
class FittedRandomWalk(FittedUnivariate):
    differences: int
    drift: float  # unused under two differences, which show only the drift's distance from a change

    def path(self, window: Window, steps: int) -> Array:
        if self.differences == 1:
            return np.full(steps, self.drift)
        values = _unbroken(window, self.targets)
        if self.differences == 0:
            return np.asarray(values[-1] + self.drift * np.arange(1, steps + 1))
        # The changes, less the first of them. The next one returns to their mean, and stays there.
        changes = np.append(0, values.cumsum())
        return np.append(changes.mean() - changes[-1], np.zeros(steps - 1))

    def parameter_blocks(self, window: Window, steps: Steps) -> Iterator[Block]:
        if self.differences < 2:
            yield from for_target(self.targets[0], [scalar("drift", self.drift, self.targets[0])])


class RandomWalk(Model):
    """A random walk with drift in the target's level, or in its logarithm where the code takes one."""

    kind: ClassVar[str] = "rw-drift"
    univariate: ClassVar[bool] = True

    @property
    def one_target_at_a_time(self) -> bool:
        return True

    def drift(self, changes: Array, per_year: int) -> float:
        return float(changes.mean())

    def fit(self, window: Window, targets: Targets, horizons: Horizons) -> Fitted:
        values = own_values(window, targets)
        if len(values) < 2:
            raise too_short(2)
        differences = PERIODS_LOST[window.codes[window.column_of[targets[0]]]]
        return FittedRandomWalk(
            targets=targets,
            horizons=horizons,
            status=(OK,) * len(horizons.steps),
            differences=differences,
            drift=self.drift(values if differences else np.diff(values), window.frequency.per_year),
        )


class LocalRandomWalk(RandomWalk):
    """A random walk with the drift of recent years, as far as that stands out from their noise."""

    kind: ClassVar[str] = "rw-local"
    drift_years: Count = Field(10, description="The last years that give the drift")
    shrinkage: float = Field(
        4, ge=0, le=100, description="A drift of so many deviations of a year's change counts half"
    )

    def drift(self, changes: Array, per_year: int) -> float:
        recent = changes[-self.drift_years * per_year :]
        yearly = np.convolve(recent, np.ones(span := min(per_year, len(recent))), "valid") / span
        mean, noise = recent.mean(), (self.shrinkage * yearly.std()) ** 2
        return float(mean and mean**3 / (mean**2 + noise))


def _unbroken(window: Window, targets: Targets) -> Array:
    """The target since its last gap, outliers included: a walk goes on from where it really stands."""
    values = window.values[observed_rows(window, targets), window.column_of[targets[0]]]
    values = values[np.flatnonzero(np.isnan(values)).max(initial=-1) + 1 :]
    if not len(values):
        raise FitError("the target has no values in the window")
    return values
