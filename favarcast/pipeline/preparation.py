"""From the panel as read to the panel that the pipeline describes: its series, codes and span."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import chain, compress

import numpy as np

from favarcast.errors import InputError, Notes
from favarcast.panel.calendar import Frequency
from favarcast.panel.cleaning import varies
from favarcast.panel.codes import LOG_CODES
from favarcast.panel.panel import Panel
from favarcast.pipeline.spec import DataSpec


def prepare(panel: Panel, spec: DataSpec, notes: Notes) -> Panel:
    """The result begins just early enough for its first transformed period to be `data.start`."""
    drop = split_names(spec.drop, panel)
    for key, names in ("data.drop", drop), ("data.codes", spec.codes):
        notes.add(f"{key} names series that the data lacks", [n for n in names if n not in panel.column_of])
    panel = _keep(panel, [name not in drop for name in panel.names], "data.drop names every series")
    uncoded = {series.name for series in panel.series if series.code is None} - set(spec.codes)
    panel = _cut(_with_codes(panel, spec), spec, notes)
    start, panel = panel.first_transformed, _without_flat_series(panel, notes)
    if spec.start:  # The series left out may have been those that lose the most periods.
        start = min(start, parse_period(panel.frequency, spec.start, "data.start"))
        panel = panel.between(start - (panel.first_transformed - panel.first), panel.last)
    notes.add(
        "Taken as they are, for want of a transformation code in their file or under [data.codes]",
        [name for name in panel.names if name in uncoded],
    )
    return panel


def split_names(names: Iterable[str], panel: Panel) -> list[str]:
    """Allow "A,B" for two series, without breaking a name that has a comma in it."""
    parts = ([name] if name in panel.column_of else map(str.strip, name.split(",")) for name in names)
    return list(chain.from_iterable(parts))


def parse_period(frequency: Frequency, text: str, key: str, *, last: bool = False) -> int:
    try:
        return frequency.parse(text, last=last)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def _with_codes(panel: Panel, spec: DataSpec) -> Panel:
    series = (
        replace(one, code=spec.codes.get(one.name) or spec.recode.get(one.code or 0) or one.code or 1)
        for one in panel.series
    )
    return replace(panel, series=tuple(series))


def _cut(panel: Panel, spec: DataSpec, notes: Notes) -> Panel:
    label, earliest = panel.frequency.label, panel.first_transformed
    start = parse_period(panel.frequency, spec.start, "data.start") if spec.start else earliest
    end = parse_period(panel.frequency, spec.end, "data.end", last=True) if spec.end else panel.last
    if max(start, earliest) >= min(end, panel.last):
        raise InputError(
            f"The data runs from {label(panel.first)} to {label(panel.last)}, which leaves under two "
            f"transformed periods from {label(start)} to {label(end)}. Widen data.start and data.end, "
            "or give more data."
        )
    if start < earliest:
        notes.add(f"data.start is {label(start)}, but the transformed data begins in {label(earliest)}")
    if end > panel.last:
        notes.add(f"data.end is {label(end)}, but the data ends in {label(panel.last)}")
    return panel.between(start - (earliest - panel.first), end)


def _without_flat_series(panel: Panel, notes: Notes) -> Panel:
    """Leave out what is blank or constant, before its code is applied or after."""
    names, nothing_left = panel.names, "every series is blank or constant"
    blank = (~np.isnan(panel.levels)).sum(axis=0) == 0
    notes.add("Left out because they are blank", compress(names, blank))
    panel = _keep(panel, list(varies(panel.levels)), nothing_left)
    _check_domain(panel)
    panel = _keep(panel, list(varies(panel.stationary)), nothing_left)
    constant = [name for name in compress(names, ~blank) if name not in panel.column_of]
    notes.add("Left out because they are constant, as they stand or once transformed", constant)
    return panel


def _keep(panel: Panel, kept: list[bool], otherwise: str) -> Panel:
    if not any(kept):
        raise InputError(f"{panel.series[0].source}: {otherwise}. Give data with a series that varies.")
    return panel if all(kept) else panel.select(list(compress(panel.names, kept)))


def _check_domain(panel: Panel) -> None:
    undefined = (panel.levels <= 0) & np.isin(panel.codes, LOG_CODES)
    undefined[:-1] |= (panel.levels[:-1] == 0) & np.equal(panel.codes, 7)
    if undefined.any():
        row, column = np.argwhere(undefined)[0]
        code = panel.codes[column]
        raise InputError(
            f"{panel.locate(panel.names[column], panel.first + row)}: code {code} "
            f"{'divides by the level' if code == 7 else 'takes logarithms'}, but the value is "
            f"{panel.levels[row, column]:g}.\nGive it code {1 if code == 4 else 2} under [data.codes], "
            "or correct the value."
        )
