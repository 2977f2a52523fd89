"""RMSE ratios to the first benchmark, laid out by model and horizon."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from favarcast.report import Record
from favarcast.report.forecasts import in_pipeline_order
from favarcast.report.text import ratio, stars


@dataclass(frozen=True)
class Cell:
    ratio: float
    pvalue: float
    best: bool

    @property
    def number(self) -> str:
        return ratio(self.ratio)

    @property
    def stars(self) -> str:
        return stars(self.pvalue)


@dataclass(frozen=True)
class Grid:
    """One target. The columns are pairs of sample and horizon, the whole sample first."""

    columns: list[tuple[str, int]]
    rows: dict[str, list[Cell]]

    def part(self, positions: list[int]) -> "Grid":
        rows = {model: [cells[index] for index in positions] for model, cells in self.rows.items()}
        return Grid([self.columns[index] for index in positions], rows)

    def split(self, most: int) -> Iterator["Grid"]:
        for first in range(0, len(self.columns), most):
            yield self.part(list(range(len(self.columns)))[first : first + most])

    def by_sample(self) -> Iterator["Grid"]:
        samples = [sample for sample, _ in self.columns]
        for wanted in dict.fromkeys(samples):
            yield self.part([index for index, sample in enumerate(samples) if sample == wanted])


def benchmark_of(record: Record) -> str:
    return str(record["pipeline"]["evaluate"]["benchmarks"][0])


def against_benchmark(scores: pd.DataFrame, record: Record) -> pd.DataFrame:
    """The scores against the first benchmark, with the models in the pipeline's order."""
    rows = scores[scores["benchmark"] == benchmark_of(record)]
    places = {name: place for place, name in enumerate(record["pipeline"]["forecast"]["models"])}
    return rows.sort_values("model", key=lambda names: names.map(places).fillna(-1), kind="stable")


def grid(rows: pd.DataFrame) -> Grid:
    """One target's scores."""
    keys = list(zip(rows["sample"].tolist(), rows["horizon"].tolist(), strict=True))
    columns = sorted(set(keys), key=lambda column: (column[0] != "all", column))
    row, models = pd.factorize(rows["model"])
    column = [columns.index(key) for key in keys]
    ratios, pvalues = np.full((2, len(models), len(columns)), np.nan)
    ratios[row, column], pvalues[row, column] = rows["rmse_ratio"], rows["dm_pvalue"]
    best = ratios.round(9) == np.fmin.reduce(ratios.round(9))
    by_model = zip(models, ratios, pvalues, best, strict=True)
    return Grid(columns, {model: list(map(Cell, *cells)) for model, *cells in by_model})


def mean_grid(scores: pd.DataFrame) -> Grid:
    """The mean over targets, which has no test of significance."""
    means = scores.groupby(["sample", "model", "horizon"], as_index=False, sort=False)[["rmse_ratio"]].mean()
    return grid(means.assign(dm_pvalue=np.nan))


def mean_ratios(scores: pd.DataFrame, record: Record) -> dict[str, pd.DataFrame]:
    """For each sample, the mean over the horizons by model and target.

    Means over different horizons do not compare, so a model has none if it lacks one that others have.
    """
    scores = against_benchmark(scores, record)
    models, targets = scores["model"].unique(), in_pipeline_order(scores["target"], record)
    means = {}
    for sample, rows in scores.groupby("sample"):
        by_cell = rows.groupby(["model", "target"])["rmse_ratio"]
        counts = by_cell.count().unstack()
        means[str(sample)] = by_cell.mean().unstack().where(counts == counts.max()).loc[models, targets]
    return dict(sorted(means.items(), key=lambda pair: pair[0] != "all"))
