"""The tables of RMSE ratios."""

import numpy as np
import pandas as pd
from rich.text import Text

from favarcast.report import Record
from favarcast.report.forecasts import headline_of
from favarcast.report.ratios import Cell, Grid, against_benchmark, benchmark_of, grid, mean_grid, mean_ratios
from favarcast.report.terminal.layout import MOST_TARGETS, Screen
from favarcast.report.text import printable

_COLUMNS = 9


def print_mean_ratios(screen: Screen, scores: pd.DataFrame, record: Record) -> None:
    """One table: by target in the whole sample, and over all the targets in each sample."""
    means = mean_ratios(scores, record)
    targets = list(means["all"].columns)
    columns = {name: means["all"][name] for name in targets} if len(targets) <= MOST_TARGETS else {}
    over_targets = {
        sample: table.dropna(axis=1, how="all").mean(axis=1, skipna=False) for sample, table in means.items()
    }
    if len(targets) == 1:
        del over_targets["all"]
    named = [
        *columns.items(),
        *(("mean" if name == "all" else name, one) for name, one in over_targets.items()),
    ]
    headers = ["model", *(f" {name}" for name, _ in named)]
    cells = [
        [Cell(one, np.nan, round(one, 9) == round(column.min(), 9)) for one in column] for _, column in named
    ]
    rows: list[list[str | Text]] = [
        [model, *map(_text, own)] for model, *own in zip(means["all"].index, *cells, strict=True)
    ]
    over = "the horizons" if columns else f"the horizons and {len(targets)} targets"
    screen.table(f"{_title(record)} Means over {over}.", headers, rows, left=len(headers))
    screen.say(
        f"> marks the best model. The headline forecast is {headline_of(record)}, whichever did best here."
    )


def print_ratios(screen: Screen, scores: pd.DataFrame, record: Record) -> None:
    scores = against_benchmark(scores, record)
    screen.say()
    screen.say("By horizon. Diebold-Mariano against the benchmark: * 10%, ** 5%.")
    if (count := scores["target"].nunique()) > MOST_TARGETS:
        _print_grid(screen, f"Mean over {count} targets", mean_grid(scores))
    else:
        for target, rows in scores.groupby("target"):
            _print_grid(screen, str(target), grid(rows))


def _title(record: Record) -> str:
    evaluation = record["pipeline"]["evaluate"]
    span = f"{evaluation['first']} to {evaluation['last']}"
    return f"RMSE ratios to {benchmark_of(record)}, {span}; below 1 is better."


def _print_grid(screen: Screen, title: str, whole: Grid) -> None:
    for part in whole.split(_COLUMNS):
        named = any(sample != "all" for sample, _ in part.columns)
        headers = ["model", *(f" {printable(name)}\n" * named + f" h={step}" for name, step in part.columns)]
        rows: list[list[str | Text]] = [[model, *map(_text, cells)] for model, cells in part.rows.items()]
        screen.table(title, headers, rows, left=len(headers))


def _text(cell: Cell) -> Text:
    mark, style = (">", "bold green") if cell.best else (" ", "")
    return Text(f"{mark}{cell.number}{cell.stars:<2}", style=style)
