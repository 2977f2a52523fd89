"""Scenarios beside the baseline."""

import textwrap

from rich.cells import cell_len

from favarcast.report import Record, Tables
from favarcast.report.outlook import Period
from favarcast.report.scenarios import Comparison, Line
from favarcast.report.terminal.layout import MOST_TARGETS, Screen
from favarcast.report.text import MISSING

_NAME_WIDTH, _MOST_PERIODS = 32, 8


def print_scenarios(screen: Screen, tables: Tables, record: Record) -> None:
    comparison = Comparison(tables, record)
    series = comparison.series(None if screen.verbose else MOST_TARGETS)
    for most in range(_MOST_PERIODS, 0, -1):
        periods = comparison.periods(most)
        headers = ["", *(f" {one}" for one in periods)]
        rows = [row for lines in series for row in _rows(lines, periods)]
        if sum(max(map(cell_len, column)) + 1 for column in zip(headers, *rows, strict=True)) <= screen.width:
            break
    screen.table("Scenarios, with their difference from the baseline", headers, rows)
    for one in comparison.verdicts:
        screen.say(f"{one.scenario}: {one.conditions}.")
        screen.say(one.words, indent=2)


def _rows(lines: list[Line], periods: list[Period]) -> list[list[str]]:
    """The baseline's row bears the series' name."""
    target, rows = lines[0].target, []
    for line in lines:
        cells = [
            " " + line.figure(one).text + (line.change(one) and f" ({line.change(one)})") for one in periods
        ]
        if line.kind != "file" or set(cells) != {f" {MISSING}"}:
            rows.append([f" {line.name}", *cells])
    heading = textwrap.wrap(f"{target.name}, {target.unit}", _NAME_WIDTH)
    return [*([one, *[""] * len(periods)] for one in heading), *rows]
