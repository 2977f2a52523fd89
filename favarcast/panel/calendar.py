"""Frequencies, and periods counted as integers: year × periods per year + position in the year."""

import re
from datetime import date
from enum import StrEnum

import numpy as np
from numpy.typing import ArrayLike, NDArray

from favarcast.errors import InputError

_PERIOD = re.compile(r"(\d{4})(?:-?Q([1-4])|[-M](0?[1-9]|1[0-2])(?:-\d\d)?)?", re.IGNORECASE)


class Frequency(StrEnum):
    MONTHLY = "monthly"
    QUARTERLY = "quarterly"
    ANNUAL = "annual"

    @property
    def per_year(self) -> int:
        return {"monthly": 12, "quarterly": 4, "annual": 1}[self]

    @property
    def months(self) -> int:
        """The length of one period."""
        return 12 // self.per_year

    def period_of(self, day: date) -> int:
        return (day.year * 12 + day.month - 1) // self.months

    def parse(self, text: str, *, last: bool = False) -> int:
        """The period of "2020-03", "2020Q1" or "2020". Of a longer span: its first period, or its `last`."""
        match = _PERIOD.fullmatch(text.strip())
        if not match:
            raise InputError(f'"{text}" is not a period. Write it as 2020-03, 2020Q1 or 2020.')
        year, quarter, month = match.groups()
        length, position = (3, quarter) if quarter else (1, month) if month else (12, 1)
        first_month = int(year) * 12 + (int(position) - 1) * length
        return (first_month + (length - 1 if last else 0)) // self.months

    def label(self, period: int) -> str:
        year, position = divmod(period, self.per_year)
        suffix = {"monthly": f"-{position + 1:02}", "quarterly": f"Q{position + 1}", "annual": ""}[self]
        return f"{year}{suffix}"

    def timestamps(self, periods: ArrayLike) -> NDArray[np.datetime64]:
        """The first day of each period."""
        months_since_1970 = np.asarray(periods, dtype=np.int64) * self.months - 1970 * 12
        return months_since_1970.astype("datetime64[M]").astype("datetime64[us]")
