"""`evaluate.outside`: which of others' forecasts can be set beside the models', and the table of both."""

from collections import Counter
from collections.abc import Sequence
from pathlib import PurePath

import numpy as np
import pandas as pd

from favarcast.errors import InputError, listing
from favarcast.evaluation.comparison import Answer, Question, comparison_table, models_answers, own_row_name
from favarcast.evaluation.origin import Race
from favarcast.evaluation.past_views import released_view
from favarcast.evaluation.real_time import RealTime
from favarcast.numerics import Array
from favarcast.panel.views import View, views_of
from favarcast.pipeline.inputs.outside import note_misspelt_targets, origin_finder
from favarcast.pipeline.spec.input_files import OUTSIDE
from favarcast.pipeline.spec.keys import LONGEST_HORIZON
from favarcast.pipeline.stages import Tables
from favarcast.pipeline.stages.target_forecasts import break_periods, method_of
from favarcast.pipeline.study import Study
from favarcast.sources.outside import OutsideForecast, nothing_in_common

_NO_VIEW = "in a view that the target lacks"
_NO_MODEL = "that no model has a forecast for"
# A source whose errors are this many times those of every model is probably in other units.
_OTHER_UNITS = 10


class _UnusableError(Exception):
    """Why a forecast is not scored, as the rest of "3 forecasts …"."""


def comparison(study: Study, race: Race, real_time: RealTime | None) -> Tables:
    if not (outside := study.content(OUTSIDE)):
        return {}
    note_misspelt_targets(OUTSIDE.key, outside, study.targets, study.labels, study.notes)
    matcher, left_out = _Matcher(study, real_time), {file: Counter[str]() for file in outside.forecasts}
    newest = _newest(matcher, outside.forecasts, left_out)
    questions = [answer.question for _, answer in newest]
    forecasts = models_answers(race, questions, matcher.methods, study.runner, study.notes, real_time)
    answers = []
    for file, answer in newest:
        if np.isnan(forecasts[answer.question]).all():
            left_out[file][_NO_MODEL] += 1
        else:
            answers.append(answer)
    for file, reasons in left_out.items():
        _note_left_out(study, file, outside.forecasts[file], reasons)
    table = comparison_table(answers, list(race.models), forecasts, study.pipeline.evaluate.test_variance)
    _note_units(study, table, list(race.models))
    return {"comparison": table}


class _Matcher:
    """Puts an outside forecast in the backtest's terms."""

    def __init__(self, study: Study, real_time: RealTime | None) -> None:
        self._study, self._real_time = study, real_time
        self._origin_of = origin_finder(study.frequency, study.vintages)
        self.methods = {target: method_of(study, target) for target in study.targets}
        self._breaks: dict[str, list[int]] = {}
        self._actuals: dict[tuple[str, View], Array] = {}

    def answer(self, forecast: OutsideForecast) -> Answer:
        question = self._question(forecast)
        if np.isnan(actual := self._actual(question)):
            raise _UnusableError("whose outcome is not wholly published")
        if self._spans_a_break(question):
            raise _UnusableError("across a break in the series")
        if not self._is_open(question):
            raise _UnusableError("of a period that was already published at the origin")
        value = forecast.value
        if self._real_time and question.view.measure == "level":
            value /= self._real_time.bases[question.origin][question.target]
        return Answer(forecast.source, question, value, actual)

    def _question(self, forecast: OutsideForecast) -> Question:
        study, target = self._study, forecast.target
        if target is None or target not in self.methods:
            raise _UnusableError("of series that are not targets")
        series = study.panel.series[study.panel.column_of[target]]
        view = View(forecast.frequency or series.frequency, forecast.measure or "level")
        if view not in views_of(series):
            raise _UnusableError(_NO_VIEW)
        period = view.frequency.period_of(forecast.day)
        if (end := (period + 1) * view.span(study.frequency) - 1) not in study.evaluation_dates:
            raise _UnusableError("of periods outside evaluate.first to evaluate.last")
        origin = self._origin_of(forecast)
        if origin is None or (self._real_time and not _has(self._real_time, origin, target)):
            raise _UnusableError("from origins that have no vintage of the target")
        if not max(study.timeline.start, end - LONGEST_HORIZON) <= origin <= study.panel.last:
            raise _UnusableError("from origins outside the data")
        if study.codes_tested_on and origin < study.codes_tested_on[-1]:
            raise _UnusableError("from before the end of the data on which tests chose the codes")
        return Question(origin, target, view, period, end - origin)

    def _actual(self, question: Question) -> float:
        _, target, view, period, _ = question
        dates, span = self._study.evaluation_dates, view.span(self._study.frequency)
        periods = range(dates.start // span, dates.stop // span)
        if (target, view) not in self._actuals:
            releases = self._real_time.releases if self._real_time else [self._study.panel]
            self._actuals[target, view] = released_view(releases, target, view, periods, self.methods[target])
        return float(self._actuals[target, view][period - periods.start])

    def _spans_a_break(self, question: Question) -> bool:
        origin, target, view, period, horizon = question
        if target not in self._breaks:
            self._breaks[target] = break_periods(self._study, target)
        first = min(origin, (period - view.lag) * view.span(self._study.frequency))
        return any(first < one <= origin + horizon for one in self._breaks[target])

    def _is_open(self, question: Question) -> bool:
        """A period that ended by the origin is still to be forecast where the target comes late."""
        origin, target, view, period, horizon = question
        if horizon > 0:
            return True
        panel = (self._real_time.vintages[origin] if self._real_time else self._study.timeline).panel
        return bool(
            np.isnan(released_view([panel], target, view, range(period, period + 1), self.methods[target])[0])
        )


def _has(real_time: RealTime, origin: int, target: str) -> bool:
    return origin in real_time.vintages and target in real_time.vintages[origin].panel.column_of


def _newest(
    matcher: _Matcher, files: dict[str, tuple[OutsideForecast, ...]], left_out: dict[str, Counter[str]]
) -> list[tuple[str, Answer]]:
    """Each usable forecast after its file. Of a source's several from one origin, the last stands."""
    kept: dict[tuple[str, Question], tuple[str, OutsideForecast, Answer]] = {}
    listed = [(file, one) for file, forecasts in files.items() for one in forecasts]
    for file, forecast in sorted(listed, key=lambda one: one[1].dated or ()):
        try:
            answer = matcher.answer(forecast)
        except _UnusableError as reason:
            left_out[file][str(reason)] += 1
            continue
        if (key := (answer.source, answer.question)) in kept:
            other_file, other, _ = kept[key]
            if other.dated == forecast.dated and other.value != forecast.value:
                raise _two_values(answer, other_file, file)
            left_out[other_file]["that the source made again from the same origin"] += 1
        kept[key] = file, forecast, answer
    return [(file, answer) for file, _, answer in kept.values()]


def _two_values(answer: Answer, *files: str) -> InputError:
    _, target, view, period, _ = answer.question
    names = listing(dict.fromkeys(PurePath(one).name for one in files))
    return InputError(
        f'{OUTSIDE.key}: {names}: "{answer.source}" has two values for {target} in '
        f"{view.frequency.label(period)} from one origin. Remove one, or give it another `source`."
    )


def _note_left_out(study: Study, file: str, forecasts: Sequence[OutsideForecast], why: Counter[str]) -> None:
    reasons = "; ".join(f"{count} {reason}" for reason, count in why.most_common())
    if why.total() == len(forecasts):
        first, last = (study.frequency.label(study.evaluation_dates[index]) for index in (0, -1))
        scored = f"the evaluation of {listing(study.targets, most=6)} from {first} to {last}"
        study.notes.add(f"{nothing_in_common(OUTSIDE.key, file, forecasts, scored)}. Left out: {reasons}")
    elif why:
        # The others are in the nature of a file that is kept up to date.
        say = study.notes.add if why.keys() & {_NO_VIEW, _NO_MODEL} else study.notes.remark
        say(
            f"{OUTSIDE.key}: {why.total()} of the {len(forecasts)} forecasts in {PurePath(file).name} are "
            f"left out: {reasons}"
        )


def _note_units(study: Study, table: pd.DataFrame, models: Sequence[str]) -> None:
    theirs = table["model"] == table["source"].map(lambda source: own_row_name(source, models))
    by_model = table[~theirs].groupby(["source", "target", "measure", "model"])["rmse_ratio"].median()
    worst = by_model.groupby(level=[0, 1, 2]).max()
    study.notes.add(
        f"{OUTSIDE.key}: these forecasts miss by over {_OTHER_UNITS} times as much as any model's. "
        "Check their units and base, and name a rate in a column `measure` (growth or yoy, in per cent)",
        [
            f"{target} by {source} ({measure})"
            for source, target, measure in worst.index[worst < 1 / _OTHER_UNITS]
        ],
    )
