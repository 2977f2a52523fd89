"""The listings of models and pipelines."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd
from rich.text import Text

from favarcast.report.terminal.layout import Screen


def print_catalogue(catalogue: pd.DataFrame) -> None:
    rows = [
        (name, Text.assemble(description, "\n", (", ".join(_assignments(settings)), "dim"), "\n"))
        for name, description, settings in catalogue.itertuples(index=False)
    ]
    Screen().table("", [str(catalogue.columns[0]), "what it is, and its settings"], rows, left=2)


def _assignments(settings: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _assignments(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}={json.dumps(value)}"
