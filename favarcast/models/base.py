"""The one interface that every model has."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, BeforeValidator, Field

from favarcast.errors import FitError
from favarcast.numerics import Array
from favarcast.panel.factors import FactorMap, leading_factors
from favarcast.panel.horizons import Horizons
from favarcast.panel.observed import Factors
from favarcast.panel.settings import Settings, as_list, comma_separated, distinct
from favarcast.panel.targets import Targets
from favarcast.panel.window import Window, too_short
from favarcast.tags import saved_as

OK = "ok"

Count = Annotated[int, Field(ge=1, le=100, strict=True)]
CountOrZero = Annotated[int, Field(ge=0, le=100, strict=True)]
Auto = Literal["auto"]
SeriesNames = Annotated[tuple[str, ...], BeforeValidator(as_list), AfterValidator(distinct)]
ModelNames = Annotated[
    tuple[str, ...], BeforeValidator(comma_separated), AfterValidator(distinct), Field(min_length=1)
]


@dataclass(frozen=True, eq=False)
class Prediction:
    values: Array  # (targets, steps), NaN where the fit has a failure
    history: Array  # (T, targets), with the model's estimates at the ragged edge
    status: NDArray[np.object_] | None = None  # (targets, steps), where the fit's own does not say all


@dataclass(frozen=True, eq=False, kw_only=True)
class Fitted(ABC):
    """Estimates for some targets. Fields are arrays, plain values and dataclasses, so it can be saved."""

    targets: Targets
    horizons: Horizons
    status: tuple[str, ...]  # for each step: "ok", or why it has no forecast
    factor_map: Factors | None = None

    @abstractmethod
    def predict(self, window: Window) -> Prediction:
        """Forecast from the window's origin, without estimating anything anew."""

    @property
    def factor_count(self) -> int:
        return self.factor_map.count if self.factor_map else 0


@saved_as("unfitted")
@dataclass(frozen=True, eq=False, kw_only=True)
class Unfitted(Fitted):
    """No estimates: the status says how long a window each step needs."""

    def predict(self, window: Window) -> Prediction:
        shape = len(self.targets), len(self.status)
        return Prediction(np.full(shape, np.nan), window.history(self.targets))


class Model(Settings, ABC):
    """A model's settings. The first line of its docstring is what `favarcast models` shows."""

    kind: ClassVar[str]

    @abstractmethod
    def fit(self, window: Window, targets: Targets, horizons: Horizons) -> Fitted:
        """Estimate on the rows that all of `targets` have. Raises FitError where that cannot be done."""

    @property
    def one_target_at_a_time(self) -> bool:
        """Whether `fit` must be given a single target."""
        return False

    @property
    def series_named(self) -> tuple[str, ...]:
        """The series that the settings name, and that the data must therefore have."""
        return ()

    def identity(self) -> str:
        """Text that differs between any two models that may forecast differently."""
        return f"{type(self).__qualname__} {self.model_dump_json()}"

    def periods_needed(self, window: Window, step: int) -> int:
        """The shortest window of these series from which the smallest candidate forecasts this step."""
        return 1

    def note_passed_over(self, window: Window) -> None:
        window.notes.add("Short windows ruled out the larger candidates of", [self.kind])

    def note_fewer_factors(self, window: Window) -> None:
        window.notes.add(
            "The panel has fewer factors than these models ask for, so they use all", [self.kind]
        )

    def available_factors(self, window: Window, wanted: int) -> FactorMap:
        factor_map = leading_factors(window, wanted)
        if factor_map.count < wanted:
            self.note_fewer_factors(window)
        return factor_map


def candidates(setting: int | Auto, lowest: int, highest: int) -> range:
    """The orders that a criterion chooses from: all in the range, or the one that the user fixed."""
    return range(lowest, highest + 1) if setting == "auto" else range(setting, setting + 1)


def status_by_step(horizons: Horizons, periods: int, needed_beyond_step: int) -> tuple[str, ...]:
    """The status of direct regressions, each of which needs its step and some periods more."""
    needs = [step + needed_beyond_step for step in horizons.steps]
    return tuple(OK if periods >= needed else str(too_short(needed)) for needed in needs)


def require_recent(history: Array, periods: int) -> None:
    """Refuse to predict from fewer values than there are lags, as a saved model may be asked to."""
    if len(history) < periods or np.isnan(history[len(history) - periods :]).any():
        raise FitError(f"needs the target's last {periods} periods")
