"""What a pipeline declares of single series: bounds, breaks, and rates over a year."""

from dataclasses import replace

import numpy as np

from favarcast.errors import InputError
from favarcast.panel.panel import Panel, Series
from favarcast.pipeline.inputs.periods import parse_period
from favarcast.pipeline.spec.keys import DataSpec


def with_declarations(panel: Panel, spec: DataSpec) -> Panel:
    named = {*spec.bounds, *spec.breaks, *spec.year_on_year}
    series = (_declared(one, panel, spec) if one.name in named else one for one in panel.series)
    return replace(panel, series=tuple(series)) if named else panel


def check_declarations(whole: Panel, used: Panel, spec: DataSpec) -> None:
    """Against the data as it was read, and the part of it that is used. A vintage may end before a break."""
    label = whole.frequency.label
    for series, levels in zip(whole.series, whole.levels.T, strict=True):
        if series.name in spec.breaks:
            known = whole.first + np.flatnonzero(~np.isnan(levels))
            for text, period in zip(spec.breaks[series.name], _breaks(series, whole, spec), strict=True):
                if not known.size or not known[0] < period <= known[-1]:
                    span = f"runs from {label(known[0])} to {label(known[-1])}" if known.size else "is blank"
                    raise InputError(
                        f'data.breaks.{series.name} is {text}, but "{series.name}" {span}. Name the first '
                        "period in the new base, which needs a value before it."
                    )
    for series, levels in zip(used.series, used.levels.T, strict=True):
        if series.bounds and (outside := (levels < series.bounds[0]) | (levels > series.bounds[1])).any():
            row = int(outside.argmax())
            raise InputError(
                f"{used.locate(series.name, used.first + row)}: the value is {levels[row]:g}, but "
                "data.bounds."
                f"{series.name} is [{series.bounds[0]:g}, {series.bounds[1]:g}]. Widen the bounds, or "
                "correct the value."
            )


def _declared(series: Series, panel: Panel, spec: DataSpec) -> Series:
    if series.name in spec.bounds:
        lower, upper = spec.bounds[series.name]
        series = replace(
            series, bounds=(-np.inf if lower == "none" else lower, np.inf if upper == "none" else upper)
        )
    if series.name in spec.breaks:
        series = replace(series, breaks=_breaks(series, panel, spec))
    return replace(series, year_on_year=spec.year_on_year.get(series.name))


def _breaks(series: Series, panel: Panel, spec: DataSpec) -> tuple[int, ...]:
    """Each as the panel's period that holds the series' first value in the new base."""
    stride = panel.strides[panel.column_of[series.name]]
    periods = (
        parse_period(panel.frequency, text, f"data.breaks.{series.name}") for text in spec.breaks[series.name]
    )
    return tuple(period + (-1 - period) % stride for period in periods)
