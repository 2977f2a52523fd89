"""Forecasts from a completion, to which the ragged edge and the future are alike."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from favarcast.models.base import Fitted
from favarcast.models.common.factor_equations import panel_blocks
from favarcast.models.completion import Completion, Share
from favarcast.models.equations import Block, Choice, Steps, choices, for_target
from favarcast.models.prediction import Prediction
from favarcast.numerics import Array
from favarcast.panel.own_calendar import calendar_of
from favarcast.panel.window import Window, shared
from favarcast.tags import saved_as


@saved_as("completing")
@dataclass(frozen=True, eq=False, kw_only=True)
class FittedCompletion(Fitted):
    """For one target."""

    completion: Completion
    stride: int

    def predict(self, window: Window) -> Prediction:
        (target,) = self.targets
        calendar = calendar_of(window, target, self.stride)
        expected = _expected(window, self.completion, self.horizons.longest + self.stride - 1)
        past, ahead = np.split(expected[:, self.completion.series.index(target)], [len(window)])
        history, rows = window.history(self.targets), calendar.rows(len(window))
        unknown = np.isnan(history[rows, 0])
        unknown[: unknown.argmin()] = False  # The target has yet to begin.
        history[rows, 0] = np.where(unknown, past[rows], history[rows, 0])
        return Prediction(calendar.of_path(ahead, self.horizons)[None], history)

    def chosen_orders(self, window: Window, steps: Steps) -> Iterable[Choice]:
        return choices(self.targets[0], self.completion.orders)

    def parameter_blocks(self, window: Window, steps: Steps) -> Iterator[Block]:
        yield from for_target(self.targets[0], self.completion.blocks(window, self.targets[0]))
        if self.factor_map:
            yield from panel_blocks(self.factor_map)

    def shares(self, window: Window, target: str) -> list[Share]:
        return [Share(1, self.completion, window)]


@shared
def _expected(window: Window, completion: Completion, ahead: int) -> Array:
    return completion.expected(completion.seen(window, ahead), window.periods.start)
