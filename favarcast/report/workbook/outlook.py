"""The sheets that a committee reads."""

from collections.abc import Iterator

import numpy as np

from favarcast.panel.calendar import Frequency
from favarcast.panel.views import MEASURES
from favarcast.report.odds import odds_of
from favarcast.report.outlook import UNITS, Figure, Outlook, Period, TargetOutlook
from favarcast.report.page.results import Results
from favarcast.report.workbook.writing import Cell, Sheet, headers, with_decimals

_NAMES = ["Series", "Code", "Unit"]


def committee(results: Results) -> Iterator[Sheet]:
    if not results.has("outlook"):
        return
    run = results.run_of("outlook")
    outlook = Outlook(results.tables["outlook"], run)
    periods, targets = [*outlook.quarters, *outlook.years], outlook.targets()
    rows = [row for target in targets for row in _target_rows(outlook, target, periods)]
    yield Sheet(
        "Outlook",
        headers(_NAMES, ["Latest", "for", *periods]),
        rows,
        [*_name_widths(targets), *[number_width(rows)] * (len(periods) + 2)],
        f"Outlook on data to {outlook.origin}",
        [
            f"The forecast of {outlook.model}, joined to what is published. Forecasts are shaded.",
            outlook.conventions,
        ],
    )


def odds(results: Results) -> Iterator[Sheet]:
    if (table := results.with_forecast("probabilities")) is None:
        return
    run = results.run_of("probabilities")
    rows = [
        [
            Cell(one.event, "bold ruled wrapped"),
            Cell(one.probability, "bold ruled", "0%"),
            Cell(one.words, "ruled wrapped indented"),
        ]
        for one in odds_of(table, run)
    ]
    about = f"The share of the {run['pipeline']['forecast']['draws']:,} paths in which each event happens."
    header = [*headers(["Event"], ["Probability"]), Cell("Meaning", "header indented")]
    yield Sheet("Odds", header, rows, [26, 12, 90], f"The odds on data to {run['data']['last']}", [about])


def by_frequency(results: Results) -> Iterator[Sheet]:
    """Every view's central path, with a column for each period."""
    if not results.has("outlook"):
        return
    outlook = Outlook(results.tables["outlook"], results.run_of("outlook"))
    targets = outlook.targets()
    for frequency in reversed(Frequency):
        periods = outlook.periods(frequency)
        if rows := [row for target in targets for row in _view_rows(target, frequency, periods)]:
            yield Sheet(
                frequency.capitalize(),
                headers(_NAMES, periods),
                rows,
                [*_name_widths(targets), *[number_width(rows)] * len(periods)],
                f"{frequency.capitalize()} outlook on data to {outlook.origin}",
                [f"The central path of {outlook.model}. Forecasts are shaded; see also the sheet Bands."],
                frozen_columns=len(_NAMES),
            )


def _target_rows(outlook: Outlook, target: TargetOutlook, periods: list[Period]) -> Iterator[list[Cell]]:
    figures, latest = [target.figure(period) for period in periods], target.latest

    def cell(figure: Figure, value: float, styles: str) -> Cell:
        styles += " ahead" * figure.ahead + " divided" * (figure.period in (periods[0], *outlook.years[:1]))
        return Cell(value, styles, with_decimals(figure.decimals))

    yield [
        *_names(target, target.unit, "ruled"),
        Cell(latest.value if latest else None, "bold ruled", with_decimals(target.decimals(target.measure))),
        Cell(str(latest.period) if latest else None, "muted ruled right"),
        *(cell(one, one.value, "bold ruled") for one in figures),
    ]
    for side in ("lower", "upper") if outlook.has_bands else ():
        name = Cell(f"{outlook.bands[-1]}% band, {side}", "muted")
        ends = (cell(one, getattr(one, side), "muted") for one in figures)
        yield [Cell(None), Cell(None), name, Cell(None), Cell(None), *ends]


def _view_rows(target: TargetOutlook, frequency: Frequency, periods: list[Period]) -> Iterator[list[Cell]]:
    # Over a year, growth and the year-on-year rate are one.
    for measure in (one for one in MEASURES if (frequency, one) != (Frequency.ANNUAL, "growth")):
        if values := target.view(frequency, measure)["value"].to_dict():
            rule, digits = "ruled" * (measure == "level"), with_decimals(target.decimals(measure))
            cells = (
                Cell(values.get(one.number, np.nan), rule + " ahead" * target.is_ahead(one), digits)
                for one in periods
            )
            yield [*_names(target, UNITS[measure], rule), *cells]


def _names(target: TargetOutlook, unit: str, rule: str) -> list[Cell]:
    return [
        Cell(target.label, f"wrapped {rule}" + " bold" * bool(rule)),
        Cell(target.name, rule),
        Cell(unit, rule),
    ]


def _name_widths(targets: list[TargetOutlook]) -> list[float]:
    labels, names = (max(len(getattr(one, key)) for one in targets) for key in ("label", "name"))
    return [min(max(labels, 12), 44) + 2, min(1.3 * max(names, 5), 30) + 2, 15]


def number_width(rows: list[list[Cell]]) -> float:
    """A spreadsheet shows ### for a number that does not fit."""
    lengths = (
        len(f"{cell.value:,.0f}") + len(cell.number_format.removeprefix("#,##0"))
        for row in rows
        for cell in row
        if isinstance(cell.value, float)
    )
    return min(max(8.5, 1.15 * max(lengths, default=0) + 1), 40)
