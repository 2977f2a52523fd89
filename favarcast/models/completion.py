"""What a model that can nowcast ends in: an expectation of every value that a window lacks."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from favarcast.models.equations import Block
from favarcast.numerics import Array
from favarcast.panel.unbalanced import by_name
from favarcast.panel.window import Window


class Completion(ABC):
    """Its values are shaped (periods, series), and begin with the window. Rows of NaN lie beyond it."""

    @property
    @abstractmethod
    def series(self) -> tuple[str, ...]: ...

    @abstractmethod
    def expected(self, values: Array, first: int) -> Array:
        """Each value that is NaN, given the others. `first` is the period of the first row."""

    def seen(self, window: Window, ahead: int) -> Array:
        """The window's values, without lone outliers, and then `ahead` blank rows."""
        values = by_name(window, window.outliers.blanked_but_for_crises, self.series)
        return np.pad(values, ((0, ahead), (0, 0)), constant_values=np.nan)

    @property
    def orders(self) -> dict[str, float]:
        """By the keys that fix them."""
        return {}

    def blocks(self, window: Window, target: str) -> Iterable[Block]:
        """Its equations for one target, for the table `parameters`."""
        return ()

    def variances(self, values: Array, first: int, series: str) -> Array | None:
        """Of one series' errors in each period, where the model says."""
        return None

    def fast_path(self, values: Array, first: int, series: str, lead: int) -> Array | None:
        """A coarser series at the panel's frequency, from `lead` periods earlier, where the model says."""
        return None


class Share(NamedTuple):
    """A completion's weight in a forecast, and the window as it sees it."""

    weight: float
    completion: Completion
    window: Window
