"""A prediction from a window with a ragged edge, read by the period instead of by the step."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from favarcast.models.completion import Share
from favarcast.models.fitting.estimates import Estimates
from favarcast.models.prediction import Prediction
from favarcast.numerics import Array, Mask
from favarcast.numerics.aggregation import distribute, trimmed
from favarcast.panel.horizons import Horizons
from favarcast.panel.own_calendar import calendar_of
from favarcast.panel.targets import Targets
from favarcast.panel.window import Window


def nowcast_steps(window: Window, target: str) -> range:
    """A coarser series' previous, current and next period; of any other, the late ones and the next."""
    column = window.column_of[target]
    if (stride := int(window.strides[column])) > 1:
        current = (-1 - window.origin) % stride
        return range(current - stride, current + stride + 1, stride)
    return range(1 - int(window.lateness[column]), 2)


@dataclass(frozen=True, eq=False)
class Nowcasts:
    """Rows count from the window's first period, and go on beyond its last."""

    estimates: Estimates
    window: Window
    targets: Targets
    horizons: Horizons
    rows: dict[str, range]  # those that are asked for

    def on(self, window: Window) -> "Nowcasts":
        return replace(self, window=window)

    @cached_property
    def prediction(self) -> Prediction:
        return self.estimates.forecast(self.window, self.targets, self.horizons)

    def path(self, target: str) -> Array:
        """Its known values, outliers included, and then the predictions."""
        made, index = self.prediction, self.targets.index(target)
        known = self.window.unadjusted[:, self.window.column_of[target]]
        return np.append(np.where(np.isnan(known), made.history[:, index], known), made.values[index])

    def known(self, target: str) -> Mask:
        return np.pad(
            ~np.isnan(self.window.values[:, self.window.column_of[target]]), (0, self.horizons.longest)
        )

    def value(self, target: str, row: int) -> float:
        return float(self.path(target)[row])

    def shares(self, target: str) -> list[Share]:
        return self.estimates.shares(self.window, target)

    def standard_errors(self, target: str) -> Array:
        """In each row, as the first of its models that knows its own variance has it."""
        for _, completion, window in self.shares(target):
            seen = completion.seen(window, self.horizons.longest)
            if (variances := completion.variances(seen, window.periods.start, target)) is not None:
                return np.sqrt(variances)
        return np.full(len(self.window) + self.horizons.longest, np.nan)

    def fast_path(self, name: str) -> Array:
        """A coarser series in every period, aggregating to its published values and to the nowcasts.

        It ends with the window, and starts as early as the first published value needs.
        """
        window, column = self.window, self.window.column_of[name]
        weights, published = trimmed(window.weights[column]), window.unadjusted[:, column]
        known = np.flatnonzero(~np.isnan(published))
        lead = max(len(weights) - 1 - int(known[0]), 0)
        slow = np.pad(published, (0, self.horizons.longest), constant_values=np.nan)
        guess = np.full(lead + len(slow), np.nanmean(published) / weights.sum())
        if name in self.targets:
            later = slice(known[-1], None, calendar_of(window, name).stride)
            slow[later] = self.path(name)[later]
            paths = (
                completion.fast_path(
                    completion.seen(own, self.horizons.longest), own.periods.start, name, lead
                )
                for _, completion, own in self.shares(name)
            )
            guess = next((path for path in paths if path is not None), guess)
        path = distribute(guess, np.pad(slow, (lead, 0), constant_values=np.nan), weights)
        return path[: lead + len(window)]
