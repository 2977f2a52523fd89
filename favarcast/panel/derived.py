"""`[data.derived]`: series made of two others. A formula is only ever split, never run as code."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

import numpy as np

from favarcast.errors import InputError, Notes, suggestion
from favarcast.panel.panel import Panel, Series

SOURCE = "[data.derived]"
_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}

Formula = tuple[str, str, str]


def with_derived(panel: Panel, texts: Mapping[str, str], notes: Notes) -> Panel:
    """The panel with these series added. They may be made of each other, in any order."""
    formulas = {name: _parse(name, texts[name], [*panel.names, *texts]) for name in sorted(texts)}
    needs = {name: [one for one in formulas[name][::2] if one not in panel.column_of] for name in formulas}
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        circle = " → ".join(error.args[1])
        raise InputError(f"{SOURCE} goes in a circle: {circle}. Start from series in the data.") from None
    for name in order:
        panel = _with_one(panel, name, formulas[name], notes)
    return panel


def _parse(name: str, text: str, known: Collection[str]) -> Formula:
    """Names may hold operators, so each one is tried as the place to split."""
    where = f'{SOURCE} {name} = "{text}"'
    splits = [
        (_operand(text[:at], known), sign, _operand(text[at + 1 :], known))
        for at, sign in enumerate(text)
        if sign in _OPERATORS
    ]
    readings = [split for split in splits if split[0] in known and split[2] in known]
    if len(readings) > 1:
        choices = " or ".join(f"'{left}' {sign} '{right}'" for left, sign, right in readings)
        raise InputError(f"{where} can be read in several ways. Quote the names: {choices}.")
    if readings:
        return readings[0]
    form = 'Write one +, -, * or / between two series, as in "BAA - GS10".'
    if not (splits := [split for split in splits if all(split)]):
        raise InputError(f"{where} is not a formula. {form}")
    left, _, right = max(splits, key=lambda split: split[0] in known or split[2] in known)
    unknown = right if left in known else left
    raise InputError(f'{where}: the data has no series "{unknown}". {suggestion(unknown, known)} {form}')


def _operand(text: str, known: Collection[str]) -> str:
    text = text.strip()
    quoted = len(text) > 2 and text[0] == text[-1] and text[0] in "'\"`"
    return text[1:-1] if quoted and text not in known else text


def _with_one(panel: Panel, name: str, formula: Formula, notes: Notes) -> Panel:
    pair = panel.select(formula[::2])
    left, right = pair.series
    if pair.strides[0] != pair.strides[1]:
        raise InputError(
            f'{SOURCE} {name}: "{left.name}" is {left.frequency}, but "{right.name}" is {right.frequency}. '
            "Set data.frequency to the coarser of the two."
        )
    with np.errstate(all="ignore"):
        values = _OPERATORS[formula[1]](*pair.levels.T)
    undefined = np.flatnonzero(~np.isfinite(values) & ~np.isnan(pair.levels).any(axis=1))
    values[undefined] = np.nan
    notes.add(
        f"{SOURCE} {name} has gaps where it {'divides by zero' if formula[1] == '/' else 'overflows'}",
        [panel.frequency.label(panel.first + row) for row in undefined.tolist()],
    )
    if name in panel.column_of:
        # The panel.parquet of an earlier run holds the series already.
        if np.allclose(panel.levels[:, panel.column_of[name]], values, rtol=1e-9, atol=0, equal_nan=True):
            return panel
        source = panel.series[panel.column_of[name]].source
        raise InputError(f"{SOURCE} {name}: {source} has a series of this name. Call yours something else.")
    if name.strip() in ("", "date"):
        raise InputError(f'{SOURCE}: a series cannot be called "{name}". Call it something else.')
    series = Series(name, SOURCE, left.frequency)
    return replace(panel, levels=np.column_stack([panel.levels, values]), series=(*panel.series, series))
