"""`nowcast.evaluate`: past nowcasts, and their scores by month of the quarter."""

from collections.abc import Sequence

import numpy as np

from favarcast.errors import InputError, suggestion
from favarcast.evaluation.nowcasts import BENCHMARK, nowcast_backtest, nowcast_scores
from favarcast.evaluation.origin import Race
from favarcast.evaluation.publication import LONGEST_LAG, Publication, lags_at_edge
from favarcast.models.base import Model
from favarcast.numerics import Indices
from favarcast.panel.horizons import Horizons
from favarcast.panel.targets import Targets
from favarcast.pipeline.inputs.nowcast_origins import nowcast_origins
from favarcast.pipeline.inputs.periods import asked_span
from favarcast.pipeline.spec.nowcast_keys import NowcastSpec
from favarcast.pipeline.stages import Tables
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
    timeline = Publication.of(study.timeline, _lags(study, spec, targets))
    steps = Horizons(tuple(range(max(panel.select(targets).strides))))
    race = Race(timeline, study.lineup.models([BENCHMARK]) | {spec.model: model}, targets, steps)
    origins = nowcast_origins(study.selected, asked_span(study.selected, study.pipeline.data), spec)
    backtest = study.runner.backtest(race, origins)
    for notes in backtest.notes:
        study.notes.merge(notes)
    table = nowcast_backtest(backtest)
    return {"nowcast_backtest": table, "nowcast_scores": nowcast_scores(table)}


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
