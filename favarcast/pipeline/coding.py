"""Codes for the series that have none, written into the pipeline as if the user had given them."""

from collections.abc import Collection

import numpy as np

from favarcast.errors import InputError, Notes
from favarcast.panel.codes import LOG_CODES
from favarcast.panel.panel import Panel
from favarcast.panel.unit_roots import SAFE_CODE, choose_code
from favarcast.pipeline.periods import asked_span
from favarcast.pipeline.spec import DataSpec


def with_chosen_codes(
    panel: Panel, spec: DataSpec, notes: Notes, before: int | None = None, targets: Collection[str] = ()
) -> DataSpec:
    """Choose on the data `before` a period, or on all that the pipeline uses."""
    uncoded = [one.name for one in panel.series if one.code is None and one.name not in spec.codes]
    if spec.default_code or not uncoded or not (span := asked_span(panel, spec)):
        return spec
    panel, label = panel.select(uncoded), panel.frequency.label
    stop = span.stop if before is None else min(max(before, span.start), span.stop)
    tested = _tested_codes(panel, range(span.start, stop))
    codes = {name: spec.recode.get(code or SAFE_CODE, code or SAFE_CODE) for name, code in tested.items()}
    basis = "unit-root tests" + ("" if before is None else f" on the data before {label(stop)}")
    notes.add(
        f"For want of a transformation code under [data.codes] or data.default_code, {basis} chose",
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
    blank_nonpositive = tuple(dict.fromkeys([*spec.blank_nonpositive, *blanked]))
    return spec.model_copy(update={"codes": spec.codes | codes, "blank_nonpositive": blank_nonpositive})


def _tested_codes(panel: Panel, periods: range) -> dict[str, int | None]:
    seen = panel.between(periods.start, periods.stop - 1)
    return {
        name: choose_code(name, levels[seen.rows_of(stride)], seen.frequency.per_year // stride)
        for name, levels, stride in zip(seen.names, seen.levels.T, seen.strides, strict=True)
    }
