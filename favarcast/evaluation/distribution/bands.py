"""The settings of the bands, and the past origins that they need."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from favarcast.errors import Notes
from favarcast.numerics import Array, Indices
from favarcast.panel.horizons import Horizons
from favarcast.panel.settings import band_label

Shape = Literal["skewed", "symmetric"]

# A late target is forecast from further back, so past errors are kept for this many more steps.
LATEST = 3
FEWEST_ERRORS = 10


@dataclass(frozen=True)
class Bands:
    levels: tuple[float, ...]
    lookback: int
    per_year: int
    shape: Shape = "skewed"

    @property
    def ends(self) -> dict[str, float]:
        """The probability of each end of each band, by the name of its column."""
        sides = ("lower", -1), ("upper", 1)
        return {
            f"{side}_{band_label(level)}": (1 + sign * level) / 2
            for level in self.levels
            for side, sign in sides
        }

    def path(self, horizons: Horizons) -> Horizons:
        """The steps whose past errors the bands at these horizons need."""
        return horizons.through(horizons.longest + LATEST)

    def first_origin(self, origin: int, horizons: Horizons, stride: int) -> int:
        """The earliest origin whose errors the bands at `origin` may use. No target's stride is larger."""
        if self.shape == "symmetric":
            return origin - horizons.longest - LATEST - self.lookback + 1
        return int(self.first_errors(np.array(origin - (origin + 1) % stride)))

    def first_errors(self, origins: Indices) -> Indices:
        """The lookback runs on to the start of a year, so that a year's origins can share the work."""
        grid = self.per_year if self.lookback >= 5 * self.per_year else 1
        first: Indices = (origins - self.lookback) // grid * grid
        return first


def note_empty_bands(notes: Notes, what: str, target: str, forecasts: Array, ends: Array) -> None:
    if (np.isnan(ends) & ~np.isnan(forecasts)).any():
        notes.add(
            f"Some bands of the {what} are empty, because a band needs at least {FEWEST_ERRORS} past errors "
            "within forecast.lookback",
            [target],
            # A backtest's first origins have no errors behind them, whatever the settings.
            remark=what == "backtest",
        )
