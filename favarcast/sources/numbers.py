"""From value cells to numbers."""

from collections.abc import Sequence
from math import nan

import numpy as np

from favarcast.errors import InputError
from favarcast.numerics import Array

_MISSING_MARKS = frozenset(
    {"", ".", "..", "...", "-", "--", ":", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "nat", "null", "none"}
)


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in _MISSING_MARKS


def read_numbers(
    cells: Sequence[Sequence[str]], rows: Sequence[int], names: Sequence[str], source: str
) -> Array:
    """Cells, shaped (rows, names), as numbers, with NaN for a missing mark."""
    values = np.empty((len(rows), len(names)))
    for position, (row, texts) in enumerate(zip(rows, cells, strict=True)):
        try:
            values[position] = [float(text) if text else nan for text in texts]
        except ValueError:
            values[position] = [
                _read_number(text, source, row, name) for text, name in zip(texts, names, strict=True)
            ]
    return values


def _read_number(text: str, source: str, row: int, name: str) -> float:
    try:
        return nan if is_missing(text) else float(text)
    except ValueError:
        raise InputError(
            f'{source}, row {row}, column "{name}": "{text.strip()[:40]}" is not a number. '
            "Write it like 1234.5, leave the cell empty, or remove the column."
        ) from None
