"""What a transformed value means, by its code and frequency. Only codes 5 to 7 concern growth."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from favarcast.numerics import Array
from favarcast.panel.calendar import Frequency
from favarcast.report.text import MISSING, number

PERIOD_NAMES = {Frequency.MONTHLY: "month", Frequency.QUARTERLY: "quarter", Frequency.ANNUAL: "year"}


@dataclass(frozen=True)
class Unit:
    code: int
    frequency: Frequency
    stride: int = 1  # the panel's periods in one of the series' own

    @property
    def label(self) -> str:
        step = PERIOD_NAMES[self.frequency]
        return {
            1: "value",
            2: f"change per {step}",
            3: f"change in the change per {step}",
            4: "logarithm",
            5: "growth, annualised %",
        }.get(self.code, "change in growth, annualised % points")

    @property
    def difference_label(self) -> str:
        """Of the difference between two values."""
        return self.label if self.code < 5 else "annualised % points"

    @property
    def difference_scale(self) -> int:
        """What takes a small difference between transformed values to those units."""
        return 1 if self.code < 5 else 100 * self.frequency.per_year

    def converted(self, values: ArrayLike) -> Array:
        """Transformed values in the units of `label`."""
        plain = np.asarray(values, dtype=float)
        if self.code < 5:
            return plain
        with np.errstate(over="ignore"):
            yearly = plain * self.frequency.per_year
            # Compounded, so that a year's mean growth is the per cent by which the level rises.
            per_cent: Array = 100 * (np.expm1(yearly) if self.code == 5 else yearly)
        return per_cent

    def slope(self, old: float, new: float) -> float:
        """Compounding is not linear. Its slope between two values makes the parts of their change add up."""
        ends = [old, new if abs(new - old) > 1e-9 else old + 1e-6]
        return float((np.diff(self.converted(ends)) / np.diff(ends))[0])

    def text(self, value: float) -> str:
        if self.code < 5:
            return number(value, abs(value) / 100)
        per_cent = float(self.converted(value))
        return number(per_cent, 0.1) + "%" * (self.code == 5) if np.isfinite(per_cent) else MISSING


def quantity_note(quantity: str) -> str:
    span = "the mean up to that date" if quantity == "average" else "for that period alone"
    return f"The level is the series at each date; the figure beside it is {span}."
