"""`[data.derived]`: series made of others. A formula is only ever split, never run as code."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from favarcast.errors import InputError, Notes, suggestion
from favarcast.numerics import Array
from favarcast.panel.panel import Panel, Series

SOURCE = "[data.derived]"
_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}
_CALL = re.compile(r"(?P<function>yoy|net_increase)\s*\((?P<inside>.+)\)")
_WITH_YEARS = re.compile(r"(?P<series>.+),\s*(?P<years>[1-9]\d?)\s*")
_FORM = (
    'Write one +, -, * or / between two series, as in "BAA - GS10", or else "yoy(SERIES)" or '
    '"net_increase(SERIES)".'
)


@dataclass(frozen=True)
class Formula:
    operation: str  # an operator between two operands, or a function of one
    operands: tuple[str, ...]
    years: int = 1  # that a function looks back


def with_derived(panel: Panel, texts: Mapping[str, str], notes: Notes) -> Panel:
    """The panel with these series added. They may be made of each other, in any order."""
    formulas = {name: _parse(name, texts[name], [*panel.names, *texts]) for name in sorted(texts)}
    needs = {
        name: [one for one in formulas[name].operands if one not in panel.column_of] for name in formulas
    }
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
        left, sign, right = readings[0]
        return Formula(sign, (left, right))
    if call := _CALL.fullmatch(text.strip()):
        return _parse_call(where, call["function"], call["inside"], known)
    if not (splits := [split for split in splits if all(split)]):
        raise InputError(f"{where} is not a formula. {_FORM}")
    left, _, right = max(splits, key=lambda split: split[0] in known or split[2] in known)
    unknown = right if left in known else left
    raise InputError(f'{where}: the data has no series "{unknown}". {suggestion(unknown, known)} {_FORM}')


def _parse_call(where: str, function: str, inside: str, known: Collection[str]) -> Formula:
    series, years = _operand(inside, known), 1
    if series not in known and function == "net_increase" and (longer := _WITH_YEARS.fullmatch(inside)):
        series, years = _operand(longer["series"], known), int(longer["years"])
    if series not in known:
        raise InputError(f'{where}: the data has no series "{series}". {suggestion(series, known)} {_FORM}')
    return Formula(function, (series,), years)


def _operand(text: str, known: Collection[str]) -> str:
    text = text.strip()
    quoted = len(text) > 2 and text[0] == text[-1] and text[0] in "'\"`"
    return text[1:-1] if quoted and text not in known else text


def _combined(name: str, pair: Panel, sign: str, notes: Notes) -> Array:
    left, right = pair.series
    if pair.strides[0] != pair.strides[1]:
        raise InputError(
            f'{SOURCE} {name}: "{left.name}" is {left.frequency}, but "{right.name}" is {right.frequency}. '
            "Set data.frequency to the coarser of the two."
        )
    with np.errstate(all="ignore"):
        values: Array = _OPERATORS[sign](*pair.levels.T)
    undefined = np.flatnonzero(~np.isfinite(values) & ~np.isnan(pair.levels).any(axis=1))
    values[undefined] = np.nan
    notes.add(
        f"{SOURCE} {name} has gaps where it {'divides by zero' if sign == '/' else 'overflows'}",
        [pair.frequency.label(pair.first + row) for row in undefined.tolist()],
    )
    return values


def _against_the_past(name: str, alone: Panel, formula: Formula, notes: Notes) -> Array:
    """In per cent: the rise on a year before, or Hamilton's (1996) log rise above the past years' peak."""
    rows, values = alone.rows_of(alone.strides[0]), np.full(len(alone.levels), np.nan)
    levels, span = alone.levels[:, 0], formula.years * alone.frequency.per_year // alone.strides[0]
    notes.add(
        f"{SOURCE} {name} has gaps at and after values of zero or less, which have no rise in per cent",
        [alone.frequency.label(alone.first + row) for row in np.flatnonzero(levels <= 0).tolist()],
    )
    positive = np.where(levels > 0, levels, np.nan)[rows]
    past = sliding_window_view(np.pad(positive, (span, 0), constant_values=np.nan), span)[:-1]
    if formula.operation == "yoy":
        values[rows] = 100 * (positive / past[:, 0] - 1)
    else:
        values[rows] = 100 * np.maximum(np.log(positive / past.max(axis=1)), 0)
    return values


def _with_one(panel: Panel, name: str, formula: Formula, notes: Notes) -> Panel:
    operands = panel.select(formula.operands)
    if formula.operation in _OPERATORS:
        values, code = _combined(name, operands, formula.operation, notes), None
    else:  # These are rates of change already.
        values, code = _against_the_past(name, operands, formula, notes), 1
    if name in panel.column_of:
        # The panel.parquet of an earlier run holds the series already.
        if np.allclose(panel.levels[:, panel.column_of[name]], values, rtol=1e-9, atol=0, equal_nan=True):
            return panel
        source = panel.series[panel.column_of[name]].source
        raise InputError(f"{SOURCE} {name}: {source} has a series of this name. Call yours something else.")
    if name.strip() in ("", "date"):
        raise InputError(f'{SOURCE}: a series cannot be called "{name}". Call it something else.')
    series = Series(name, SOURCE, operands.series[0].frequency, code)
    return replace(panel, levels=np.column_stack([panel.levels, values]), series=(*panel.series, series))
