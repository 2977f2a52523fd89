"""Scenarios beside the baseline, and their whole table."""

from collections.abc import Iterator

from favarcast.report.outlook import Period
from favarcast.report.page.results import Results
from favarcast.report.scenarios import NOT_A_CAUSE, Comparison, Line
from favarcast.report.workbook.outlook import number_width
from favarcast.report.workbook.tables import plain_sheet
from favarcast.report.workbook.writing import Cell, Sheet, headers, with_decimals


def beside_the_baseline(results: Results) -> Iterator[Sheet]:
    if results.with_forecast("scenarios") is None or not results.has("plausibility", "outlook"):
        return
    comparison = Comparison(results.tables, results.lead)
    periods, band = comparison.periods(), comparison.outlook.bands[-1:] * comparison.outlook.has_bands
    rows = [
        row
        for lines in comparison.series(others=True)
        for line in lines
        for row in _rows(line, periods, band)
    ]
    about = [
        text for one in comparison.verdicts for text in (f"{one.scenario}: {one.conditions}.", one.words)
    ]
    yield Sheet(
        "Scenarios",
        headers(["Series", "Unit", "Scenario"], periods),
        rows,
        [36, 15, 26, *[number_width(rows)] * len(periods)],
        f"Scenarios on data to {comparison.outlook.origin}",
        [NOT_A_CAUSE, *about],
        frozen_columns=3,
    )


def every_view(results: Results) -> Iterator[Sheet]:
    if (table := results.with_forecast("scenarios")) is not None:
        yield plain_sheet("Scenario bands", table, "scenarios.parquet")


def _rows(line: Line, periods: list[Period], band: list[str]) -> Iterator[list[Cell]]:
    target, figures = line.target, [line.figure(period) for period in periods]

    def row(name: str, values: list[float], styles: str) -> list[Cell]:
        named = (target.title, target.unit) if line.kind == "baseline" else (None, None)
        digits = with_decimals(target.decimals(target.measure))
        cells = [
            Cell(named[0], f"bold wrapped {styles}"),
            Cell(named[1], styles),
            Cell(name, f"wrapped {styles}"),
        ]
        return [*cells, *(Cell(value, styles, digits) for value in values)]

    yield row(
        line.name,
        [one.value for one in figures],
        {"baseline": "ruled", "scenario": "bold"}.get(line.kind, ""),
    )
    if line.kind == "scenario":
        yield row("difference", [line.difference(period) for period in periods], "muted")
        for side in ("lower", "upper") if band else ():
            yield row(f"{band[0]}% band, {side}", [getattr(one, side) for one in figures], "muted")
