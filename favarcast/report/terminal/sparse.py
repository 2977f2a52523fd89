"""A sparse model's factors by name."""

from favarcast.report import Tables
from favarcast.report.sparse import sparse_models
from favarcast.report.terminal.layout import Screen

_MOST_SERIES, _MOST_MODES = 3, 8


def print_named_factors(screen: Screen, tables: Tables) -> None:
    for model in sparse_models(tables):
        rows = [
            [one.name, one.label, ", ".join(one.loadings.index[:_MOST_SERIES]), f"{len(one.loadings):,}"]
            for one in model.factors
        ]
        screen.table(f"Factors of {model.name}", ["factor ", "label", "top series", " series"], rows, left=3)
        if mixing := model.mixing():
            screen.say(f"Mixing: {mixing}.")
            screen.say(model.scope())
        if len(model.modes) > 1:
            headers = ["mode ", "a series for each factor", " log posterior", " pilots"]
            screen.table(f"Modes of {model.name}", headers, model.mode_rows()[:_MOST_MODES], left=2)
        for warning in model.warnings():
            screen.say(warning)
