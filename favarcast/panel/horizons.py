"""The steps ahead that are forecast, and the quantity at each."""

from dataclasses import dataclass

import numpy as np

from favarcast.numerics import Array
from favarcast.tags import saved_as


@saved_as("horizons")
@dataclass(frozen=True)
class Horizons:
    """What is forecast: the value at T+h for each step h, ascending, or its `average` over T+1 … T+h.

    In a race of nowcasts, the steps may begin at 0 or before: these are the periods of the ragged edge.
    """

    steps: tuple[int, ...]
    average: bool = False

    @property
    def longest(self) -> int:
        return self.steps[-1]

    @property
    def consecutive(self) -> bool:
        return len(self.steps) == self.longest

    @property
    def ahead(self) -> "Horizons":
        if self.steps[0] > 0:
            return self
        return Horizons(tuple(step for step in self.steps if step > 0), self.average)

    def through(self, longest: int) -> "Horizons":
        """The same quantity at every step up to `longest`."""
        return Horizons(tuple(range(1, longest + 1)), self.average)

    def path_of(self, forecasts: Array) -> Array:
        """The inverse of `of_path`, where the steps are 1 … longest."""
        if not self.average:
            return forecasts
        path: Array = forecasts * self.steps
        path[..., 1:] -= path[..., :-1].copy()
        return path

    def of_path(self, path: Array) -> Array:
        """The forecasts (…, steps) that follow from one-period values (…, longest)."""
        steps = np.array(self.steps)
        chosen: Array = (path.cumsum(axis=-1) if self.average else path).take(steps - 1, axis=-1)
        return chosen / steps if self.average else chosen
