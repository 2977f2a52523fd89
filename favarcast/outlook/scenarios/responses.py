"""How a joint system's shocks, in every period that is still open, move each series' scaled levels."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.linalg import null_space

from favarcast.models.common.joint_system import JointSystem
from favarcast.numerics import Array, Indices, Mask
from favarcast.numerics.aggregation import trimmed
from favarcast.panel.codes import PERIODS_LOST
from favarcast.panel.own_calendar import calendar_of
from favarcast.panel.paths import Paths
from favarcast.panel.window import Window

# Of a series that ended longer ago, the earlier estimates stay as they are.
_YEARS_BACK = 3


class Responses:
    """The shocks are independent and standard: first those up to the origin, then each later period's.

    Up to the origin only those combinations are open that leave every published value as it is. They are
    what is not yet known of the late series, and of a coarser one's current period.
    """

    def __init__(self, system: JointSystem, window: Window, paths: Mapping[str, Paths]) -> None:
        self._system, self._window, self._paths = system, window, paths
        # The panel's step at which each series' last published period ends.
        last = {
            name: int(calendar_of(window, name).ends(np.array(-one.late)))
            for name, one in paths.items()
            if name in system.names
        }
        self._back = min(-min(last.values()), _YEARS_BACK * window.frequency.per_year)
        self._ahead = max(int(self._ends(name).max(initial=1)) for name in paths)
        self._averages = system.moving_average(self._back + self._ahead)
        self._open = np.empty((0, 0))
        if self._back:
            known = np.vstack(
                [
                    self._of_periods(name, np.arange(1 - self._back, last.get(name, 0) + 1), self._back)
                    for name in system.names
                ]
            )
            self._open = null_space(known / np.linalg.norm(known, axis=1, keepdims=True))

    @property
    def count(self) -> int:
        return int(self._open.shape[1]) + self._ahead * len(self._system.order)

    def driving(self, shocks: Sequence[str]) -> Mask:
        """Which shocks may bring conditions about: the named ones after the origin, or else all."""
        named = np.tile(np.isin(self._system.order, shocks), self._ahead)
        return np.append(np.zeros(self._open.shape[1], dtype=bool), named) | (not shocks)

    def loadings(self, name: str) -> Array:
        """Of the series' scaled future levels on the shocks, (n, count). Zero if the system lacks it."""
        if name not in self._system.names:
            return np.zeros((len(self._paths[name].future), self.count))
        paths, column, ends = self._paths[name], self._window.column_of[name], self._ends(name)
        weights, periods = trimmed(self._window.weights[column]), self._back + self._ahead
        found: Array = np.sum(
            [weight * self._of_periods(name, ends - lag, periods) for lag, weight in enumerate(weights)],
            axis=0,
        )
        found[: max(len(ends) - paths.steps - paths.late, 0)] = 0
        for _ in range(PERIODS_LOST[self._window.codes[column]]):
            found = found.cumsum(axis=0)
        if self._window.codes[column] == 7:  # Its moves are shares of the level.
            found *= np.nan_to_num(paths.future)[:, None]
        past, later = np.split(found, [len(self._open)], axis=1)
        return np.hstack([past @ self._open, later])

    def _ends(self, name: str) -> Indices:
        """The panel's step at which each of the series' future periods ends."""
        paths = self._paths[name]
        return calendar_of(self._window, name).ends(np.arange(1 - len(paths.future), 1) + paths.steps)

    def _of_periods(self, name: str, steps: Indices, periods: int) -> Array:
        """The transformed series at these steps, on the shocks of the first so many open `periods`."""
        ages = (steps + self._back - 1)[:, None] - np.arange(periods)
        responses = self._averages[np.maximum(ages, 0), self._system.names.index(name)]
        found: Array = responses * (ages >= 0)[..., None]
        return found.reshape(len(steps), periods * len(self._system.order))
