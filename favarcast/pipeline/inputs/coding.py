"""What the data settles about codes, written into the pipeline as if the user had given them.

Unless it is a named target, a series joins `data.blank_nonpositive` by itself in two cases: its code was
chosen before a value of zero or less came, or its file gives it a log code despite five or more such
values.
"""

from collections.abc import Collection
from itertools import compress

import numpy as np

from favarcast.errors import InputError, Notes
from favarcast.panel.codes import LOG_CODES
from favarcast.panel.panel import Panel
from favarcast.panel.unit_roots import SAFE_CODE, choose_code
from favarcast.pipeline.inputs.periods import asked_span
from favarcast.pipeline.spec.keys import DataSpec

# Fewer values of zero or less than this, under a file's log code, look like slips and are refused.
_NO_SLIP = 5


def settle_codes(
    panel: Panel, spec: DataSpec, notes: Notes, before: int | None = None, targets: Collection[str] = ()
) -> DataSpec:
    """Missing codes are chosen on the data `before` a period, or on all that the pipeline uses."""
    counts = (panel.levels <= 0).sum(axis=0)
    signed = [
        one.name
        for one in compress(panel.series, counts >= _NO_SLIP)
        if spec.recode.get(one.code or 0, one.code) in LOG_CODES and one.name not in (*spec.codes, *targets)
    ]
    return _with_chosen_codes(panel, _blanking(spec, signed), notes, before, targets)


def tested_span(span: range, before: int | None) -> range:
    return range(span.start, span.stop if before is None else min(max(before, span.start + 1), span.stop))


def _blanking(spec: DataSpec, names: list[str]) -> DataSpec:
    if not (new := [name for name in names if name not in spec.blank_nonpositive]):
        return spec
    return spec.model_copy(update={"blank_nonpositive": (*spec.blank_nonpositive, *new)})


def _with_chosen_codes(
    panel: Panel, spec: DataSpec, notes: Notes, before: int | None, targets: Collection[str]
) -> DataSpec:
    uncoded = [one.name for one in panel.series if one.code is None and one.name not in spec.codes]
    if spec.default_code or not uncoded or not (span := asked_span(panel, spec)):
        return spec
    panel, label = panel.select(uncoded), panel.frequency.label
    stop = tested_span(span, before).stop
    tested = _tested_codes(panel, range(span.start, stop))
    codes = {name: spec.recode.get(code or SAFE_CODE, code or SAFE_CODE) for name, code in tested.items()}
    basis = "unit-root tests" + ("" if before is None else f" on the data before {label(stop)}")
    notes.add(
        f"These series have no transformation code, so unit-root tests on {label(span.start)} to "
        f"{label(stop - 1)} chose one. New data may change the choice, so write it under "
        "[data.codes], as favarcast init does",
        [f"{name} = {code}" + ("" if tested[name] else " (untested)") for name, code in codes.items()],
    )
    # To choose again for a value that the tests did not see would let the future into the forecasts.
    blanked, used = [], panel.between(span.start - 2, span.stop - 1)
    for name, levels in zip(used.names, used.levels.T, strict=True):
        if codes[name] not in LOG_CODES or not len(rows := np.flatnonzero(levels <= 0)):
            continue
        if name in targets and name not in spec.blank_nonpositive and used.first + rows[-1] >= stop:
            row = rows[used.first + rows >= stop][0]
            raise InputError(
                f"{used.locate(name, used.first + row)}: {basis} chose code {codes[name]}, which takes "
                f"logarithms, but the value is {levels[row]:g}.\nGive this target code {codes[name] - 3} "
                "under [data.codes], or correct the value."
            )
        blanked.append(name)
    return _blanking(spec, blanked).model_copy(update={"codes": spec.codes | codes})


def _tested_codes(panel: Panel, periods: range) -> dict[str, int | None]:
    seen = panel.between(periods.start, periods.stop - 1)
    return {
        name: choose_code(name, levels[seen.rows_of(stride)], seen.frequency.per_year // stride)
        for name, levels, stride in zip(seen.names, seen.levels.T, seen.strides, strict=True)
    }
