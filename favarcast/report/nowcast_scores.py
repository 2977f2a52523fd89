"""The accuracy of past nowcasts in the units that people read, for the page and the terminal alike."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from favarcast.models.prediction import OF_THE_DATA
from favarcast.report import Record, Tables
from favarcast.report.forecasts import band_labels, unit_of
from favarcast.report.text import MISSING, counted, number, ratio, stars
from favarcast.report.units import Unit

LEGEND = "Against ar, * is p < 0.1 and ** p < 0.05 (Diebold–Mariano)."


@dataclass(frozen=True, eq=False)
class TargetScores:
    name: str
    unit: Unit
    rows: pd.DataFrame

    def table(self) -> list[list[str]]:
        """The headers, and then a row for each model and month. An older folder lacks some columns."""
        widest = band_labels(self.rows, "coverage_")[-1:]
        rows = self.rows.reindex(columns=[*dict.fromkeys([*self.rows.columns, "bias", "dm_pvalue"])])
        headers = ["model", "month", "n", "RMSE", "bias", "ratio to ar", *(f"in {one}%" for one in widest)]
        return [headers, *(self._cells(row, widest) for _, row in rows.iterrows())]

    def _cells(self, row: "pd.Series[Any]", bands: list[str]) -> list[str]:
        scale = 100 * self.unit.frequency.per_year if self.unit.code >= 5 else 1
        errors = [
            number(scale * row[name], scale * self.rows["rmse"].min() / 50) for name in ("rmse", "bias")
        ]
        shares = [MISSING if pd.isna(one := row[f"coverage_{band}"]) else f"{one:.0%}" for band in bands]
        against = f"{ratio(row['rmse_ratio'])}{stars(row['dm_pvalue']):2}"
        return [row["model"], str(row["month"]), str(row["n"]), *errors, against, *shares]


def target_scores(scores: pd.DataFrame, record: Record) -> list[TargetScores]:
    return [
        TargetScores(str(name), unit_of(str(name), record), rows) for name, rows in scores.groupby("target")
    ]


def failures(tables: Tables) -> list[str]:
    """A gap in the vintages is no failure of a model, and the warnings name it."""
    backtest = tables["nowcast_backtest"]
    own = backtest[backtest["value"].isna() & ~backtest["status"].isin(OF_THE_DATA)]
    return [
        f"{model} lacks {counted(len(reasons), 'nowcast')}, most often: {reasons.mode()[0]}."
        for model, reasons in own.groupby("model")["status"]
    ]
