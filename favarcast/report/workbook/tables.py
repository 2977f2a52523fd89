"""The sheets behind the outlook: its bands, every model's forecasts, their accuracy, and the notes."""

from collections.abc import Iterator

import pandas as pd

from favarcast.report.basis import basis_of, notes_of
from favarcast.report.page.results import Results
from favarcast.report.ratios import benchmark_of, mean_ratios
from favarcast.report.text import period
from favarcast.report.workbook.writing import Cell, Sheet, headers

# A longer table is slow to write and to open, and is left to its own file.
_MOST_ROWS = 50_000


def bands(results: Results) -> Iterator[Sheet]:
    if results.has("outlook"):
        yield plain_sheet("Bands", results.tables["outlook"], "outlook.parquet")


def models(results: Results) -> Iterator[Sheet]:
    table, frequency = results.tables["forecast"], results.frequency("forecast")
    dates = {name: [period(frequency, day) for day in table[name]] for name in ("origin", "date")}
    yield plain_sheet("Models", table.assign(**dates), "forecast.csv")


def accuracy(results: Results) -> Iterator[Sheet]:
    if (scores := results.beside("scores", "forecast")) is None:
        return
    run = results.run_of("scores")
    ratios, evaluation = mean_ratios(scores, run), run["pipeline"]["evaluate"]
    rows = [
        [Cell(str(sample)), Cell(str(model)), *(Cell(one, "", "0.000") for one in values)]
        for sample, table in ratios.items()
        for model, values in zip(table.index, table.to_numpy().tolist(), strict=True)
    ]
    targets = list(ratios["all"].columns)
    yield Sheet(
        "Accuracy",
        headers(["Sample", "Model"], targets),
        rows,
        [14, 24, *(min(max(1.3 * len(name), 10), 30) for name in targets)],
        f"RMSE ratios to {benchmark_of(run)}, {evaluation['first']} to {evaluation['last']}",
        ["Out of sample, as means over the horizons. Below 1 is better."],
        frozen_columns=2,
    )


def notes(results: Results) -> Iterator[Sheet]:
    run = results.run_of("forecast")
    warnings, remarks = notes_of([run])
    lines = {
        "Warning": warnings,
        "Note": [*basis_of(run), *remarks],
        "Data": [f"{name}, SHA-256 {digest}" for name, digest in run["sources"].items()],
        "Program": [f"favarcast {run['versions']['favarcast']}"],
    }
    rows = [[Cell(kind, "bold"), Cell(line, "wrapped")] for kind, own in lines.items() for line in own]
    yield Sheet("Notes", headers(["Kind", "Text"]), rows, [12, 120], "What the outlook rests on")


def plain_sheet(name: str, table: pd.DataFrame, file: str) -> Sheet:
    """A table as it is stored in `file`, to filter and to pivot."""
    rows = [list(map(_plain_cell, row)) for row in table.head(_MOST_ROWS).astype(object).to_numpy().tolist()]
    if len(table) > _MOST_ROWS:
        rows.append([Cell(f"{file} has the other {len(table) - _MOST_ROWS:,} rows.", "bold")])
    return Sheet(name, headers(list(table.columns)), rows, [max(len(one) + 4, 13) for one in table.columns])


def _plain_cell(value: str | float | bool) -> Cell:
    if isinstance(value, bool):
        return Cell("yes" if value else "no")
    return Cell(value, "", "0.00000" if isinstance(value, float) and abs(value) < 1000 else "General")
