"""Each target's nowcasts, and the largest news."""

from favarcast.report import Record, Tables
from favarcast.report.nowcasts import Change, target_nowcasts
from favarcast.report.terminal.layout import MOST_TARGETS, Screen
from favarcast.report.text import counted


def print_nowcasts(screen: Screen, tables: Tables, record: Record) -> None:
    targets = target_nowcasts(tables, record)
    for target in targets[:MOST_TARGETS]:
        title = f"Nowcast of {target.name} on data to {record['data']['last']}: {target.unit.label}"
        headers, *rows = ([first, *(f" {cell}" for cell in rest)] for first, *rest in target.table())
        screen.table(title, headers, rows)
        for change in target.changes():
            _print_news(screen, change)
    if hidden := len(targets[MOST_TARGETS:]):
        screen.say(f"See nowcast.parquet for the other {counted(hidden, 'target')}.")


def _print_news(screen: Screen, change: Change) -> None:
    rows = [[change.text(one.impact), f" {one.name}", f" {change.largest(one)}"] for one in change.causes]
    # Impacts line up on the right, in a column that is aligned left like the others.
    width, grouped = max(len(row[0]) for row in rows), any(one.largest for one in change.causes)
    screen.table(
        f"News for {change.title}, in {change.unit}",
        ["impact", " cause", " most of all" * grouped],
        [[impact.rjust(max(width, len("impact"))), *rest] for impact, *rest in rows],
        left=3,
    )
