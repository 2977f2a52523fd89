"""Why the outlook moved, in the units that people quote, for the terminal, the page and the workbook."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from favarcast.panel.calendar import Frequency
from favarcast.panel.causes import NEW_DATA
from favarcast.panel.views import Measure
from favarcast.report import Record
from favarcast.report.outlook import UNITS, Outlook, Period, TargetOutlook
from favarcast.report.text import number


@dataclass(frozen=True, eq=False)
class TargetRevisions:
    target: TargetOutlook
    measure: Measure
    rows: pd.DataFrame

    @property
    def unit(self) -> str:
        return UNITS[self.measure]

    @property
    def impact_unit(self) -> str:
        return "its own units" if self.measure == "level" else "percentage points"

    @property
    def decimals(self) -> int:
        """A rate has one more than in the outlook, as it moves by hundredths."""
        return self.target.decimals(self.measure) + (self.measure != "level")

    @property
    def frequency(self) -> Frequency:
        """Quarters, where the series and the two outlooks have any."""
        found = set(self.rows["frequency"])
        return next(one for one in (Frequency.QUARTERLY, *Frequency) if one in found)

    def impacts(self, frequency: Frequency) -> pd.DataFrame:
        """A row for each cause, and a column for the number of each period."""
        rows = self.rows[self.rows["frequency"] == frequency]
        table = rows.pivot(index="cause", columns="period", values="impact")
        table = table.reindex(self.rows["cause"].unique())
        return table.set_axis([frequency.parse(one) for one in table.columns], axis=1).sort_index(axis=1)

    @property
    def year_ends(self) -> list[Period]:
        """The last two that are still to come, or else the last period."""
        periods = [Period(self.frequency, int(one)) for one in self.impacts(self.frequency).columns]
        ends = [one for one in periods if one.last_month % 12 == 11 and self.target.is_ahead(one)]
        return ends[-2:] or periods[-1:]

    def account(self, periods: Sequence[Period]) -> pd.DataFrame:
        """A column for each period, with a row for the previous value, each cause, and today's value."""
        causes, columns = self.rows["cause"].unique(), {}
        by_frequency = {one: self.impacts(one) for one in {period.frequency for period in periods}}
        for period in periods:
            if period.number in (impacts := by_frequency[period.frequency]):
                parts = impacts[period.number]
                now = self.target.view(period.frequency, self.measure)["value"][period.number]
                columns[str(period)] = [now - parts.sum(), *parts, now]
        table = pd.DataFrame(columns, ["previous", *causes, "now"], dtype=float)
        return table.reindex(columns=list(map(str, periods)))

    def text(self, value: float, *, signed: bool = False) -> str:
        text = number(value, 10.0**-self.decimals)
        return f"+{text}" if signed and value > 0 and text.strip("0.") else text


def target_revisions(
    revisions: pd.DataFrame, outlook: Outlook, most: int | None = None
) -> list[TargetRevisions]:
    found = []
    for target in outlook.targets(most):
        rows = revisions[revisions["target"] == target.name]
        # The previous refresh may have had another code, and so no rates.
        measure = target.measure if (rows["measure"] == target.measure).any() else "level"
        if len(own := rows[rows["measure"] == measure]):
            found.append(TargetRevisions(target, measure, own))
    return found


def short_cause(cause: str) -> str:
    """A group's name, up to its first comma, for its new data."""
    return cause.removeprefix(NEW_DATA).partition(",")[0]


def compared_with(record: Record) -> str:
    return f"the refresh on data to {record['since']['origin']}" if "since" in record else "the last refresh"


def settings_said(record: Record) -> str:
    changed = record.get("since", {}).get("settings")
    return f"These settings have changed since then: {', '.join(changed)}." if changed else ""
