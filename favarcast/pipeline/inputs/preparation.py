"""From the panel as read to the panel that the pipeline describes: its series, codes and span."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import chain, compress

import numpy as np

from favarcast.errors import InputError, Notes
from favarcast.numerics import Mask
from favarcast.panel.cleaning import varies
from favarcast.panel.codes import LOG_CODES
from favarcast.panel.derived import with_derived
from favarcast.panel.panel import Panel, Series
from favarcast.pipeline.inputs.calendar_columns import without_calendar_rows
from favarcast.pipeline.inputs.coding import settle_codes
from favarcast.pipeline.inputs.declared import with_declarations
from favarcast.pipeline.inputs.periods import parse_period
from favarcast.pipeline.spec.keys import DataSpec

_FEWEST_QUARTERS = 8
_NAMING_SERIES = (
    "drop",
    "codes",
    "aggregation",
    "blank_nonpositive",
    "bounds",
    "breaks",
    "year_on_year",
    "labels",
)
_FEWEST_SPACED = 4


def prepare(panel: Panel, spec: DataSpec, notes: Notes) -> Panel:
    panel = select_series(panel, spec, notes)
    return shape(panel, settle_codes(panel, spec, notes), notes)


def select_series(panel: Panel, spec: DataSpec, notes: Notes) -> Panel:
    """With the derived series, and without those to drop."""
    panel = with_derived(panel, spec.derived, notes)
    drop = split_names(spec.drop, panel)
    for key in _NAMING_SERIES:
        names = drop if key == "drop" else getattr(spec, key)
        lacking = [name for name in names if name not in panel.column_of]
        notes.add(
            f"data.{key} names series that the data lacks", [_with_likeness(name, panel) for name in lacking]
        )
    panel = _keep(panel, [name not in drop for name in panel.names], "data.drop names every series")
    _check_calendar(panel)
    if panel.frequency == "monthly" and spec.read.frequency is None:
        _check_nearly_quarterly(panel)
    return with_declarations(_with_aggregations(without_calendar_rows(panel, spec, notes), spec), spec)


def shape(panel: Panel, spec: DataSpec, notes: Notes, targets: Collection[str] = ()) -> Panel:
    """The result has its codes, and begins just early enough to be transformed from `data.start`."""
    panel = replace(panel, series=tuple(replace(one, code=_code(one, spec)) for one in panel.series))
    panel = _blank_nonpositive(_cut(panel, spec, notes), spec, notes)
    start, panel = panel.first_transformed, _without_flat_series(panel, spec, notes, targets)
    if panel.coarse.all():
        raise InputError(
            f"No {panel.frequency} series is left in the data. Set data.frequency to "
            f'"{panel.series[0].frequency}".'
        )
    if spec.start:  # The series left out may have been those that lose the most periods.
        start = min(start, parse_period(panel.frequency, spec.start, "data.start"))
        panel = panel.between(start - panel.periods_lost, panel.last)
    return panel


def split_names(names: Iterable[str], panel: Panel) -> list[str]:
    """Allow "A,B" for two series, without breaking a name that has a comma in it."""
    parts = ([name] if name in panel.column_of else map(str.strip, name.split(",")) for name in names)
    return list(chain.from_iterable(parts))


def _with_likeness(name: str, panel: Panel) -> str:
    """Only the case is a likely slip: a name that is merely near is usually another series."""
    alike = next((other for other in panel.names if other.casefold() == name.casefold()), None)
    return f"{name} (it has {alike})" if alike else name


def _with_aggregations(panel: Panel, spec: DataSpec) -> Panel:
    for name in compress(panel.names, ~panel.coarse):
        if name in spec.aggregation:
            raise InputError(
                f'data.aggregation names "{name}", but it is {panel.frequency} like the panel, so there is '
                "nothing to aggregate. Remove it from [data.aggregation]; [data.convert] is for finer series."
            )
    series = (
        replace(one, aggregation=spec.aggregation.get(one.name, one.aggregation)) for one in panel.series
    )
    return replace(panel, series=tuple(series)) if spec.aggregation else panel


def _check_calendar(panel: Panel) -> None:
    """A coarser series has its values in the last row of its own periods, and any other would be lost."""
    for column in np.flatnonzero(panel.coarse):
        series, stray = panel.series[column], ~np.isnan(panel.levels[:, column])
        stray[panel.rows_of(panel.strides[column])] = False
        if stray.any():
            period, stride = panel.first + int(stray.argmax()), panel.strides[column]
            raise InputError(
                f"{panel.locate(series.name, period)}: the series is {series.frequency}, so this value "
                f"belongs in {panel.frequency.label(period + (-1 - period) % stride)}. Move it, or delete it."
            )


def _check_nearly_quarterly(panel: Panel) -> None:
    """One misplaced value makes a quarterly series read as a monthly one that is mostly gaps."""
    known = ~np.isnan(panel.levels)
    counts = known.sum(axis=0)
    for column in np.flatnonzero(~panel.coarse & (counts >= _FEWEST_QUARTERS) & (counts <= len(known) / 2)):
        periods = panel.first + np.flatnonzero(known[:, column])
        usual = int(np.bincount(periods % 3).argmax())
        strays = periods[periods % 3 != usual].tolist()
        one_a_quarter = np.diff(periods // 3).all()
        if len(strays) == 1 or (one_a_quarter and 0 < len(strays) <= len(periods) / 10):
            raise InputError(
                f"{panel.locate(panel.names[column], strays[0])}: the series looks quarterly, so this value "
                f"belongs in {panel.frequency.label(strays[0] // 3 * 3 + usual)}. Move it, or set "
                'data.read.frequency = "monthly" if the series is monthly.'
            )


def _code(series: Series, spec: DataSpec) -> int:
    from_file = spec.recode.get(series.code or 0) or series.code
    return spec.codes.get(series.name) or from_file or spec.default_code or 1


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
        notes.remark(f"data.start is {label(start)}, but the transformed data begins in {label(earliest)}")
    if end > panel.last:
        notes.add(f"data.end is {label(end)}, but the data ends in {label(panel.last)}")
    return panel.between(start - panel.periods_lost if spec.start else panel.first, end)


def _blank_nonpositive(panel: Panel, spec: DataSpec, notes: Notes) -> Panel:
    if not spec.blank_nonpositive:
        return panel
    named = np.isin(panel.names, spec.blank_nonpositive)
    undefined = (panel.levels <= 0) & named & np.isin(panel.codes, LOG_CODES)
    firsts = zip(panel.names, panel.first + undefined.argmax(axis=0), undefined.sum(axis=0), strict=True)
    notes.add(
        "Values of zero or less have no logarithm and count as gaps, unless [data.codes] gives code 2, in",
        [f"{name} ({count} from {panel.frequency.label(first)})" for name, first, count in firsts if count],
    )
    return replace(panel, levels=np.where(undefined, np.nan, panel.levels))


def _without_flat_series(panel: Panel, spec: DataSpec, notes: Notes, targets: Collection[str]) -> Panel:
    """Leave out what is blank or constant, before its code is applied or after. A target may be a line."""
    names, nothing_left = panel.names, "every series is blank or constant"
    blank = (~np.isnan(panel.levels)).sum(axis=0) == 0
    notes.add("Left out because they are blank", compress(names, blank))
    panel = _keep(panel, list(varies(panel.levels)), nothing_left)
    _check_domain(panel)
    is_wanted = np.isin(panel.names, list(targets)) | _spaced_out(panel, spec, notes)
    panel = _keep(panel, list(varies(panel.stationary) | is_wanted), nothing_left)
    constant = [name for name in compress(names, ~blank) if name not in panel.column_of]
    notes.add("Left out because they are constant, as they stand or once transformed", constant)
    return panel


def _spaced_out(panel: Panel, spec: DataSpec, notes: Notes) -> Mask:
    """The series that lack changes only because no two values adjoin, as in those of every other month."""
    known = ~np.isnan(panel.levels)
    spaced: Mask = ((~np.isnan(panel.stationary)).sum(axis=0) < 2) & (known.sum(axis=0) >= _FEWEST_SPACED)
    is_bridged = spec.missing == "em" and spec.seasonal == "none"
    for column in np.flatnonzero(spaced):
        step = int(np.median(np.diff(np.flatnonzero(known[:, column]))))
        if panel.coarse[column]:
            effect = f'Models cannot use them, unless data.frequency = "{panel.series[column].frequency}"'
        elif is_bridged and step - 1 <= spec.bridge:
            effect = "Models see the gaps interpolated, and no published change gives bands or scores"
        else:
            keys = f"data.bridge = {step - 1}" + ', missing = "em" and seasonal = "none"' * (not is_bridged)
            effect = f"Models cannot use them, unless {keys}"
        every = f"{step * panel.frequency.months} months"
        notes.add(f"These series have a value only every {every}. {effect}", [panel.names[column]])
    return spaced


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
