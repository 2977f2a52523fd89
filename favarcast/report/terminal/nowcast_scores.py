"""The accuracy of past nowcasts, by month of the quarter."""

from favarcast.report import Record, Tables
from favarcast.report.nowcast_scores import LEGEND, failures, target_scores
from favarcast.report.terminal.layout import MOST_TARGETS, Screen
from favarcast.report.text import counted


def print_nowcast_scores(screen: Screen, tables: Tables, record: Record) -> None:
    targets = target_scores(tables["nowcast_scores"], record)
    for target in targets[:MOST_TARGETS]:
        headers, *rows = ([first, *(f" {cell}" for cell in rest)] for first, *rest in target.table())
        title = f"Past nowcasts of {target.name} by month of its period: {target.unit.difference_label}"
        screen.table(title, headers, rows)
    screen.say(LEGEND)
    if hidden := len(targets[MOST_TARGETS:]):
        screen.say(f"See nowcast_scores.parquet for the other {counted(hidden, 'target')}.")
    for line in failures(tables):
        screen.say(line)
