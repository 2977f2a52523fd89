"""The origins of past nowcasts. They follow from the levels, so they are known before any code is chosen."""

from itertools import compress

import numpy as np

from favarcast.errors import InputError
from favarcast.panel.codes import PERIODS_LOST
from favarcast.panel.panel import Panel
from favarcast.pipeline.inputs.periods import parse_period
from favarcast.pipeline.inputs.preparation import split_names
from favarcast.pipeline.spec.nowcast_keys import GDP, NowcastSpec


def nowcast_origins(panel: Panel, span: range, spec: NowcastSpec, covered: range | None = None) -> range:
    """Every month of the quarters asked for. By default: those `covered`, or else the last third."""
    panel, label = panel.between(span.start, span.stop - 1), panel.frequency.label
    known, named = ~np.isnan(panel.levels), split_names(spec.targets or [GDP], panel)
    coarse = list(compress(panel.names, panel.coarse))
    if not coarse:
        raise InputError(
            f"nowcast.evaluate needs a target of a lower frequency than the panel, but every series is "
            f"{panel.frequency}. Score them with `favarcast evaluate`."
        )
    targets = panel.select([name for name in coarse if name in named] or coarse)
    stride, first_name = min(targets.strides), targets.names[0]
    start = panel.first + known[:, ~panel.coarse].any(axis=1).argmax() + max(PERIODS_LOST.values())
    published = panel.first + np.flatnonzero(~np.isnan(targets.levels).all(axis=1))
    if not (ends := published[published - stride + 1 >= start].tolist()):
        raise InputError(
            f'nowcast.evaluate: "{first_name}" has no value to score. Give a longer span of data.'
        )

    def end_of_period(text: str, key: str, *, last: bool) -> int:
        month = parse_period(panel.frequency, text, key, last=last)
        end: int = month + (-1 - month) % stride
        if not ends[0] <= end <= ends[-1]:
            raise InputError(
                f'{key} is {text}, but "{first_name}" has values from {label(ends[0])} to '
                f"{label(ends[-1])} only. Choose a period in that span."
            )
        return end

    usuals = [end for end in ends if covered and covered.start <= end < covered.stop + stride - 1]
    last = end_of_period(spec.last, "nowcast.last", last=True) if spec.last else (usuals or ends)[-1]
    usual = min(usuals[0], last) if usuals else last - stride * ((last - ends[0]) // stride // 3)
    first = end_of_period(spec.first, "nowcast.first", last=False) if spec.first else usual
    if first > last:
        raise InputError(f"nowcast.first ({spec.first}) is after nowcast.last ({spec.last}). Swap them.")
    return range(first - stride + 1, last + 1)
