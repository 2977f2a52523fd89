"""`nowcast.vintages`: for each origin, the panel's vintage joined with the target's of the same month."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from itertools import chain

import numpy as np
import pandas as pd

from favarcast.errors import InputError, Notes, listing
from favarcast.evaluation.publication import Publication
from favarcast.evaluation.real_time import RealTime
from favarcast.evaluation.rebasing import CommonBase
from favarcast.panel.calendar import Frequency
from favarcast.panel.codes import apply_code
from favarcast.panel.panel import Panel
from favarcast.panel.targets import Targets
from favarcast.pipeline.inputs.loader import Loader
from favarcast.pipeline.inputs.nowcast_origins import nowcast_origins
from favarcast.pipeline.inputs.periods import asked_span
from favarcast.pipeline.inputs.real_time import Preparer, vintages_at, with_derivable
from favarcast.pipeline.spec.keys import Pipeline
from favarcast.pipeline.study import Study
from favarcast.sources.convert import spread
from favarcast.sources.join import join
from favarcast.sources.load import panel_from_bytes
from favarcast.sources.vintages import Vintage, Vintages

# A table under another name is the series whose changes correlate with its own by at least this much.
_ALIKE, _FEWEST_SHARED = 0.6, 8


@dataclass(frozen=True, eq=False)
class NowcastVintages:
    """Each stream is the successive vintages of one file or table, the oldest first."""

    streams: list[list[Vintage]]
    digests: dict[str, str]

    def of_panel(self, frequency: Frequency) -> list[Vintage]:
        """The widest stream at this frequency, or nothing. Its vintages set the origins."""
        own = (stream for stream in self.streams if stream[0].panel.frequency == frequency)
        return max(own, key=lambda stream: len(stream[-1].panel.names), default=[])

    def origins(self, frequency: Frequency) -> dict[int, date]:
        """The day on which each origin's data was known: a period later, if the panel has no vintages."""
        if stream := self.of_panel(frequency):
            return {origin: one.published for origin, one in Vintages(tuple(stream), "").by_origin.items()}
        periods = [frequency.period_of(one.published) for stream in self.streams for one in stream]
        days = frequency.timestamps(range(min(periods), max(periods) + 1))
        return {origin: day.item().date() for origin, day in enumerate(days, min(periods) - 1)}


def load_nowcast_vintages(sources: Sequence[str], loader: Loader) -> NowcastVintages | None:
    spec, data = loader.pipeline.nowcast, loader.pipeline.data
    if not spec or not spec.evaluate:
        return None
    read, digests = partial(panel_from_bytes, settings=data.read, convert=data.convert), {}
    found: list[Vintage] = []
    for source in sources:
        vintages = vintages_at(source, "nowcast.vintages", read, loader.downloader, loader.notes)
        found += vintages.published
        digests[source] = vintages.sha256
    return NowcastVintages(_streams(sorted(found, key=lambda one: one.published)), digests)


def _streams(vintages: Iterable[Vintage]) -> list[list[Vintage]]:
    """A vintage follows the last one of its frequency with which it shares a series."""
    streams: list[list[Vintage]] = []
    for vintage in vintages:
        panel = vintage.panel
        alike = (
            stream
            for stream in streams
            if stream[-1].panel.frequency == panel.frequency
            and set(stream[-1].panel.names) & set(panel.names)
        )
        if stream := next(alike, None):
            stream.append(vintage)
        else:
            streams.append([vintage])
    return streams


def with_nowcast_period(pipeline: Pipeline, data: Panel, vintages: NowcastVintages) -> Pipeline:
    """The pipeline, by default evaluated over all that the vintages cover."""
    assert pipeline.nowcast
    label, covered = data.frequency.label, list(vintages.origins(data.frequency))
    span = asked_span(data, pipeline.data)
    origins = nowcast_origins(data, span, pipeline.nowcast, range(covered[0], covered[-1] + 1))
    if not set(origins).intersection(covered):
        raise InputError(
            f"nowcast.vintages: the vintages end in {label(covered[0])} to {label(covered[-1])}, and the "
            f"nowcasts are made in {label(origins[0])} to {label(origins[-1])}. Give more vintages, or "
            "change nowcast.first and nowcast.last."
        )
    spec = pipeline.nowcast.model_copy(update={"first": label(origins[0]), "last": label(origins[-1])})
    return pipeline.model_copy(update={"nowcast": spec})


def nowcast_real_time(
    study: Study, vintages: NowcastVintages, targets: Targets, today: Publication, wanted: range
) -> RealTime:
    """At the `wanted` origins. `today` stands in for what has no vintages."""
    frequency, days = study.frequency, vintages.origins(study.frequency)
    streams = [own for stream in vintages.streams if (own := _of_the_data(stream, study))]
    revised = _without_vintages(study, streams, targets, bool(vintages.of_panel(frequency)))
    prepare, base, timelines, bases, releases = Preparer(study), CommonBase(targets), {}, {}, []
    issues = deque(sorted(chain(*streams), key=lambda one: one.published))

    def release_until(day: date) -> None:
        """The base follows the releases in their order, so that no later one changes a nowcast."""
        while issues and issues[0].published <= day:
            if release := _release(issues.popleft().panel, study, targets):
                releases.append(base.convert(release))

    for origin, day in ((origin, _end_of(day)) for origin, day in days.items() if origin in wanted):
        release_until(day)
        bases[origin] = base.bases
        parts = [one.panel for stream in streams if (one := _newest(stream, day))]
        parts += [today.as_published(origin).panel.select(revised)] if revised else []
        joined = join(parts, Notes(), frequency, study.pipeline.data.convert)
        if panel := prepare(joined.between(joined.first, origin)):
            panel = replace(base.convert(panel, remember=False))  # A copy drops what was computed on it.
            timelines[origin] = replace(study.timeline, panel=panel, start=panel.first_transformed)
    release_until(date.max)
    data = base.convert(study.panel, remember=False)
    study.notes.add(
        "The base or units of these targets change, so past nowcasts keep the first", base.rebased
    )
    if study.pipeline.nowcast and study.pipeline.nowcast.actuals == "latest":
        return RealTime(timelines, [data, *reversed(releases)], bases)
    return RealTime(
        timelines, [*releases, *(data.select([name]) for name in targets if name in revised)], bases
    )


def _end_of(day: date) -> date:
    """A vintage that is dated by its month alone knows all that came out in that month."""
    return (pd.Timestamp(day) + pd.offsets.MonthEnd(0)).date() if day.day == 1 else day


def _newest(stream: list[Vintage], day: date) -> Vintage | None:
    """A vintage stands until the next, but for no longer than one of its periods."""
    month = Frequency.MONTHLY.period_of(day)
    standing = (
        one for one in stream if one.published <= day and month - one.month <= one.panel.frequency.months
    )
    return max(standing, key=lambda one: one.published, default=None)


def _release(vintage: Panel, study: Study, targets: Targets) -> Panel | None:
    """The targets alone, with their codes, on the data's calendar."""
    if vintage.frequency.months > study.frequency.months:
        vintage = spread(vintage, study.frequency)
    vintage, data = with_derivable(vintage, study.pipeline.data.derived), study.panel
    own = vintage.select([name for name in targets if name in vintage.column_of])
    series = tuple(data.series[data.column_of[name]] for name in own.names)
    alike = [one.frequency for one in series] == [one.frequency for one in own.series]
    return replace(own, series=series) if series and alike else None


def _of_the_data(stream: list[Vintage], study: Study) -> list[Vintage]:
    """Of a coarser stream, the series that the data has too, under the data's names."""
    data, frequency = study.loaded.panel, stream[0].panel.frequency
    if frequency.months <= data.frequency.months:
        return stream
    known = [one.name for one in data.series if one.frequency == frequency]
    if len(stream[-1].panel.names) == 1 and stream[-1].panel.names[0] not in known:
        name = _same_series(stream[-1], study, [one for one in known if one in study.panel.column_of])
        renamed = (replace(one.panel, series=(replace(one.panel.series[0], name=name),)) for one in stream)
        return [replace(one, panel=panel) for one, panel in zip(stream, renamed, strict=True)]
    shared = ((one, [name for name in one.panel.names if name in known]) for one in stream)
    return [replace(one, panel=one.panel.select(names)) for one, names in shared if names]


def _same_series(vintage: Vintage, study: Study, candidates: list[str]) -> str:
    """The publisher of a real-time table has its own names: the Philadelphia Fed calls real GDP ROUTPUT."""
    theirs = vintage.panel.names[0]
    correlation, name = max(_correlations(vintage.panel, study.panel, candidates), default=(0.0, ""))
    if correlation < _ALIKE:
        raise InputError(
            f'nowcast.vintages: the vintages of "{theirs}" resemble no {vintage.panel.frequency} series of '
            f"the data ({listing(candidates) or 'it has none'}). Give the series the same name in both, or "
            "leave these vintages out."
        )
    study.notes.add(
        "These vintages are taken for a series of another name, which they resemble",
        [f"{theirs} for {name} (correlation {correlation:.2f})"],
    )
    return name


def _correlations(vintage: Panel, data: Panel, names: list[str]) -> Iterator[tuple[float, str]]:
    for name in names:
        own = data.at_own_frequency(name)
        pair = [
            one.between(max(own.first, vintage.first), min(own.last, vintage.last)) for one in (own, vintage)
        ]
        with np.errstate(all="ignore"):
            changes = np.hstack([apply_code(one.levels, 5 if own.codes[0] > 3 else 2) for one in pair])
            changes = changes[np.isfinite(changes).all(axis=1)]
            if len(changes) >= _FEWEST_SHARED:
                yield float(np.nan_to_num(np.atleast_2d(np.corrcoef(changes.T))[0, 1])), name


def _without_vintages(
    study: Study, streams: list[list[Vintage]], targets: Targets, has_panel: bool
) -> list[str]:
    """What past nowcasts take from today's data: a target, or the whole panel, that has no vintages."""
    held = {name for stream in streams for one in stream for name in one.panel.names}
    lacking = [
        name for name in study.panel.names if name not in held and name not in study.pipeline.data.derived
    ]
    revised = [name for name in lacking if name in targets or not has_panel]
    study.notes.add(
        "No vintage has these series, so past nowcasts and their outcomes use today's revised values", revised
    )
    study.notes.remark(
        "No vintage has these series, so past nowcasts do without",
        [name for name in lacking if name not in revised],
    )
    return revised
