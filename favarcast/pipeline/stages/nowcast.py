"""`nowcast`: the periods that are not yet published, and what has moved them."""

from itertools import compress
from statistics import NormalDist
from typing import cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from favarcast.errors import InputError, suggestion
from favarcast.models.state_space.estimation import StateSpaceModel
from favarcast.models.state_space.news import News, Nowcasts, nowcasts_of
from favarcast.numerics.news import Cell
from favarcast.panel.codes import PERIODS_LOST
from favarcast.panel.lateness import lateness
from favarcast.panel.levels import level_path
from favarcast.panel.settings import band_label
from favarcast.panel.unbalanced import SmoothedFactors
from favarcast.pipeline.inputs.periods import parse_period
from favarcast.pipeline.inputs.preparation import split_names
from favarcast.pipeline.inputs.previous import previous_timeline
from favarcast.pipeline.spec.input_files import PREVIOUS
from favarcast.pipeline.spec.nowcast_keys import GDP, NowcastSpec
from favarcast.pipeline.stages import Tables
from favarcast.pipeline.stages.nowcast_scores import nowcast_scores
from favarcast.pipeline.stages.single_model import fitting, model_of, why_left_out
from favarcast.pipeline.study import USUAL_TARGETS, Study

_REVISIONS = "revisions"


def nowcast(study: Study) -> Tables:
    spec = study.pipeline.nowcast or NowcastSpec()
    model = cast(StateSpaceModel, model_of(study, spec.model, lambda one: one.can_nowcast, "cannot nowcast"))
    _check_evaluation_keys(study, spec)
    with fitting(spec.model, model, study.window):
        targets = nowcast_targets(study, spec)
    previous = study.content(PREVIOUS)
    if previous and _REVISIONS in study.panel.column_of:
        raise InputError(
            f'The series "{_REVISIONS}" has the name of the news table\'s row for revised data. Rename it in '
            "the data, or leave it out with data.drop."
        )
    earlier = previous_timeline(study, previous) if previous else None
    fit, first = _fit(study, spec, model, targets), study.window.periods.start
    cells = [(period - first, fit.series.index(name)) for name in targets for period in _periods(study, name)]
    periods = range(first, first + max(row for row, _ in cells) + 1)
    now = nowcasts_of(fit, study.timeline, periods, cells)
    _note_outliers(study, cells)
    tables = {"nowcast": _nowcast_table(study, spec, now, cells), "monthly": _monthly_table(study, now)}
    if earlier:
        news = News(nowcasts_of(fit, earlier, periods, cells), now)
        tables["nowcast"]["previous"] = [news.old.values[cell] for cell in cells]
        tables["news"] = pd.concat([_news_table(study, news, cell) for cell in cells], ignore_index=True)
    return tables | (nowcast_scores(study, spec, model, targets) if spec.evaluate else {})


def _check_evaluation_keys(study: Study, spec: NowcastSpec) -> None:
    for key, text in ("first", spec.first), ("last", spec.last):
        if text:
            parse_period(study.frequency, text, f"nowcast.{key}")
    if not spec.evaluate:
        study.notes.add(
            "Without nowcast.evaluate = true, these keys are not used",
            [f"nowcast.{key}" for key in ("first", "last", "publication_lags") if getattr(spec, key)],
        )


def nowcast_targets(study: Study, spec: NowcastSpec) -> list[str]:
    """By default GDP; or else the slower series, the usual targets, or every series."""
    panel = study.panel
    if spec.targets is None:
        gdp, usual = ([name for name in names if name in panel.column_of] for names in ([GDP], USUAL_TARGETS))
        return sorted(
            gdp or list(compress(panel.names, panel.coarse)) or usual or study.window.balanced.names
        )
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


def _fit(study: Study, spec: NowcastSpec, model: StateSpaceModel, targets: list[str]) -> SmoothedFactors:
    with fitting(spec.model, model, study.window):
        for name in (name for name in targets if name not in study.window.balanced.names):
            raise InputError(f'The target "{name}" is not in the model, {why_left_out(study, name)}')
        return model.smoothed_factors(study.window)


def _periods(study: Study, target: str) -> range:
    """A slower series' previous, current and next value; of any other, the ragged periods and the next."""
    panel = study.panel
    column = panel.column_of[target]
    if (stride := panel.strides[column]) > 1:
        current = panel.last + (-1 - panel.last) % stride
        return range(current - stride, current + stride + 1, stride)
    ragged = int(lateness(panel.stationary[:, column]))
    return range(panel.last + 1 - ragged, panel.last + 2)


def _nowcast_table(study: Study, spec: NowcastSpec, now: Nowcasts, cells: list[Cell]) -> pd.DataFrame:
    (rows, columns), panel = np.transpose(cells), study.panel
    targets, values = [now.fit.series[column] for column in columns], now.values[rows, columns]
    errors = np.array([now.standard_error(cell) for cell in cells])
    table = pd.DataFrame({"target": targets, "date": _dates(study, rows), "value": values})
    for level in spec.bands:
        half_widths, label = NormalDist().inv_cdf((1 + level) / 2) * errors, band_label(level)
        table[f"lower_{label}"], table[f"upper_{label}"] = values - half_widths, values + half_widths
    return table.assign(
        published=[now.is_published(cell) for cell in cells],
        level=[_level(study, now, cell) for cell in cells],
        frequency=[panel.series[panel.column_of[name]].frequency.value for name in targets],
    )


def _level(study: Study, now: Nowcasts, cell: Cell) -> float:
    """The series itself, carried on from its last published level."""
    (row, column), panel = cell, study.panel
    own = panel.column_of[now.fit.series[column]]
    stride, lead = panel.strides[own], study.window.periods.start - panel.first
    levels = np.pad(study.timeline.bridged.levels[:, own], (0, len(now.values)), constant_values=np.nan)
    published, values = levels[lead + row :: -stride][::-1], now.values[row::-stride, column][::-1]
    recent = values[max(len(values) - len(published) + PERIODS_LOST[panel.codes[own]], 0) :]
    return float(level_path(published, recent, np.empty(0), panel.codes[own])[-1])


def _note_outliers(study: Study, cells: list[Cell]) -> None:
    """Of those that are recent enough to bear on a nowcast."""
    window, label = study.window, study.frequency.label
    first = max(min(row for row, _ in cells) - study.frequency.per_year // 4, 0)
    outliers = window.outliers.found
    ignored = outliers & np.isnan(window.outliers.blanked_but_for_crises)
    study.notes.add(
        "The nowcasts pass over these outliers (data.outliers), so check them",
        [f"{window.names[j]} ({label(window.periods[first + i])})" for i, j in np.argwhere(ignored[first:])],
    )
    study.notes.add(
        "These periods hold the outliers of a crisis. The nowcasts follow them, but the bands are those of "
        "usual times, and too narrow",
        [label(window.periods[first + i]) for i in np.unique(np.nonzero((outliers & ~ignored)[first:])[0])],
    )


def _monthly_table(study: Study, now: Nowcasts) -> pd.DataFrame:
    panel, length = study.panel, len(study.window)
    names: list[str] = []
    rows: list[int] = []
    values: list[float] = []
    for name in sorted(compress(panel.names, panel.coarse)):
        column = panel.column_of[name]
        if np.isnan(published := panel.stationary[-length:, column]).all():
            study.notes.remark(
                "No monthly values are estimated for series with no value in the window", [name]
            )
            continue
        path = now.fast_path(name, published, panel.weights[column], panel.strides[column])
        names += [name] * len(path)
        rows += range(length - len(path), length)
        values += path.tolist()
    return pd.DataFrame(
        {"series": pd.Series(names, dtype="str"), "date": _dates(study, rows), "value": np.array(values)}
    )


def _news_table(study: Study, news: News, cell: Cell) -> pd.DataFrame:
    series, (rows, columns) = news.new.fit.series, np.nonzero(news.released)
    released, expected = news.new.published[rows, columns], news.expected[rows, columns]
    weights = news.weights(cell)
    releases = pd.DataFrame(
        {
            "series": pd.Series([series[column] for column in columns], dtype="str"),
            "released": released,
            "expected": expected,
            "weight": weights,
            "impact": weights * (released - expected),
            "period": _dates(study, rows),
        }
    ).sort_values(["series", "period"])
    table = pd.concat([releases, pd.DataFrame({"series": [_REVISIONS], "impact": news.revisions(cell)})])
    table.insert(0, "target", series[cell[1]])
    table.insert(1, "date", _dates(study, [cell[0]])[0])
    return table


def _dates(study: Study, rows: ArrayLike) -> NDArray[np.datetime64]:
    return study.frequency.timestamps(np.add(rows, study.window.periods.start))
