"""Each variance share beside a constant model's, and whether the coefficients move at all."""

from favarcast.report import Record, Tables
from favarcast.report.instability import CAUTION, CHANCE, COUNTING, MOVING, RULES, methods
from favarcast.report.terminal.layout import Screen


def print_instability(screen: Screen, tables: Tables, record: Record) -> None:
    found = methods(tables, record)
    for method in found:
        for warning in method.warnings():
            screen.say()
            screen.say(f"Warning: {warning}")
    screen.say()
    screen.say(CAUTION)
    rows = [
        [method.name, str(share.factor), share.found, share.constant, share.pvalue, f" {share.verdict}"]
        for method in found
        for share in method.shares()
    ]
    headers = ["method", " factor", "  share", " constant model", " p-value", "verdict"]
    screen.table("Share of the coefficient paths' variance", headers, rows)
    screen.say(CHANCE)
    screen.say()
    screen.say(MOVING)
    for method in found:
        screen.say(f"{method.name}: {method.movement()}", indent=2)
    counts = [[method.name, *method.counts()] for method in found]
    screen.table(
        "Number of factors in the paths", ["method", *(f" {rule}" for rule in RULES.values())], counts
    )
    screen.say(COUNTING)
