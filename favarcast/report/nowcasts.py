"""A nowcast and its news in the units that people read, for the page and the terminal alike."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from favarcast.panel.calendar import Frequency
from favarcast.report import Record, Tables
from favarcast.report.forecasts import band_labels
from favarcast.report.text import number, period
from favarcast.report.units import Unit

_MOST_NEWS = 8


@dataclass(frozen=True)
class Change:
    """What moved one nowcast: the largest impacts by series, then the rest and the revisions."""

    title: str
    unit: str
    impacts: list[tuple[str, float]]

    def text(self, impact: float) -> str:
        largest = max(abs(value) for _, value in self.impacts)
        return number(impact, largest / 100)


@dataclass(frozen=True, eq=False)
class TargetNowcast:
    name: str
    unit: Unit
    rows: pd.DataFrame
    news: pd.DataFrame | None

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
        ranked = by_series.sort_values(key=abs, ascending=False)
        shown = [(str(name), float(impact)) for name, impact in ranked.iloc[:_MOST_NEWS].items()]
        if len(rest := ranked.iloc[_MOST_NEWS:]):
            shown.append((f"{len(rest)} other series", float(rest.sum())))
        return Change(
            f"{self.name}, {period(unit.frequency, row['date'])}: from {unit.text(old)} to {unit.text(new)}",
            unit.difference_label,
            [*shown, ("revisions", float(impacts[~is_release].sum()))],
        )


def target_nowcasts(tables: Tables, record: Record) -> list[TargetNowcast]:
    # Without the previous nowcasts, any news in the folder is an earlier run's.
    news = tables.get("news") if "previous" in tables["nowcast"] else None
    return [
        TargetNowcast(
            str(name),
            Unit(record["data"]["codes"][name], Frequency(rows["frequency"].iloc[0])),
            rows,
            None if news is None else news[news["target"] == name],
        )
        for name, rows in tables["nowcast"].groupby("target")
    ]
