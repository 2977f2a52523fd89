"""`--strict`: the doubts about the data that stop a run before its work begins."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from favarcast.errors import InputError, Notes, listing
from favarcast.evaluation.rebasing import CODES_WITH_UNITS, base_factor
from favarcast.models.base import ALL_ADJUSTMENTS
from favarcast.numerics import Array
from favarcast.panel.adjustments.plain import PlainWindow, plain_window
from favarcast.panel.cleaning import quartiles, spans
from favarcast.panel.codes import LOG_CODES
from favarcast.panel.panel import Panel
from favarcast.panel.surprises import Surprises
from favarcast.panel.window import Timeline, Window
from favarcast.pipeline.declarations import FORECAST, NOWCAST
from favarcast.pipeline.inputs.earlier import named_previous
from favarcast.pipeline.inputs.preparation import select_series, split_names
from favarcast.pipeline.spec.input_files import PREVIOUS
from favarcast.pipeline.spec.nowcast_keys import NowcastSpec
from favarcast.pipeline.stages.nowcast import nowcast_targets
from favarcast.pipeline.study import Study

# A publisher's new base year moves an index by a few per cent, and no growth rate at all.
_RESCALED_GROWTH, _RESCALED_UNITS = 1.1, 1.02
# The outlook shows this year and the last, each against the year before.
_RECENT_YEARS = 3
_MANY_LOST, _FEWEST_LOST = 0.1, 2
_ACCEPT = (
    "Correct the data. If it is right, as after a real shock, run once without --strict: the folder then "
    "takes it as known. A change of base in mid-series belongs under [data.breaks]."
)


def refuse_doubts(study: Study) -> None:
    doubts = [f"{name} is gone or altered. Restore it from a backup." for name in study.refreshes.losses]
    latest, named = study.refreshes.latest, _named_previous(study)
    accepted = latest.panel if latest and latest.panel.frequency == study.frequency else None
    # What the folder has published is accepted. What --previous holds is only a yardstick.
    found = _doubts(study, accepted, accepted) if accepted or not named else []
    if named and not (latest and latest.saw(study.seen)):
        found += _doubts(study, named, accepted)
    if doubts := [*doubts, *dict.fromkeys(found)]:
        lines = "".join(f"\n- {doubt}" for doubt in doubts)
        raise InputError(f"--strict has stopped the run, and nothing was written.{lines}\n{_ACCEPT}")


def _named_previous(study: Study) -> Panel | None:
    if FORECAST in study.stages and (earlier := named_previous(study)):
        return earlier.seen
    previous = study.content(PREVIOUS)
    if previous and previous.panel.frequency == study.frequency:
        return select_series(previous.panel, study.pipeline.data, Notes())
    return None


def _doubts(study: Study, then: Panel | None, accepted: Panel | None) -> list[str]:
    if then and study.pipeline.data.end:
        then = then.between(then.first, study.panel.last)
    targets = [*study.named_targets]
    if NOWCAST in study.stages:
        targets += nowcast_targets(study, study.pipeline.nowcast or NowcastSpec())
    doubts = list(_lost_series(study, then))
    for name in dict.fromkeys(targets):
        own = study.panel.at_own_frequency(name)
        earlier, known = (_own_levels(study, one, name) for one in (then, accepted))
        doubts += list(_other_history(own, earlier)) or [
            *_outliers(study, own, earlier, known),
            *_new_breaks(study, own, earlier),
        ]
        doubts += _lost_values(study, then, name)
    return doubts


def _own_levels(study: Study, other: Panel | None, name: str) -> Array:
    """A target's levels in another vintage, in today's periods. They are blank if there is none."""
    panel = study.panel
    levels = (other or panel.select([])).levels_in(range(panel.first, panel.last + 1), [name])
    return levels[panel.rows_of(panel.strides[panel.column_of[name]]), 0]


def _lost_series(study: Study, then: Panel | None) -> Iterator[str]:
    """Those that are gone, or have lost half their values. With no earlier data, the blank ones."""
    now = study.seen
    dropped = split_names(study.pipeline.data.drop, then or now)
    names = [name for name in (then or now).names if name not in dropped]
    periods = range(study.panel.first, now.last + 1)
    has = (~np.isnan(now.levels_in(periods, names))).sum(axis=0)
    had = (~np.isnan(then.levels_in(periods, names))).sum(axis=0) if then else np.ones(len(names))
    lost = [name for name, gone in zip(names, 2 * has < had, strict=True) if gone]
    if len(lost) >= _FEWEST_LOST and len(lost) > _MANY_LOST * len(names):
        what = "of the previous refresh are gone or mostly blank" if then else "are blank"
        yield f"{len(lost)} of the {len(names)} series {what}: {listing(lost, most=10)}."


def _lost_values(study: Study, then: Panel | None, name: str) -> Iterator[str]:
    """As when a download was cut short."""
    if then and name in then.column_of:
        old, new = (one.first + spans(one.select([name]).levels)[1][0] - 1 for one in (then, study.panel))
        if new < old:
            label = study.frequency.label
            yield f"{name} ends in {label(new)}, but ran to {label(old)} at the previous refresh."


def _other_history(own: Panel, earlier: Array) -> Iterator[str]:
    """The whole series is in other units, or is another series."""
    levels, (series,) = own.levels[:, 0], own.series
    factor = base_factor(earlier, levels)
    limit = _RESCALED_UNITS if series.code in CODES_WITH_UNITS else _RESCALED_GROWTH
    if max(factor, 1 / factor) > limit:
        yield f"{series.name} was rescaled: its values are {factor:.3g} times those of the previous refresh."
        return
    lower, _, upper = quartiles(earlier[:, None])[:, 0]
    if quartiles(np.abs(levels - factor * earlier)[:, None])[1, 0] > (upper - lower) / 2 > 0:
        yield f"{series.name} differs throughout from the previous refresh, as if it were another series."


def _outliers(study: Study, own: Panel, earlier: Array, accepted: Array) -> Iterator[str]:
    """The newest value, and any recent one that has come out or changed since the previous refresh."""
    levels, (series,), per_year = own.levels[:, 0], own.series, own.frequency.per_year
    surprises, known = (
        Surprises(levels, series.code in LOG_CODES, per_year),
        np.flatnonzero(~np.isnan(levels)),
    )
    far, newest = surprises.far, known[-1]
    far[newest] |= _plain(study, own).outliers.found[newest, 0]
    tried = np.arange(len(levels)) == newest
    if not np.isnan(earlier).all():
        recent = slice(max(newest - _RECENT_YEARS * per_year, 0), newest)
        tried[recent] = surprises.unlike(earlier * base_factor(earlier, levels))[recent]
    doubtful = far & tried & surprises.unlike(accepted * base_factor(accepted, levels))
    rises = np.sign(np.diff(levels[known], prepend=np.nan))
    for position in np.flatnonzero(doubtful[known[1:]]):
        before, row = known[position : position + 2]
        # The way back from a typo is as far, and says nothing more.
        is_back = doubtful[before] and rises[position] != rises[position + 1]
        if not is_back and not any(before < period - own.first <= row for period in series.breaks or ()):
            period = (own.first + row + 1) * own.frequency.months // study.frequency.months - 1
            yield (
                f"{study.panel.locate(series.name, period)}: {levels[row]:g} is an outlier, after "
                f"{levels[before]:g} in {own.frequency.label(own.first + before)}."
            )


def _new_breaks(study: Study, own: Panel, earlier: Array) -> Iterator[str]:
    """With no earlier data, those that are recent enough to be among the bands' errors."""
    breaks, label = _breaks(study, own), own.frequency.label
    if np.isnan(earlier).all():
        lookback = study.bands.lookback * study.frequency.months // own.frequency.months
        breaks = {period for period in breaks if own.last - period < lookback}
    elif breaks:
        breaks -= _breaks(study, replace(own, levels=earlier[:, None]))
    for period in sorted(breaks - set(own.series[0].breaks or ())):
        before, after = own.between(period - 1, period).levels[:, 0]
        yield f"{own.names[0]} has a new break in {label(period)}, from {before:g} to {after:g}."


def _breaks(study: Study, own: Panel) -> set[int]:
    """Those that were declared must not hide others, unless the list is empty to say that there is none."""
    if own.series[0].breaks:
        own = replace(own, series=(replace(own.series[0], breaks=None),))
    plain = _plain(study, own)
    return set((own.first + plain.adjusted[0].breaks).tolist()) if isinstance(plain, PlainWindow) else set()


def _plain(study: Study, own: Panel) -> Window:
    """One series with every adjustment taken out, whichever the headline model asks for."""
    window = Timeline(own, own.first, study.timeline.cleaning).window(own.last)
    return plain_window(window, ALL_ADJUSTMENTS) or window
