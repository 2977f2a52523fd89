"""What the rivals that see one series alone share: a path onward from the target's last value."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from favarcast.errors import FitError
from favarcast.models.base import Fitted
from favarcast.models.prediction import Prediction
from favarcast.numerics import Array
from favarcast.panel.targets import Targets, observed_rows, own_history
from favarcast.panel.window import Window


def own_values(window: Window, targets: Targets) -> Array:
    """The one target, from its first value to its last."""
    values = own_history(window, targets)[observed_rows(window, targets), 0]
    if not len(values) or np.isnan(values).any():
        raise FitError("the target has no values in the window")
    return values


@dataclass(frozen=True, eq=False, kw_only=True)
class FittedUnivariate(Fitted):
    """Estimates for one target."""

    @abstractmethod
    def path(self, window: Window, steps: int) -> Array:
        """The values that follow the target's last."""

    def predict(self, window: Window) -> Prediction:
        if self.targets[0] not in window.column_of:
            raise FitError("the data lacks the target")
        history, stop = own_history(window, self.targets).copy(), observed_rows(window, self.targets).stop
        late = len(window) - int(stop)  # statsmodels takes a NumPy integer for a date
        path = self.path(window, late + self.horizons.longest)
        history[stop:, 0] = path[:late]
        return Prediction(self.horizons.of_path(path[None, late:]), history)
