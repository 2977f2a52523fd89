"""A nowcast and its news in the units that people read, for the page and the terminal alike."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from favarcast.panel.calendar import Frequency
from favarcast.panel.causes import NEW_DATA, OWN_DATA, REVISIONS
from favarcast.report import Record, Tables
from favarcast.report.forecasts import band_labels
from favarcast.report.text import number, period
from favarcast.report.units import Unit

_MOST_NEWS = 8


class Cause(NamedTuple):
    name: str
    impact: float
    # Of a group: the label and the impact of the series that did most.
    largest: tuple[str, float] | None = None


@dataclass(frozen=True)
class Change:
    """What moved one nowcast, in the words of the outlook's revisions. The causes sum to the change."""

    title: str
    unit: str
    causes: list[Cause]

    @property
    def scale(self) -> float:
        return max(abs(cause.impact) for cause in self.causes)

    def text(self, impact: float) -> str:
        return number(impact, self.scale / 100)

    def largest(self, cause: Cause) -> str:
        return f"{self.text(cause.largest[1])} {cause.largest[0]}" if cause.largest else ""


@dataclass(frozen=True, eq=False)
class TargetNowcast:
    name: str
    unit: Unit
    rows: pd.DataFrame
    news: pd.DataFrame | None
    labels: dict[str, str]
    groups: dict[str, str]  # of the series that have one

    @property
    def bands(self) -> list[str]:
        return band_labels(self.rows, "lower_")

    def table(self) -> list[list[str]]:
        """The headers, and then a row for each period, with the widest band."""
        text, widest = self.unit.text, self.bands[-1:]
        values = ["value", *["previous"] * ("previous" in self.rows)]
        # A change in a rate says little without the rate.
        levels = ["level"] if self.unit.code in (2, 3) else []
        table = [["period", *values, "".join(f"{band}% band" for band in widest), *levels]]
        for _, row in self.rows.iterrows():
            span = "".join(f"{text(row[f'lower_{band}'])} to {text(row[f'upper_{band}'])}" for band in widest)
            when, cells = period(self.unit.frequency, row["date"]), [text(row[name]) for name in values]
            after = [number(row[name], abs(row[name]) / 100) for name in levels]
            table.append([when, *cells, "published" if row["published"] else span, *after])
        return table

    def changes(self) -> list[Change]:
        """Of the periods whose nowcast has moved."""
        if self.news is None:
            return []
        by_date = ((row, self.news[self.news["date"] == row["date"]]) for _, row in self.rows.iterrows())
        return [self._change(row, news) for row, news in by_date if news["impact"].abs().max() > 1e-12]

    def _change(self, row: "pd.Series[Any]", news: pd.DataFrame) -> Change:
        unit, old, new = self.unit, row["previous"], row["value"]
        impacts = news["impact"] * unit.slope(old, new)
        is_release = news["period"].notna()
        by_series = impacts[is_release & (impacts != 0)].groupby(news["series"]).sum()
        return Change(
            f"{self.name}, {period(unit.frequency, row['date'])}: from {unit.text(old)} to {unit.text(new)}",
            unit.difference_label,
            [*self._causes(by_series), Cause(REVISIONS, float(impacts[~is_release].sum()))],
        )

    def _causes(self, by_series: "pd.Series[float]") -> list[Cause]:
        """The target's own data, then each group by size. A series without a group stands for itself."""
        members: dict[str, list[tuple[str, float]]] = {}
        own, causes = [], []
        for name, impact in by_series.sort_values(key=abs, ascending=False).items():
            label = self.labels.get(str(name), str(name))
            if name == self.name:
                own.append(Cause(OWN_DATA, impact))
            elif group := self.groups.get(str(name)):
                members.setdefault(group, []).append((label, impact))
            else:
                causes.append(Cause(NEW_DATA + label, impact))
        causes, rest = causes[:_MOST_NEWS], causes[_MOST_NEWS:]
        for group, series in members.items():
            causes.append(Cause(NEW_DATA + group, sum(impact for _, impact in series), series[0]))
        causes.sort(key=lambda cause: -abs(cause.impact))
        if rest:
            causes.append(Cause(f"{NEW_DATA}{len(rest)} other series", sum(one.impact for one in rest)))
        return own + causes


def target_nowcasts(tables: Tables, record: Record) -> list[TargetNowcast]:
    # Without the previous nowcasts, any news in the folder is an earlier run's.
    news = tables.get("news") if "previous" in tables["nowcast"] else None
    return [
        TargetNowcast(
            str(name),
            Unit(record["data"]["codes"][name], Frequency(rows["frequency"].iloc[0])),
            rows,
            None if news is None else news[news["target"] == name],
            record["data"].get("labels", {}),
            record["data"].get("groups", {}),
        )
        for name, rows in tables["nowcast"].groupby("target")
    ]
