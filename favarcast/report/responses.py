"""Responses to a shock, as the page and the terminal both read them."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from favarcast.panel.calendar import Frequency
from favarcast.report import Record, Tables
from favarcast.report.text import MISSING
from favarcast.report.units import PERIOD_NAMES

_FIRST_LOGGED_CODE = 4
_ROUNDING = 1e-12


@dataclass(frozen=True)
class LevelUnit:
    scale: int
    label: str


PER_CENT, OWN = LevelUnit(100, "per cent"), LevelUnit(1, "own units")
MIXED = LevelUnit(1, "logs and own units")


@dataclass(frozen=True)
class Responses:
    """The tables of one run of `irf`. Only `irf` itself must be among them."""

    tables: Tables
    run: Record

    @property
    def shock(self) -> str:
        return str(self.tables["irf"]["shock"].iloc[0])

    @property
    def step(self) -> str:
        return PERIOD_NAMES[Frequency(self.run["data"]["frequency"])]

    @property
    def settings(self) -> Record:
        return self.run["pipeline"].get("irf") or {}

    @property
    def codes(self) -> dict[str, int]:
        return {**self.run["data"]["codes"], **self.settings.get("codes", {})}

    @property
    def series(self) -> list[str]:
        """Those decomposed: in the pipeline's order, or else with the shocked one first."""
        names = dict.fromkeys(self.tables.get("decomposition", self.tables["irf"])["series"].unique())
        first = (*self.settings.get("series", ()), self.shock)
        return [name for name in dict.fromkeys((*first, *names)) if name in names]

    @property
    def horizons(self) -> list[int]:
        """The impact, the last, and up to two between, which are a year and two where those fit."""
        last, year = (
            int(self.tables["irf"]["horizon"].max()),
            Frequency(self.run["data"]["frequency"]).per_year,
        )
        between = (year, 2 * year) if last > 2 * year else (last // 4, last // 2)
        return sorted({0, *between, last})

    def unit(self, series: str) -> LevelUnit:
        codes = self.codes
        terms = (
            [series] if series in codes else _named_in(self.settings.get("sums", {}).get(series, ""), codes)
        )
        logged = {codes[term] >= _FIRST_LOGGED_CODE for term in terms}
        return MIXED if len(logged) > 1 else PER_CENT if any(logged) else OWN

    def levels(self, series: str, table: str = "irf") -> pd.DataFrame:
        """The `cumulative` columns by horizon, in the series' `unit`."""
        rows = self.tables[table][self.tables[table]["series"] == series]
        keys = [key for key in ("model", "horizon") if key in rows]
        return rows.set_index(keys).filter(regex="^cumulative") * self.unit(series).scale

    def largest(self, series: str) -> float:
        """The largest of the levels at any horizon, in size. Zero where all are rounding errors."""
        largest = float(self.levels(series)["cumulative"].abs().max())
        # The share knows the series' scale, but a sum of series has none.
        explained = self.variance(series)["share"].iloc[-1]
        return 0 if largest < _ROUNDING or explained < _ROUNDING**2 else largest

    def quarterly(self, series: str) -> "pd.Series[float] | None":
        """The levels at `horizons` in the model fitted to quarters: those of the quarter that holds each."""
        if not self.settings.get("quarterly") or "irf_models" not in self.tables:
            return None
        levels = self.levels(series, "irf_models")["cumulative"]
        if (model := f"{self.settings.get('model')} (quarterly)") not in levels.index:
            return None
        return levels.xs(model).reindex(self.horizons, method="ffill")

    def variance(self, series: str) -> pd.DataFrame:
        """The shock's `share` and `total_share`, and `r2`, at `horizons`. A sum of series has none."""
        columns = ["share", "total_share", "r2"]
        if (table := self.tables.get("fevd")) is None:
            return pd.DataFrame(np.nan, index=self.horizons, columns=columns)
        rows = table[(table["series"] == series) & (table["shock"] == self.shock)]
        return rows.set_index("horizon").reindex(index=self.horizons, columns=columns)


def share(value: float) -> str:
    return MISSING if np.isnan(value) else f"{value:.1%}"


def _named_in(formula: str, names: Iterable[str]) -> list[str]:
    """Longest first, because one name may be part of another."""
    found = []
    for name in sorted(names, key=len, reverse=True):
        if name in formula:
            found.append(name)
            formula = formula.replace(name, "\0")
    return found
