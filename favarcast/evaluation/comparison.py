"""Others' forecasts beside the models', from the same origins and of the same periods and views."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from favarcast.errors import Notes
from favarcast.evaluation.origin import Race
from favarcast.evaluation.past_views import joined_levels
from favarcast.evaluation.pooling import run_backtest
from favarcast.evaluation.real_time import RealTime
from favarcast.evaluation.runner import Runner
from favarcast.evaluation.significance import Variance, diebold_mariano
from favarcast.numerics import Array, Indices
from favarcast.panel.views import Method, View, view_of

_KEYS = ["source", "target", "frequency", "measure", "horizon", "model"]
_TYPES = (
    dict.fromkeys(_KEYS, "str")
    | dict.fromkeys(["horizon", "n"], "int64")
    | dict.fromkeys(["rmse", "bias", "rmse_ratio", "dm_pvalue"], "float64")
)


class Question(NamedTuple):
    """What a forecast is of, and from when."""

    origin: int
    target: str
    view: View
    period: int  # of the view's frequency
    horizon: int  # the panel's periods from the origin to the end of that one


class Answer(NamedTuple):
    source: str
    question: Question
    value: float
    actual: float


def models_answers(
    race: Race,
    questions: Sequence[Question],
    methods: Mapping[str, Method],
    runner: Runner,
    notes: Notes,
    real_time: RealTime | None,
) -> dict[Question, Array]:
    """Every model's forecast for each question. The race's origins are used again where they reach."""
    asked: dict[int, list[Question]] = {}
    for question in sorted(set(questions)):
        asked.setdefault(question.origin, []).append(question)
    needs = {origin: max(1, *(one.horizon for one in own)) for origin, own in asked.items()}
    reach = min(race.horizons_of(name).longest for name in race.models)
    answers = {}
    for far in False, True:
        if not (origins := [origin for origin, steps in needs.items() if (steps > reach) == far]):
            continue
        backtest = run_backtest(
            _reaching(race, max(map(needs.__getitem__, origins))), origins, runner, real_time
        )
        for row, origin in enumerate(origins):
            notes.merge(backtest.notes[row])
            panel = (real_time.vintages[origin] if real_time else race.timeline).panel
            seen = panel.between(panel.first, origin)
            paths = {
                one: joined_levels(backtest, row, one, seen) for one in {q.target for q in asked[origin]}
            }
            for one in asked[origin]:
                path, period = paths[one.target], range(one.period, one.period + 1)
                views = view_of(
                    path.levels.T, path.first, path.frequency, one.view, period, methods[one.target]
                )
                answers[one] = views[:, 0]
    return answers


def _reaching(race: Race, steps: int) -> Race:
    """With every step up to this one, for each model. One that had them already keeps its kept origins."""
    reach = {name: max(last, steps) for name, last in race.reach.items()}
    return replace(race, horizons=race.horizons.through(max(race.horizons.longest, steps)), reach=reach)


def comparison_table(
    answers: Sequence[Answer], models: Sequence[str], forecasts: Mapping[Question, Array], variance: Variance
) -> pd.DataFrame:
    cells: dict[tuple[Any, ...], list[Answer]] = {}
    for one in sorted(answers):
        _, target, view, _, horizon = one.question
        cells.setdefault((one.source, target, view.frequency.value, view.measure, horizon), []).append(one)
    rows = [(*cell, *row) for cell, own in cells.items() for row in _scores(own, models, forecasts, variance)]
    table = pd.DataFrame(rows, columns=list(_TYPES)).astype(_TYPES)
    return table.sort_values(_KEYS, ignore_index=True)


def own_row_name(source: str, models: Sequence[str]) -> str:
    """What a source is called in the column `model`."""
    return f"{source} (outside)" if source in models else source


def _scores(
    answers: Sequence[Answer], models: Sequence[str], forecasts: Mapping[Question, Array], variance: Variance
) -> Iterator[tuple[Any, ...]]:
    """The source's row, and then each model's on the forecasts that it has too."""
    errors = np.array([[one.value, *forecasts[one.question]] for one in answers]).T
    errors -= [one.actual for one in answers]
    losses, n = errors**2, (~np.isnan(errors)).sum(axis=1)
    counts, theirs = np.where(n > 0, n, np.nan), ~np.isnan(errors) @ losses[0]
    ratios = np.nansum(losses, axis=1) / np.where(theirs > 0, theirs, np.nan)
    overlap = _overlap(np.array([one.question.origin for one in answers]), answers[0].question.horizon)
    return zip(
        [own_row_name(answers[0].source, models), *models],
        n,
        np.sqrt(np.nansum(losses, axis=1) / counts),
        np.nansum(errors, axis=1) / counts,
        np.sqrt(ratios),
        diebold_mariano(losses, losses[:1], overlap, variance),
        strict=True,
    )


def _overlap(origins: Indices, horizon: int) -> int:
    """The most forecasts that are open at once. A quarterly survey has a third of the horizon in months."""
    return max(int((np.searchsorted(origins, origins + horizon) - np.arange(len(origins))).max()), 1)
