"""`nowcast`: the periods that are not yet published, and what has moved them."""

from itertools import compress

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from favarcast.errors import FitError, InputError, suggestion
from favarcast.models.base import Model
from favarcast.models.fitting.estimates import estimate_targets
from favarcast.models.fitting.news import News
from favarcast.models.fitting.nowcasts import Nowcasts, nowcast_steps
from favarcast.numerics import Array
from favarcast.panel.causes import REVISIONS
from favarcast.panel.codes import PERIODS_LOST
from favarcast.panel.horizons import Horizons
from favarcast.panel.levels import level_path
from favarcast.panel.targets import Targets
from favarcast.pipeline.inputs.periods import parse_period
from favarcast.pipeline.inputs.preparation import split_names
from favarcast.pipeline.inputs.previous import previous_timeline
from favarcast.pipeline.spec.input_files import PREVIOUS
from favarcast.pipeline.spec.nowcast_keys import GDP, NowcastSpec
from favarcast.pipeline.stages import Tables
from favarcast.pipeline.stages.nowcast_bands import band_ends
from favarcast.pipeline.stages.nowcast_path import nowcast_path
from favarcast.pipeline.stages.nowcast_scores import past_nowcasts
from favarcast.pipeline.stages.single_model import fitting, model_of, why_left_out
from favarcast.pipeline.study import USUAL_TARGETS, Study


def nowcast(study: Study) -> Tables:
    spec = study.pipeline.nowcast or NowcastSpec()
    model = model_of(study, spec.model, lambda one: one.can_nowcast, "cannot nowcast").for_nowcast()
    _check_evaluation_keys(study, spec)
    with fitting(spec.model, model, study.window):
        targets = tuple(nowcast_targets(study, spec))
    previous = study.content(PREVIOUS)
    if previous and REVISIONS in study.panel.column_of:
        raise InputError(
            f'The series "{REVISIONS}" has the name of the news table\'s row for revised data. Rename it in '
            "the data, or leave it out with data.drop."
        )
    earlier = previous_timeline(study, previous).window(study.panel.last) if previous else None
    with fitting(spec.model, model, study.window):
        now = _nowcasts(study, model, targets)
    _note_outliers(study, now)
    ends = band_ends(study, spec, model, now)
    table = pd.concat(
        [_nowcast_table(study, now, target, ends[target]) for target in targets], ignore_index=True
    )
    tables = {"nowcast": table, "monthly": _monthly_table(study, model, now.horizons)} | nowcast_path(
        study, now
    )
    if earlier:
        published = ~np.isnan(study.panel.stationary[-len(earlier) :])
        news = News(now, earlier, published & np.isnan(earlier.values))
        cells = [(target, row) for target in targets for row in now.rows[target]]
        table["previous"] = [news.old.value(*cell) for cell in cells]
        tables["news"] = pd.concat([_news_table(study, news, *cell) for cell in cells], ignore_index=True)
    return tables | (past_nowcasts(study, spec, model, targets) if spec.evaluate else {})


def _check_evaluation_keys(study: Study, spec: NowcastSpec) -> None:
    for key, text in ("first", spec.first), ("last", spec.last):
        if text:
            parse_period(study.frequency, text, f"nowcast.{key}")
    if spec.actuals == "first" and not spec.vintages:
        raise InputError('nowcast.actuals is "first", which needs vintages. Set nowcast.vintages too.')
    if not spec.evaluate:
        study.notes.add(
            "Without nowcast.evaluate = true, these keys are not used",
            [
                f"nowcast.{key}"
                for key in ("first", "last", "publication_lags", "vintages", "outside")
                if getattr(spec, key)
            ],
        )


def nowcast_targets(study: Study, spec: NowcastSpec) -> list[str]:
    """By default GDP; or else the slower series, the usual targets, or every series."""
    panel = study.panel
    if spec.targets is None:
        gdp, usual = ([name for name in names if name in panel.column_of] for names in ([GDP], USUAL_TARGETS))
        return sorted(gdp or _slower_series(study) or usual or study.window.balanced.names)
    if spec.targets == ("all",) and "all" not in panel.column_of:
        return sorted(study.window.balanced.names)
    names = split_names(spec.targets, panel)
    for name in (name for name in names if name not in panel.column_of):
        if name in study.loaded.panel.column_of:
            raise InputError(
                f'The target "{name}" is left out: it is dropped, blank or constant. Choose another --target.'
            )
        raise InputError(
            f'Unknown target "{name}": the data has no such series. {suggestion(name, panel.names)}'
        )
    return sorted(set(names))


def _slower_series(study: Study) -> list[str]:
    """One that the model cannot use must not stop the nowcasts of the others."""
    slower = list(compress(study.panel.names, study.panel.coarse))
    usable = [name for name in slower if name in study.window.balanced.names] or slower
    for name in (name for name in slower if name not in usable):
        study.notes.add(f'"{name}" is not nowcast, {why_left_out(study, name).removesuffix(".")}')
    return usable


def _nowcasts(study: Study, model: Model, targets: Targets) -> Nowcasts:
    window, usable = study.window, study.window.balanced.names
    for name in (name for name in targets if name not in usable):
        raise InputError(f'The target "{name}" is not in the model, {why_left_out(study, name)}')
    steps, last = {name: nowcast_steps(window, name) for name in targets}, len(window) - 1
    horizons = Horizons((1,)).through(max(own[-1] for own in steps.values()))
    rows = {name: range(last + own.start, last + own.stop, own.step) for name, own in steps.items()}
    now = Nowcasts(estimate_targets(model, window, targets, horizons), window, targets, horizons, rows)
    for name in (name for name in targets if np.isnan(now.path(name)[rows[name]]).any()):
        model.fit(window, (name,), horizons)  # If this is what failed, its error knows the way out.
        raise FitError(now.prediction.status[targets.index(name)].texts[-1])
    return now


def _nowcast_table(study: Study, now: Nowcasts, target: str, ends: dict[str, Array]) -> pd.DataFrame:
    panel, rows, path = study.panel, now.rows[target], now.path(target)
    column = panel.column_of[target]
    return pd.DataFrame({"target": target, "date": _dates(study, rows), "value": path[rows], **ends}).assign(
        published=now.known(target)[rows],
        level=[_level(study, column, path[: row + 1]) for row in rows],
        frequency=panel.series[column].frequency.value,
    )


def _level(study: Study, column: int, path: Array) -> float:
    """The series itself at the end of the path, carried on from its last published level."""
    panel = study.panel
    stride, last = panel.strides[column], study.window.periods.start - panel.first + len(path) - 1
    levels = np.pad(study.timeline.bridged.levels[:, column], (0, len(path)), constant_values=np.nan)
    published, values = levels[last::-stride][::-1], path[::-stride][::-1]
    recent = values[max(len(values) - len(published) + PERIODS_LOST[panel.codes[column]], 0) :]
    return float(level_path(published, recent, np.empty(0), panel.codes[column])[-1])


def _note_outliers(study: Study, now: Nowcasts) -> None:
    """Of those that are recent enough to bear on a nowcast."""
    window, label = study.window, study.frequency.label
    first = max(min(rows[0] for rows in now.rows.values()) - study.frequency.per_year // 4, 0)
    outliers = window.outliers.found
    ignored = outliers & np.isnan(window.outliers.blanked_but_for_crises)
    study.notes.add(
        "The nowcasts pass over these outliers (data.outliers), so check them",
        [f"{window.names[j]} ({label(window.periods[first + i])})" for i, j in np.argwhere(ignored[first:])],
    )
    study.notes.add(
        "These periods hold the outliers of a crisis. The nowcasts follow them, but their bands may be "
        "too narrow",
        [label(window.periods[first + i]) for i in np.unique(np.nonzero((outliers & ~ignored)[first:])[0])],
    )


def _monthly_table(study: Study, model: Model, horizons: Horizons) -> pd.DataFrame:
    panel, window, length = study.panel, study.window, len(study.window)
    coarse = sorted(compress(panel.names, panel.coarse))
    usable = tuple(name for name in coarse if name in window.balanced.names)
    now = Nowcasts(estimate_targets(model, window, usable, horizons), window, usable, horizons, {})
    names: list[str] = []
    rows: list[int] = []
    values: list[float] = []
    for name in coarse:
        if np.isnan(window.values[:, panel.column_of[name]]).all():
            study.notes.remark(
                "No monthly values are estimated for series with no value in the window", [name]
            )
            continue
        path = now.fast_path(name)
        names += [name] * len(path)
        rows += range(length - len(path), length)
        values += path.tolist()
    return pd.DataFrame(
        {"series": pd.Series(names, dtype="str"), "date": _dates(study, rows), "value": np.array(values)}
    )


def _news_table(study: Study, news: News, target: str, row: int) -> pd.DataFrame:
    window, found = study.window, news.releases(target, row)
    released = window.unadjusted[found.rows, found.columns]
    releases = pd.DataFrame(
        {
            "series": pd.Series([window.names[column] for column in found.columns], dtype="str"),
            "released": released,
            "expected": released - found.surprises,
            "weight": found.weights,
            "impact": found.weights * found.surprises,
            "period": _dates(study, found.rows),
        }
    ).sort_values(["series", "period"])
    revisions = pd.DataFrame({"series": [REVISIONS], "impact": news.revisions(target, row)})
    table = pd.concat([releases, revisions])
    table.insert(0, "target", target)
    table.insert(1, "date", _dates(study, [row])[0])
    return table.assign(
        label=table["series"].map(study.labels | {REVISIONS: REVISIONS}),
        group=table["series"].map(study.groups | {REVISIONS: REVISIONS}),
    )


def _dates(study: Study, rows: ArrayLike) -> NDArray[np.datetime64]:
    return study.frequency.timestamps(np.add(rows, study.window.periods.start))
