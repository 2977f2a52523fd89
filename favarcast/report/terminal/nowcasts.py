"""Each target's nowcasts, and the largest news."""

from favarcast.report import Record, Tables
from favarcast.report.nowcasts import target_nowcasts
from favarcast.report.terminal.layout import MOST_TARGETS, Screen
from favarcast.report.text import counted


def print_nowcasts(screen: Screen, tables: Tables, record: Record) -> None:
    targets = target_nowcasts(tables, record)
    for target in targets[:MOST_TARGETS]:
        title = f"Nowcast of {target.name} on data to {record['data']['last']}: {target.unit.label}"
        headers, *rows = ([first, *(f" {cell}" for cell in rest)] for first, *rest in target.table())
        screen.table(title, headers, rows)
        for change in target.changes():
            rows = [[name, change.text(impact)] for name, impact in change.impacts]
            screen.table(f"News for {change.title}", ["series", f" impact, {change.unit}"], rows)
    if hidden := len(targets[MOST_TARGETS:]):
        screen.say(f"See nowcast.parquet for the other {counted(hidden, 'target')}.")
