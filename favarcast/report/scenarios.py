"""Scenarios beside the baseline: a line for each under every series, and how unusual each is, in words."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from favarcast.panel.calendar import Frequency
from favarcast.report import Record, Tables
from favarcast.report.forecasts import band_labels, in_pipeline_order
from favarcast.report.outlook import Figure, Outlook, Period, TargetOutlook
from favarcast.report.text import MISSING, number

_LONGEST_NAME = 28
NOT_A_CAUSE = (
    "A condition is not a cause: unless its shocks are named, a scenario shows what has gone together with "
    "such paths, whatever brought them about."
)


@dataclass(frozen=True)
class Verdict:
    scenario: str
    conditions: str
    verdict: str
    reason: str

    @property
    def words(self) -> str:
        return f"{self.verdict.capitalize()}: {self.reason}"


@dataclass(frozen=True)
class Line:
    """One series under the baseline, under a scenario, or as that scenario's file has it."""

    name: str
    scenario: str
    kind: Literal["baseline", "scenario", "file"]
    target: TargetOutlook
    baseline: TargetOutlook

    def figure(self, period: Period) -> Figure:
        return self.target.figure(period)

    def difference(self, period: Period) -> float:
        return self.figure(period).value - self.baseline.figure(period).value

    def change(self, period: Period) -> str:
        """The difference, with its sign."""
        text = number(self.difference(period), 10.0 ** -self.figure(period).decimals)
        return "" if self.kind != "scenario" or text == MISSING else text if text[0] == "-" else f"+{text}"


class Comparison:
    def __init__(self, tables: Tables, record: Record) -> None:
        self._table, self._record = tables["scenarios"], record
        self.verdicts = [_verdict(row) for row in tables["plausibility"].to_dict("records")]
        self.outlook = Outlook(self._table, record)
        self._targets = in_pipeline_order(tables["outlook"]["target"], record)
        # The series that are in the table only for their conditions.
        self._others = sorted(set(self._table["target"]) - set(self._targets))

    def series(self, most: int | None = None, *, others: bool = False) -> list[list[Line]]:
        """For each, the baseline's line and then those of the scenarios."""
        rows = self._table.groupby("target").indices
        names = [*self._targets, *self._others * others][:most]
        return [self._lines(name, self._table.iloc[rows[name]]) for name in names]

    def periods(self, most: int | None = None) -> list[Period]:
        """The quarters and years to come. Of too many, every second or fourth quarter, or years alone."""
        quarters, years = (
            [
                one
                for one in self.outlook.periods(frequency)
                if one.last_month > self.outlook.origin.last_month
            ]
            for frequency in (Frequency.QUARTERLY, Frequency.ANNUAL)
        )
        halves, ends = ([one for one in quarters if (one.number + 1) % step == 0] for step in (2, 4))
        choices = [*quarters, *years], quarters, [*halves, *years], halves, [*ends, *years], ends, years
        months = [
            one for one in self.outlook.periods(Frequency.MONTHLY) if one.number > self.outlook.origin.number
        ]
        fitting = (one for one in choices if 0 < len(one) <= (most or math.inf))
        return next(fitting, (years or quarters or months)[:most])

    def _lines(self, name: str, rows: pd.DataFrame) -> list[Line]:
        beside = rows["given"].notna() & ~rows["conditioned"]
        # A file has levels, and a condition speaks in its own measure.
        measures = rows["measure"][beside | (rows["conditioned"] & (name in self._others))]
        no_bands = {
            f"{side}_{band}": math.nan for band in band_labels(rows, "lower_") for side in ("lower", "upper")
        }

        def outlook_of(own: pd.DataFrame, column: str) -> TargetOutlook:
            shown = own if column == "value" else own.assign(value=own[column], **no_bands)
            target = TargetOutlook(name, shown, self._record, rounded_as=rows)
            target.measure = next(iter(measures), target.measure)
            return target

        lines: list[Line] = []
        for scenario in rows["scenario"].unique():
            own = rows[rows["scenario"] == scenario]
            baseline = outlook_of(own, "baseline")
            lines += [Line("baseline", "", "baseline", baseline, baseline)] * (not lines)
            lines.append(
                Line(self._short(scenario), scenario, "scenario", outlook_of(own, "value"), baseline)
            )
            if beside[own.index].any():
                lines.append(Line("its file's own", scenario, "file", outlook_of(own, "given"), baseline))
        return lines

    def _short(self, name: str) -> str:
        """Files' names are often long, and differ at their end."""
        if len(name) <= _LONGEST_NAME:
            return name
        return "scenario" if len(self.verdicts) == 1 else f"...{name[3 - _LONGEST_NAME :]}"


def _verdict(row: dict[Any, Any]) -> Verdict:
    """The reason is the farthest value, or all of them together if that is the rarer."""
    cause = f", by shocks to {row['shocks']} alone" if row["shocks"] else ""
    if row["conditions"] > 1 and row["pvalue"] <= row["chance"]:
        reason = (
            f"together its {row['conditions']} values are {row['distance']:.1f} standard deviations from the "
            f"baseline, where {math.sqrt(row['conditions']):.1f} is usual for so many"
        )
    else:
        side = "above" if row["deviations"] > 0 else "below"
        reason = f"{row['farthest']} is {abs(row['deviations']):.1f} standard deviations {side} the baseline"
    reason += f". The model expects so large a departure {_how_often(row['chance'])}."
    return Verdict(row["scenario"], f"Given {row['definition']}{cause}", row["verdict"], reason)


def _how_often(chance: float) -> str:
    if not 0.001 <= chance < 0.6:
        return "less than 1 time in 1,000" if chance < 0.001 else "more often than not"
    to_one_digit = float(f"{1 / chance:.1g}")
    return f"about 1 time in {to_one_digit:,.0f}"
