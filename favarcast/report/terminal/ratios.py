"""The tables of RMSE ratios."""

import pandas as pd
from rich.text import Text

from favarcast.report import Record
from favarcast.report.forecasts import combinations
from favarcast.report.ratios import Cell, Grid, against_benchmark, benchmark_of, grid, mean_grid
from favarcast.report.terminal.layout import MOST_TARGETS, Screen
from favarcast.report.text import printable

_COLUMNS = 9


def print_ratios(screen: Screen, scores: pd.DataFrame, record: Record) -> None:
    evaluation, scores = record["pipeline"]["evaluate"], against_benchmark(scores, record)
    span = f"{evaluation['first']} to {evaluation['last']}"
    screen.say()
    screen.say(f"RMSE ratios to {benchmark_of(record)}, {span}; below 1 is better.")
    screen.say("> marks the best model. Diebold-Mariano against the benchmark: * 10%, ** 5%.")
    if pools := combinations(record):
        screen.say(f"The headline forecast is {pools[0]}, whichever model did best here.")
    if (count := scores["target"].nunique()) > MOST_TARGETS:
        _print_grid(screen, f"Mean over {count} targets", mean_grid(scores))
    else:
        for target, rows in scores.groupby("target"):
            _print_grid(screen, str(target), grid(rows))


def _print_grid(screen: Screen, title: str, whole: Grid) -> None:
    for part in whole.split(_COLUMNS):
        named = any(sample != "all" for sample, _ in part.columns)
        headers = ["model", *(f" {printable(name)}\n" * named + f" h={step}" for name, step in part.columns)]
        rows: list[list[str | Text]] = [[model, *map(_text, cells)] for model, cells in part.rows.items()]
        screen.table(title, headers, rows, left=len(headers))


def _text(cell: Cell) -> Text:
    mark, style = (">", "bold green") if cell.best else (" ", "")
    return Text(f"{mark}{cell.number}{cell.stars:<2}", style=style)
