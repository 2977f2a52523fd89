"""`nowcast.evaluate`: past nowcasts, and their scores by month of the quarter."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from favarcast.errors import InputError, suggestion
from favarcast.evaluation.distribution.bands import Bands
from favarcast.evaluation.nowcast_errors import origins_for_bands
from favarcast.evaluation.nowcasts import BENCHMARK, Known, nowcast_backtest, nowcast_scores
from favarcast.evaluation.origin import Race
from favarcast.evaluation.publication import LONGEST_LAG, Publication, lags_at_edge
from favarcast.evaluation.real_time import RealTime
from favarcast.models.base import Model
from favarcast.models.prediction import OF_THE_DATA
from favarcast.numerics import Indices
from favarcast.panel.horizons import Horizons
from favarcast.panel.targets import Targets
from favarcast.panel.window import Timeline
from favarcast.pipeline.inputs.nowcast_origins import nowcast_origins
from favarcast.pipeline.inputs.nowcast_vintages import nowcast_real_time
from favarcast.pipeline.inputs.periods import asked_span
from favarcast.pipeline.spec.input_files import NOWCAST_OUTSIDE, NOWCAST_VINTAGES
from favarcast.pipeline.spec.nowcast_keys import NowcastSpec
from favarcast.pipeline.stages import Tables
from favarcast.pipeline.stages.nowcast_outside import with_outside
from favarcast.pipeline.study import Study


def past_nowcasts(study: Study, spec: NowcastSpec, model: Model, targets: Targets) -> Tables:
    panel = study.panel
    if spec.model == BENCHMARK:
        raise InputError(f'nowcast.model: "{BENCHMARK}" is the name of the benchmark. Call yours otherwise.')
    for target in targets:
        if not panel.coarse[panel.column_of[target]]:
            raise InputError(
                f'nowcast.evaluate needs targets of a lower frequency than the panel, but "{target}" is '
                f"{panel.frequency}. Score it with `favarcast evaluate`, or change nowcast.targets."
            )
    today = Publication.of(study.timeline, _lags(study, spec, targets))
    strides = panel.select(targets).strides
    # Back to a period that is a whole period late, and on to the end of the current one.
    steps = Horizons(tuple(range(1 - 2 * max(strides), max(strides))))
    race = Race(today, study.lineup.models([BENCHMARK]) | {spec.model: model}, targets, steps)
    scored = nowcast_origins(study.selected, asked_span(study.selected, study.pipeline.data), spec)
    bands = nowcast_bands(study, spec)
    earliest = (
        origins_for_bands(bands, max(strides), scored.start, study.timeline.start) if bands.levels else ()
    )
    origins = range(min([scored.start, *earliest[:1]]), scored.stop)
    known: Known = today.as_published
    if vintages := study.content(NOWCAST_VINTAGES):
        real_time = _with_earlier_origins(
            nowcast_real_time(study, vintages, targets, today, origins), origins, scored
        )
        known, releases = partial(_vintage_at, real_time), real_time.releases
    else:
        real_time, releases = None, [panel]
    backtest = study.runner.backtest(race, origins, real_time)
    for notes in backtest.notes[scored.start - origins.start :]:
        study.notes.merge(notes)
    table = nowcast_backtest(backtest, scored, known, releases, bands)
    _note_gaps(study, table)
    if outside := study.content(NOWCAST_OUTSIDE):
        table = with_outside(study, outside, table, real_time)
    scores = nowcast_scores(table, spec.model, study.pipeline.evaluate.test_variance)
    return {"nowcast_backtest": table, "nowcast_scores": scores}


def nowcast_bands(study: Study, spec: NowcastSpec) -> Bands:
    """Those that past errors set."""
    return replace(study.bands, levels=spec.bands if spec.errors == "past" else (), lookback=spec.lookback)


def _with_earlier_origins(real_time: RealTime, origins: range, scored: range) -> RealTime:
    """The first bands need errors from before the first vintage, which stands in with its own ragged edge."""
    if not real_time.vintages:
        raise InputError("nowcast.vintages: no vintage is long enough to use. Give an earlier data.start.")
    first = real_time.vintages[min(real_time.vintages)]
    lags = np.minimum(list(lags_at_edge(first.panel).values()), LONGEST_LAG)
    earlier = range(max(origins.start, first.start), min(first.panel.last, scored.start))
    return replace(
        real_time, vintages={**dict.fromkeys(earlier, Publication.of(first, lags)), **real_time.vintages}
    )


def _vintage_at(real_time: RealTime, origin: int) -> Timeline | None:
    vintage = real_time.vintages.get(origin)
    return vintage and vintage.as_published(origin)


def _note_gaps(study: Study, table: pd.DataFrame) -> None:
    for reason in OF_THE_DATA:
        origins = table.loc[table["status"] == reason, "origin"].drop_duplicates().sort_values()
        labels = [study.frequency.label(study.frequency.period_of(day)) for day in origins]
        study.notes.add(f"There is no past nowcast where {reason}", labels)
    unreleased = table.loc[table["actual"].isna() & table["value"].notna()].drop_duplicates(
        ["target", "date"]
    )
    study.notes.add(
        "These periods have no outcome to score a nowcast by",
        [
            f"{target} ({day:%Y-%m})"
            for target, day in zip(unreleased["target"], unreleased["date"], strict=True)
        ],
    )


def _lags(study: Study, spec: NowcastSpec, targets: Sequence[str]) -> Indices:
    # From the data as read: `data.end` cuts the ragged edge off.
    found, given = lags_at_edge(study.selected), spec.publication_lags
    known = [*study.loaded.panel.names, *found]
    for name, lag in given.items():
        key = f"nowcast.publication_lags.{name}"
        if name not in known:
            raise InputError(f"{key}: the data has no such series. {suggestion(name, known)}")
        if lag < (least := int(name in targets)):
            reason = "a target that is published needs no nowcast" if least else "no value comes early"
            raise InputError(f"{key} is {lag}, but {reason}. Give it {least} or more.")
    study.notes.remark(
        f"These series end long before the rest, so past nowcasts take them as only {LONGEST_LAG} periods "
        "late (nowcast.publication_lags)",
        [name for name in study.panel.names if found[name] > LONGEST_LAG and name not in given],
    )
    study.notes.add(
        "A derived series does not inherit nowcast.publication_lags, so name these there too",
        [
            name
            for name, formula in study.pipeline.data.derived.items()
            if name not in given and any(operand in formula for operand in given)
        ],
    )
    return np.array([given.get(name, min(found[name], LONGEST_LAG)) for name in study.panel.names])
