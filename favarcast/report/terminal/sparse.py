"""A sparse model's factors by name."""

from favarcast.report import Tables
from favarcast.report.sparse import sparse_models
from favarcast.report.terminal.layout import Screen

_MOST_SERIES = 3


def print_named_factors(screen: Screen, tables: Tables) -> None:
    for model in sparse_models(tables):
        rows = [
            [one.name, one.label, ", ".join(one.loadings.index[:_MOST_SERIES]), f"{len(one.loadings):,}"]
            for one in model.factors
        ]
        screen.table(f"Factors of {model.name}", ["factor ", "label", "top series", " series"], rows, left=3)
        if mixing := model.mixing():
            screen.say(f"Mixing: {mixing}.")
            screen.say("A low R-hat does not rule out a mode that no chain found.")
        for warning in model.warnings():
            screen.say(warning)
