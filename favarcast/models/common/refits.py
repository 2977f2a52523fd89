"""Costly models are fitted on calendar dates, and predict from every origin up to the next one."""

import threading
from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from hashlib import sha256

import numpy as np
from pydantic import Field

from favarcast.errors import FitError, Notes
from favarcast.models.base import Fitted, Model
from favarcast.models.equations import Block, Choice, Steps
from favarcast.models.prediction import OK, Prediction
from favarcast.panel.cleaning import varies
from favarcast.panel.horizons import Horizons
from favarcast.panel.targets import Targets
from favarcast.panel.window import Window, shared
from favarcast.tags import saved_as

# Fits are kept in the memo of the window that they were made on, so these two bound them.
_MOST_WINDOWS = 4
_MOST_RESULTS = 2000


class Refitted(Model):
    """A model fitted to the whole refit periods of its window: with 12 months, to its calendar years."""

    refit_months: int = Field(
        12, ge=1, le=120, strict=True, description="Months between refits, which fall on calendar dates"
    )

    @abstractmethod
    def fit_anew(self, window: Window, targets: Targets, horizons: Horizons) -> Fitted:
        """Estimate on all of this window. The result must predict from later windows too."""

    @property
    def one_target_at_a_time(self) -> bool:
        # Targets that end together now need not have done so at the refit date.
        return True

    def fit(self, window: Window, targets: Targets, horizons: Horizons) -> Fitted:
        earlier = self._fit_at_refit_date(window, targets, horizons)
        if earlier is None or OK not in earlier.status:
            return self.fit_anew(window, targets, horizons)
        if set(earlier.status) == {OK}:
            return earlier
        current = self.fit_anew(window, targets, horizons)
        return FittedAtTwoDates(
            targets=targets,
            horizons=horizons,
            status=tuple(
                OK if old == OK else new for old, new in zip(earlier.status, current.status, strict=True)
            ),
            factor_map=earlier.factor_map,
            earlier=earlier,
            current=current,
        )

    def refit_window(self, window: Window) -> Window | None:
        return at_refit_date(window, self.refit_months)

    def _fit_at_refit_date(self, window: Window, targets: Targets, horizons: Horizons) -> Fitted | None:
        earlier = self.refit_window(window)
        if earlier is None or not varies(earlier.history(targets)).all():
            return None
        earlier.notes, earlier.workers = Notes(), window.workers
        try:
            fitted = _fit_once(earlier, self, targets, horizons)
        except (FitError, FloatingPointError, np.linalg.LinAlgError):
            return None  # The current window may do, and says why if it does not.
        window.notes.merge(earlier.notes)
        return fitted


@saved_as("spliced")
@dataclass(frozen=True, eq=False, kw_only=True)
class FittedAtTwoDates(Fitted):
    """The fit of the refit date, and the current window's for the steps that it was too short for."""

    earlier: Fitted
    current: Fitted

    def predict(self, window: Window) -> Prediction:
        earlier, current = self.earlier.predict(window), self.current.predict(window)
        reached = [status == OK for status in self.earlier.status]
        return Prediction(np.where(reached, earlier.values, current.values), earlier.history)

    def chosen_orders(self, window: Window, steps: Steps) -> Iterable[Choice]:
        return self.earlier.chosen_orders(window, steps)

    def parameter_blocks(self, window: Window, steps: Steps) -> Iterable[Block]:
        yield from self.earlier.parameter_blocks(window, steps)
        beyond = [step for step in steps if step not in self.earlier.fitted_among(steps)]
        later = list(self.current.parameter_blocks(window, beyond))
        # The two fits have different factors, so the later one's state goes with each of its steps.
        for step in self.current.fitted_among(beyond):
            yield from (one._replace(horizon=step) for one in later if one.horizon in (None, step))


class _Recent(threading.local):
    """The windows last fitted to, by content. A window is not safe to share between threads."""

    def __init__(self) -> None:
        self.windows: dict[bytes, Window] = {}

    def same_as(self, window: Window) -> Window:
        layout = window.names, window.frequency, window.periods, window.cleaning, window.seed
        key = sha256(repr(layout).encode() + window.weights.tobytes() + window.unadjusted.tobytes()).digest()
        known = self.windows.pop(key, window)
        self.windows[key] = known if len(known.memo) < _MOST_RESULTS else window
        if len(self.windows) > _MOST_WINDOWS:
            del self.windows[next(iter(self.windows))]
        return self.windows[key]


_recent = _Recent()


def at_refit_date(window: Window, months: int) -> Window | None:
    """The window's whole refit periods. Origins up to the next refit date get the same one, with its work."""
    every = months * window.frequency.per_year // 12
    return _whole_periods(window, every) if every > 1 else None


@shared
def _whole_periods(window: Window, every: int) -> Window | None:
    # The start is on the grid too, or a rolling window would have new content at every origin.
    start, stop = window.periods.start, window.periods.stop
    periods = range(start + -start % every, stop - stop % every)
    return _recent.same_as(window.part(periods)) if periods else None


@shared
def _fit_once(window: Window, model: Refitted, targets: Targets, horizons: Horizons) -> Fitted:
    return model.fit_anew(window, targets, horizons)
