"""From the series of several sources, of any spans and frequencies, to one Panel."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from favarcast.errors import InputError, Notes, listing
from favarcast.numerics import Array
from favarcast.panel.calendar import Frequency
from favarcast.panel.panel import Panel, Series
from favarcast.sources.convert import Daily, Method, Part, by_own_frequency, gather, spread
from favarcast.sources.limits import check_size


def join(
    parts: Sequence[Part],
    notes: Notes,
    frequency: Frequency | None = None,
    convert: Mapping[str, Method] | None = None,
    stems: Mapping[str, str] | None = None,
) -> Panel:
    """Set the series side by side on the union of their spans, by default at the finest frequency.

    `stems` has the short name of each source, which tells apart series that share a name.
    """
    convert, stems = convert or {}, stems or {}
    own = [Frequency.MONTHLY if isinstance(part, Daily) else part.frequency for part in parts]
    finest = min(own, key=lambda one: one.months)
    frequency = frequency or finest
    if frequency.months < finest.months:
        raise InputError(f"data.frequency is {frequency}, but the finest data is {finest}. Set it to that.")
    panels = [panel for part in parts for panel in _converted(part, frequency, convert, stems, notes)]
    first, last = min(panel.first for panel in panels), max(panel.last for panel in panels)
    series = [one for panel in panels for one in panel.series]
    check_size(listing(dict.fromkeys(one.source for one in series), most=3), last - first + 1, len(series))
    levels, column = np.full((last - first + 1, len(series)), np.nan), 0
    for panel in panels:
        rows, width = slice(panel.first - first, panel.last - first + 1), len(panel.series)
        levels[rows, column : column + width] = panel.levels
        column += width
    joined = Panel(frequency, first, *_without_clashes(levels, series, stems, notes))
    known = {*joined.names, *(one.name for one in series)}
    notes.add(
        "data.convert names series that the data lacks", [name for name in convert if name not in known]
    )
    if np.isnan(joined.levels).all():
        raise InputError(
            f"{series[0].source}: the values cover no whole {frequency} period. Give a longer span of data."
        )
    return joined


def _converted(
    part: Part, frequency: Frequency, convert: Mapping[str, Method], stems: Mapping[str, str], notes: Notes
) -> list[Panel]:
    if isinstance(part, Panel):
        if part.frequency == frequency:
            return [part]
        if len(panels := by_own_frequency(part)) > 1 or panels[0].frequency != part.frequency:
            return [one for own in panels for one in _converted(own, frequency, convert, stems, notes)]
        if part.frequency.months > frequency.months:
            step = part.frequency.months // frequency.months
            check_size(part.series[0].source, step * len(part.levels), len(part.series))
            return [spread(part, frequency)]
    methods = [convert.get(_qualified(one, stems)) or convert.get(one.name) for one in part.series]
    notes.add(
        f'Averaged to {frequency} values. For a sum or the last value, set "sum" or "last" in [data.convert]',
        [one.name for one, method in zip(part.series, methods, strict=True) if not method],
    )
    return [gather(part, frequency, [method or "average" for method in methods], notes)]


def _qualified(series: Series, stems: Mapping[str, str]) -> str:
    return f"{series.name}@{stems.get(series.source, series.source)}"


def _without_clashes(
    levels: Array, series: list[Series], stems: Mapping[str, str], notes: Notes
) -> tuple[Array, tuple[Series, ...]]:
    """Series of one name become one if they agree where they overlap. Else each takes its source's name."""
    kept_of: dict[str, list[int]] = defaultdict(list)
    for column, one in enumerate(series):
        twins = (i for i in kept_of[one.name] if _agree(series[i], one, levels[:, i], levels[:, column]))
        if (twin := next(twins, None)) is None:
            kept_of[one.name].append(column)
            continue
        levels[:, twin] = np.where(np.isnan(levels[:, twin]), levels[:, column], levels[:, twin])
        first = series[twin]
        series[twin] = replace(first, code=first.code or one.code, label=first.label or one.label)
        notes.remark(f"Merged, as {first.source} and {one.source} agree where they overlap", [one.name])
    clashing = [column for columns in kept_of.values() if len(columns) > 1 for column in columns]
    for column in clashing:
        series[column] = replace(series[column], name=_qualified(series[column], stems))
    notes.add(
        "Different series share a name, so each is named after its source too",
        [series[i].name for i in clashing],
    )
    kept = sorted(column for columns in kept_of.values() for column in columns)
    name, count = Counter(series[column].name for column in kept).most_common(1)[0]
    if count > 1:
        raise InputError(
            f'{count} different series would be called "{name}", as their sources share a name too. '
            "Rename one of the files, or one of the series."
        )
    return levels if len(kept) == len(series) else levels[:, kept], tuple(series[i] for i in kept)


def _agree(one: Series, other: Series, levels: Array, other_levels: Array) -> bool:
    both = ~np.isnan(levels + other_levels)
    return (
        one.frequency == other.frequency
        and (one.code == other.code or not one.code or not other.code)
        and bool(both.any())
        and np.allclose(levels[both], other_levels[both], rtol=1e-12, atol=0)
    )
