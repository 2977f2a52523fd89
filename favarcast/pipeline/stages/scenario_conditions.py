"""`[scenarios]` and `--scenario`: from texts and files to conditions that the data allows."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from favarcast.errors import InputError, listing, series_suggestion
from favarcast.outlook.grammar import Clause, Sentence, parse
from favarcast.outlook.scenarios.conditions import Condition, Scenario
from favarcast.outlook.statements import resolve
from favarcast.outlook.table import periods_within
from favarcast.panel.codes import LOG_CODES
from favarcast.panel.panel import Panel
from favarcast.panel.paths import Paths
from favarcast.panel.views import View
from favarcast.pipeline.declarations import ESTIMATE, FORECAST
from favarcast.pipeline.spec.input_files import SCENARIO
from favarcast.pipeline.stages.events import sentence
from favarcast.pipeline.stages.target_forecasts import published_paths
from favarcast.pipeline.study import Study

# A later condition may well be a slip of the pen, and the bands for it would take long.
_YEARS_UNASKED = 5
# A file may repeat the published values, rounded as a spreadsheet would.
_AS_PUBLISHED = 1e-4
# Unlike an event, a condition that ends too late is refused here, where those of files are too.
_ANY_MONTH = range(12 * 20_000)


def make_room_for_scenarios(study: Study) -> None:
    """An outlook whose end the user has not set runs on to the last condition."""
    if study.pipeline.forecast.until != "next-year" or not {ESTIMATE, FORECAST} & set(study.stages):
        return
    panel, months = study.panel, [0]
    for name in study.pipeline.scenarios:
        for _, clause in _clauses(study, name):
            own, last = panel.series[panel.column_of[clause.series]].frequency, clause.periods[-1]
            origin = 0 if last.frequency else (panel.last + 1) * panel.frequency.months // own.months - 1
            months.append((origin + last.number + 1) * (last.frequency or own).months)
        if file := study.content(SCENARIO.of(name)):
            months.append((file.panel.last + 1) * file.panel.frequency.months)
    steps = [-(-one // panel.frequency.months) - 1 - panel.last for one in months]
    study.lengthen_outlook(max(one for one in steps if one <= _YEARS_UNASKED * panel.frequency.per_year))


def read_scenarios(study: Study) -> list[Scenario]:
    specs = study.pipeline.scenarios
    if study.pipeline.forecast.scenario_series and not any(one.source for one in specs.values()):
        study.notes.add(
            "forecast.scenario_series is for a scenario's file, and there is none. Give one with --scenario"
        )
    return [_scenario(study, name) for name in sorted(specs)]


def _scenario(study: Study, name: str) -> Scenario:
    scenario = Scenario(name, (), study.pipeline.scenarios[name].shocks)
    conditions: list[Condition] = []
    parts = []
    for shock in scenario.shocks:
        _require_series(study, shock, f"scenarios.{name}.shocks")
    if file := study.content(SCENARIO.of(name)):
        conditions, beside = _of_file(study, scenario, file.panel)
        scenario = replace(scenario, beside=tuple(beside))
        named = listing(dict.fromkeys(one.series for one in conditions), most=10)
        parts.append(f"the {file.panel.frequency} values of {named} in {file.panel.series[0].source}")
    for text, clause in _clauses(study, name):
        one = resolve(clause, text, published_paths(study, clause.series), _ANY_MONTH)
        parts.append(str(one))
        conditions += [
            Condition(one.series, one.view, period, one.value, one.spread, f'"{clause.text}"')
            for period in one.periods
        ]
    if not conditions:
        raise InputError(
            f"[scenarios.{name}] has no condition. Give it a `source`, or `conditions` like "
            f'["{sentence(study, "", "condition", "").example}"].'
        )
    scenario = replace(scenario, conditions=tuple(conditions), definition=" and ".join(parts))
    known = {series: published_paths(study, series) for series in scenario.series}
    for condition in conditions:
        paths = known[condition.series]
        if problem := _out_of_time(study, paths, condition) or _out_of_bounds(paths, condition):
            raise scenario.error(condition, problem)
    return scenario


def _clauses(study: Study, name: str) -> Iterator[tuple[Sentence, Clause]]:
    for written in study.pipeline.scenarios[name].conditions:
        text = sentence(study, written, "condition", f"scenarios.{name}")
        for clause in parse(text, study.labels):
            _require_series(study, clause.series, f'scenarios.{name}: "{clause.text}"')
            yield text, clause


def _require_series(study: Study, name: str, where: str, way_out: str = "") -> None:
    if name not in study.labels:
        hint = series_suggestion(name, study.labels)
        raise InputError(f'{where}: the data has no series "{name}". {hint} {way_out}'.strip())
    if name not in study.panel.column_of:
        raise InputError(
            f'{where}: "{name}" is left out of the panel, by data.drop or as it is blank or constant. '
            "Choose another series."
        )


def _of_file(study: Study, scenario: Scenario, file: Panel) -> tuple[list[Condition], list[Condition]]:
    """Its conditions, and the values that are only set beside the results."""
    chosen, source = study.pipeline.forecast.scenario_series, file.series[0].source
    where = f"scenarios.{scenario.name}: {source}"
    if lacking := [name for name in chosen if name not in file.column_of]:
        study.notes.add(f"forecast.scenario_series names series that {source} lacks", lacking)
    conditions, beside = [], []
    for name in file.names:
        values = list(_values(file, name))
        if chosen and name not in chosen:
            beside += values
            continue
        if values:
            _require_series(study, name, where, "forecast.scenario_series chooses among a file's series.")
            conditions += _not_yet_published(study, published_paths(study, name), values, where)
    if not conditions:
        wanted = f" of {listing(chosen)}" if chosen else ""
        raise InputError(
            f"{where} has no future value{wanted}: the data ends in "
            f"{study.frequency.label(study.panel.last)}. Give later values, or set an earlier data.end."
        )
    return conditions, beside


def _values(file: Panel, name: str) -> Iterator[Condition]:
    own, series = file.at_own_frequency(name), file.series[file.column_of[name]]
    for period, value in enumerate(own.levels[:, 0].tolist(), own.first):
        if not np.isnan(value):
            condition = Condition(name, View(own.frequency, "level"), period, value, 0, "")
            row = series.rows.get((period + 1) * file.strides[file.column_of[name]] - 1)
            yield replace(
                condition, written=f'"{condition}" ({series.source}{f", row {row}" if row else ""})'
            )


def _not_yet_published(study: Study, paths: Paths, values: list[Condition], where: str) -> list[Condition]:
    """A file may begin with history. A past value that is not the published one stays, and is refused."""
    view, own, first = values[0].view, paths.series.frequency, values[0].period
    if view.frequency.months < own.months:
        raise InputError(
            f'{where} has {view.frequency} values of "{paths.series.name}", which is {own}. Give one value '
            "for each of its periods, in a file of its own."
        )
    published = paths.view(view, range(first, values[-1].period + 1))
    repeated = [
        _is_past(paths, one)
        and not abs(one.value - published[one.period - first]) > _AS_PUBLISHED * abs(one.value)
        for one in values
    ]
    if any(repeated):
        study.notes.remark(
            f"In {where}, values that are already published are passed over for", [paths.series.name]
        )
    return [one for one, is_repeated in zip(values, repeated, strict=True) if not is_repeated]


def _is_past(paths: Paths, condition: Condition) -> bool:
    """A period that is partly published is still open, and so is one that a late series has yet to reach."""
    return (condition.period + 1) * condition.view.span(
        paths.series.frequency
    ) <= paths.origin - paths.late + 1


def _out_of_time(study: Study, paths: Paths, condition: Condition) -> str | None:
    if _is_past(paths, condition):
        return (
            f'lies in the past: {condition.when} is over, as "{condition.series}" is published up to '
            f"{paths.series.frequency.label(paths.origin - paths.late)}. Begin later, or set an earlier "
            "data.end to ask what might have been."
        )
    if condition.period < periods_within(paths, condition.view, range(study.outlook_months.stop)).stop:
        return None
    way_out = "estimate again with" if study.saved else "set"
    end = study.frequency.label(study.panel.last + study.outlook_steps)
    return f"lies past the outlook, which ends in {end}. End it earlier, or {way_out} a later forecast.until."


def _out_of_bounds(paths: Paths, condition: Condition) -> str | None:
    series, view, (lower, upper) = paths.series, condition.view, paths.bounds
    if series.code in LOG_CODES and condition.value <= (0 if view.measure == "level" else -100):
        return (
            f'needs a level of zero or less, but "{series.name}" has code {series.code}, which takes '
            "logarithms. Change the value, or give it code 2 under [data.codes]."
        )
    parts = view.span(series.frequency) if paths.method == "sum" else 1
    if view.measure != "level" or lower * parts <= condition.value <= upper * parts:
        return None
    if series.bounds:
        return f'is outside the bounds of "{series.name}", {lower:g} to {upper:g}. Change it, or data.bounds.'
    return (
        f'is below the lower bound of zero that "{series.name}" has, since it has never been negative. '
        'If it can be, give it "none" under [data.bounds].'
    )
