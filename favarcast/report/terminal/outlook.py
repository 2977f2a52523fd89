"""The outlook and the odds."""

import textwrap

from rich.cells import cell_len

from favarcast.panel.calendar import Frequency
from favarcast.report import Record, Tables
from favarcast.report.odds import odds_of
from favarcast.report.outlook import Outlook, Period, TargetOutlook
from favarcast.report.terminal.layout import MOST_TARGETS, Screen
from favarcast.report.text import MISSING, counted

_LABEL_WIDTH = 28

Column = list[str]


def print_outlook(screen: Screen, tables: Tables, record: Record) -> None:
    outlook = Outlook(tables["outlook"], record)
    targets = outlook.targets(None if screen.verbose else MOST_TARGETS)
    lead = [["", *(line for one in targets for line in _name(one))], _latest(targets)]
    room = screen.width + 1 - sum(map(_width, lead))
    columns: dict[Period, Column] = {}
    for period in _by_importance(outlook, targets):
        column = _column(period, targets)
        if (room := room - _width(column)) < 0 and columns:
            break
        columns[period] = column
    in_order = sorted(columns, key=lambda period: (period.frequency.months, period.number))
    headers, *lines = zip(*lead, *(columns[period] for period in in_order), strict=True)
    bands = f", with {outlook.bands[-1]}% bands" if outlook.has_bands else ""
    screen.table(f"Outlook from {outlook.origin}, by {outlook.model}{bands}", headers, lines)
    if outlook.conventions:
        screen.say(outlook.conventions)
    if hidden := len(outlook.names) - len(targets):
        screen.say(f"--verbose prints the other {counted(hidden, 'target')}.")


def print_odds(screen: Screen, tables: Tables, record: Record) -> None:
    if odds := odds_of(tables["probabilities"], record):
        screen.say()
        screen.say("The odds", bold=True)
        screen.table("", [""] * 3, [[f"{one.event} ", f"{one.text:>4}  ", one.words] for one in odds], left=3)


def _by_importance(outlook: Outlook, targets: list[TargetOutlook]) -> list[Period]:
    """Two years, the next quarter and each year's last, and then whatever there is room for."""

    def is_to_come(period: Period) -> bool:
        """One that has just ended counts, while a target's value for it is not out."""
        is_recent = period.last_month > outlook.origin.last_month - 3
        return is_recent and any(one.is_ahead(period) for one in targets)

    months, quarters, years = (list(filter(is_to_come, outlook.periods(one))) for one in Frequency)
    year_ends = [one for one in quarters if one.number % 4 == 3]
    first = [*years[:2], *quarters[:1], *year_ends[:2], *months[:1], *quarters[1:2]]
    return list(dict.fromkeys([*first, *years, *quarters, *months]))


def _name(target: TargetOutlook) -> tuple[str, str]:
    if target.label == target.name:
        return target.name, f" {target.unit}"
    label = textwrap.shorten(target.label, _LABEL_WIDTH, placeholder="...")
    return label.strip(".") and label, f" {target.name}, {target.unit}"


def _latest(targets: list[TargetOutlook]) -> Column:
    figures = [one.latest for one in targets]
    cells = (cell for one in figures for cell in ((one.text, str(one.period)) if one else (MISSING, "")))
    return [f" {cell}" for cell in ("latest", *cells)]


def _column(period: Period, targets: list[TargetOutlook]) -> Column:
    figures = [one.figure(period) for one in targets]
    return [
        f" {cell}" for cell in (period, *(cell for one in figures for cell in (one.text, one.short_band)))
    ]


def _width(column: Column) -> int:
    """With the rule beside it. A very long name is folded, and must not cost every figure its place."""
    return min(max(map(cell_len, column)), 40) + 1
