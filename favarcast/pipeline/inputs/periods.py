"""The periods that a pipeline names, and the usual ones where it names none."""

from collections.abc import Iterable

from favarcast.errors import InputError
from favarcast.panel.calendar import Frequency
from favarcast.panel.cleaning import spans
from favarcast.panel.panel import Panel
from favarcast.pipeline.spec.keys import DataSpec, EvaluateSpec

USUAL_HORIZONS = {
    Frequency.MONTHLY: (1, 3, 6, 12),
    Frequency.QUARTERLY: (1, 2, 4, 8),
    Frequency.ANNUAL: (1, 2),
}


def parse_period(frequency: Frequency, text: str, key: str, *, last: bool = False) -> int:
    try:
        return frequency.parse(text, last=last)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def asked_span(panel: Panel, spec: DataSpec) -> range:
    """The panel's periods from `data.start` to `data.end`, before any is lost to a code."""
    start = parse_period(panel.frequency, spec.start, "data.start") if spec.start else panel.first
    end = parse_period(panel.frequency, spec.end, "data.end", last=True) if spec.end else panel.last
    return range(max(start, panel.first), min(end, panel.last) + 1)


def usual_horizons(frequency: Frequency, periods: int) -> tuple[int, ...]:
    """Those that reach no further than a fifth of the data's length."""
    return tuple(step for step in USUAL_HORIZONS[frequency] if step <= max(periods // 5, 1))


def evaluation_ends(panel: Panel, span: range, targets: Iterable[str], spec: EvaluateSpec) -> tuple[int, int]:
    """The first and last period forecast. By default: the last third of the span since a target began."""
    frequency, starts = panel.frequency, spans(panel.select(list(targets)).levels)[0]
    last = parse_period(frequency, spec.last, "evaluate.last", last=True) if spec.last else span.stop - 1
    if spec.first:
        return parse_period(frequency, spec.first, "evaluate.first"), last
    start = max(span.start, panel.first + int(min(starts, default=0)))
    return last + 1 - max((last - start + 1) // 3, 1), last
