"""The committee's table: each target in the units that people quote, by quarter and by calendar year."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from favarcast.panel.calendar import Frequency
from favarcast.panel.views import Measure
from favarcast.report import Record
from favarcast.report.forecasts import band_labels, in_pipeline_order, label_of, unit_of
from favarcast.report.text import MISSING, decimals_for, number

UNITS: dict[Measure, str] = {"level": "level", "growth": "% annualised", "yoy": "% year on year"}
# A price that grows is quoted as a rate, but exchange rates and share prices as they stand.
_QUOTED_AS_LEVELS = {"Interest and exchange rates", "Exchange rates", "Stock market", "Stock markets"}
_MOST_YEARS, _MOST_QUARTERS = 5, 8


@dataclass(frozen=True)
class Period:
    frequency: Frequency
    number: int

    def __str__(self) -> str:
        return self.frequency.label(self.number)

    @property
    def last_month(self) -> int:
        return (self.number + 1) * self.frequency.months - 1


@dataclass(frozen=True)
class Figure:
    """One value, with its widest band if it is a forecast."""

    period: Period
    value: float
    ahead: bool
    decimals: int
    lower: float = np.nan
    upper: float = np.nan

    @property
    def text(self) -> str:
        return number(self.value, 10.0**-self.decimals)

    @property
    def band(self) -> str:
        return self._band(self.decimals)

    @property
    def short_band(self) -> str:
        """With one decimal, where that is enough to show its width."""
        return self._band(min(self.decimals, 1) if self.upper - self.lower >= 0.1 else self.decimals)

    def _band(self, decimals: int) -> str:
        ends = [number(end, 10.0**-decimals) for end in (self.lower, self.upper)]
        return "" if MISSING in ends else " to ".join(ends)


class TargetOutlook:
    def __init__(
        self, name: str, rows: pd.DataFrame, record: Record, rounded_as: pd.DataFrame | None = None
    ) -> None:
        """Rows that are set beside each other share the decimals of those in `rounded_as`."""
        self.name, self.label, self._rows = name, label_of(name, record), rows
        self._rounded_as = rows if rounded_as is None else rounded_as
        unit, group = unit_of(name, record), record["data"].get("groups", {}).get(name)
        self.frequency = unit.frequency
        self.measure: Measure = "yoy" if unit.code in (5, 6) and group not in _QUOTED_AS_LEVELS else "level"
        self._views: dict[tuple[Frequency, Measure], pd.DataFrame] = {}
        levels = self.view(self.frequency, "level")
        known = levels.index[levels["published"]]
        # A month that was never published is not a forecast, if a later one is out.
        self._last_month = Period(self.frequency, int(known[-1])).last_month if len(known) else -1

    @property
    def title(self) -> str:
        return self.name if self.label == self.name else f"{self.label} ({self.name})"

    @property
    def unit(self) -> str:
        return UNITS[self.measure]

    def view(self, frequency: Frequency, measure: Measure) -> pd.DataFrame:
        """Its rows of the outlook, by the number of their period."""
        if (frequency, measure) not in self._views:
            rows = self._rows[(self._rows["frequency"] == frequency) & (self._rows["measure"] == measure)]
            self._views[frequency, measure] = rows.set_axis([frequency.parse(one) for one in rows["period"]])
        return self._views[frequency, measure]

    def is_ahead(self, period: Period) -> bool:
        return period.last_month > self._last_month

    def figure(self, period: Period) -> Figure:
        rows, decimals = self.view(period.frequency, self.measure), self.decimals(self.measure)
        if period.number not in rows.index:
            return Figure(period, np.nan, self.is_ahead(period), decimals)
        columns = ["value", *self._widest * self.is_ahead(period)]
        value, *ends = (float(rows[name][period.number]) for name in columns)
        return Figure(period, value, self.is_ahead(period), decimals, *ends)

    @property
    def latest(self) -> Figure | None:
        period = Period(self.frequency, self._last_month // self.frequency.months)
        return self.figure(period) if self._last_month >= 0 else None

    def decimals(self, measure: Measure) -> int:
        return self._level_decimals if measure == "level" else 1

    @cached_property
    def _level_decimals(self) -> int:
        """Three digits, or more where the series moves too little to show in those."""
        rows = self._rounded_as
        values = rows["value"][(rows["frequency"] == self.frequency) & (rows["measure"] == "level")].dropna()
        size, spread = values.abs().max(), values.max() - values.min()
        return decimals_for(max(min(size / 100, spread / 30), size / 1e6)) if spread > 0 else 2

    @cached_property
    def _widest(self) -> list[str]:
        bands = band_labels(self._rows, "lower_")[-1:]
        return [f"{side}_{band}" for band in bands for side in ("lower", "upper")]


class Outlook:
    def __init__(self, table: pd.DataFrame, record: Record) -> None:
        self._table, self._record = table, record
        self.names = in_pipeline_order(table["target"], record)
        self.model, self.bands = str(table["model"].iloc[0]), band_labels(table, "lower_")
        frequency = Frequency(record["data"]["frequency"])
        self.origin = Period(frequency, frequency.parse(record["data"]["last"]))

    def targets(self, most: int | None = None) -> list[TargetOutlook]:
        rows = self._table.groupby("target").indices
        return [TargetOutlook(name, self._table.iloc[rows[name]], self._record) for name in self.names[:most]]

    def periods(self, frequency: Frequency) -> list[Period]:
        labels = self._table.loc[self._table["frequency"] == frequency, "period"].unique()
        return [Period(frequency, number) for number in sorted(map(frequency.parse, labels))]

    @cached_property
    def years(self) -> list[Period]:
        """The last whole one, and those to come."""
        return self._from_the_last(Frequency.ANNUAL)[:_MOST_YEARS]

    @cached_property
    def quarters(self) -> list[Period]:
        """The same, as far as they fit. Those to come go first."""
        quarters = self._from_the_last(Frequency.QUARTERLY)
        return quarters[len(quarters) > _MOST_QUARTERS :][:_MOST_QUARTERS]

    @cached_property
    def has_bands(self) -> bool:
        widths = [self._table[f"upper_{band}"] - self._table[f"lower_{band}"] for band in self.bands[-1:]]
        return any((width > 0).any() for width in widths)

    @property
    def conventions(self) -> str:
        """What a reader must know to quote a quarter or a year."""
        if self.origin.frequency == Frequency.ANNUAL:
            return ""
        coarser = "Quarters and years" if self.origin.frequency == Frequency.MONTHLY else "Years"
        others = set(self._record["pipeline"]["data"].get("convert", {}).values()) - {"average"}
        rates = " A Q4 rate is Q4 on Q4, and a year's is average on average."
        has_rates = bool((self._table["measure"] == "yoy").any())
        return f"{coarser} are averages{' (or as data.convert says)' * bool(others)}.{rates * has_rates}"

    def _from_the_last(self, frequency: Frequency) -> list[Period]:
        first = self.origin.last_month - frequency.months
        return [one for one in self.periods(frequency) if one.last_month > first]
