"""One model's forecasts at one origin, and why some have no value."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from favarcast.errors import Notes
from favarcast.numerics import Array, Mask

OK = "ok"
# The reasons for a missing value that lie in the vintages, and not with a model.
NO_VINTAGE = "no vintage ends at the origin"
NO_TARGET = "the vintage lacks the target"
PUBLISHED = "the vintage has the period already"
OF_THE_DATA = NO_VINTAGE, NO_TARGET, PUBLISHED


class Status:
    """An array of texts: "ok", or what went wrong. Each text is kept once, as a backtest has millions."""

    def __init__(self, codes: NDArray[np.uint16], reasons: Sequence[str] = (OK,)) -> None:
        self.codes = codes  # positions in `reasons`, the first of which is "ok"
        self.reasons = list(reasons)

    @classmethod
    def all(cls, shape: tuple[int, ...], reason: str = OK) -> "Status":
        status = cls(np.zeros(shape, dtype=np.uint16))
        if reason != OK:
            status[...] = reason
        return status

    @property
    def ok(self) -> Mask:
        ok: Mask = self.codes == 0
        return ok

    @property
    def texts(self) -> NDArray[np.object_]:
        texts: NDArray[np.object_] = np.array(self.reasons, dtype=object)[self.codes]
        return texts

    def __getitem__(self, cells: Any) -> "Status":
        return Status(self.codes[cells], self.reasons)

    def __setitem__(self, cells: Any, status: "Status | str | Sequence[str]") -> None:
        if isinstance(status, Status):
            self.codes[cells] = np.array([self._code(reason) for reason in status.reasons])[status.codes]
        else:
            self.codes[cells] = self._code(status) if isinstance(status, str) else [*map(self._code, status)]

    def _code(self, reason: str) -> int:
        if reason not in self.reasons:
            self.reasons.append(reason)
        return self.reasons.index(reason)


@dataclass(eq=False)
class Prediction:
    values: Array  # (targets, steps), NaN where there is no forecast
    history: Array  # (T, targets), with the model's estimates at the ragged edge
    status: Status = field(init=False)
    # Each target's last two levels up to the origin, as published or estimated: its path starts from them.
    last_levels: Array = field(init=False)
    # The targets whose seasons scale with their level, as their errors then do.
    proportional: Mask = field(init=False)
    notes: Notes = field(default_factory=Notes)

    def __post_init__(self) -> None:
        self.status = Status.all(self.values.shape)
        self.last_levels = np.full((len(self.values), 2), np.nan)
        self.proportional = np.zeros(len(self.values), dtype=bool)

    def with_edge(self, periods: int) -> "Prediction":
        """With the last periods of its history as the steps before the first."""
        if not periods:
            return self
        edge = np.pad(self.history, ((periods, 0), (0, 0)), constant_values=np.nan)[-periods:].T
        made = copy(self)
        made.values = np.hstack([edge, self.values])
        made.status = self.status[:, np.maximum(np.arange(-periods, self.values.shape[1]), 0)]
        return made

    @classmethod
    def blank(cls, targets: int, steps: int, periods: int = 0, reason: str = OK) -> "Prediction":
        blank = cls(np.full((targets, steps), np.nan), np.full((periods, targets), np.nan))
        blank.status[...] = reason
        return blank
