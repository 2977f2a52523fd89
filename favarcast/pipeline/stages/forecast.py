"""`forecast`: what comes after the panel's last period, in levels too, with bands."""

from typing import Any

import numpy as np
import pandas as pd

from favarcast.evaluation.bands import note_empty_bands, past_errors
from favarcast.evaluation.pooling import run_backtest
from favarcast.models.prediction import OK, Prediction
from favarcast.numerics import Array, Indices
from favarcast.panel.levels import level_band, level_path
from favarcast.panel.own_calendar import calendar_of
from favarcast.pipeline.stages import Tables
from favarcast.pipeline.study import Study


def forecast(study: Study) -> Tables:
    window, targets, origin = study.window, study.targets, study.panel.last
    columns = [window.column_of[target] for target in targets]
    stops = len(window) - window.lateness[columns]
    # A target that ends early has its missing periods reported at horizons 0, −1, …
    lateness = np.where(stops > 0, window.lateness[columns] // window.strides[columns], 0)
    study.notes.add(
        f"These targets end before {study.frequency.label(origin)}, so their last periods are "
        "estimated and reported at horizons 0 and below",
        [target for target, late in zip(targets, lateness, strict=True) if late],
    )
    _note_newest_outliers(study, stops)
    made = {name: one.forecast(window, targets, study.path) for name, one in study.estimates.items()}
    parts = [_target_columns(study, made, index, late) for index, late in enumerate(lateness)]
    if study.bands.levels:
        _add_bands(study, parts)
    table = pd.DataFrame({name: np.concatenate([part[name].ravel() for part in parts]) for name in parts[0]})
    table.insert(2, "origin", study.frequency.timestamps([origin] * len(table)))
    table.insert(4, "date", study.frequency.timestamps(origin + table["horizon"].to_numpy()))
    return {"forecast": table}


def _note_newest_outliers(study: Study, stops: Indices) -> None:
    """It may be a crash or a slipped decimal. Either way, whoever reads the level should know."""
    window, label = study.window, study.frequency.label
    lone, shifted = [], []
    for target, stop in zip(study.targets, stops, strict=True):
        if stop and window.outliers.found[stop - 1, column := window.column_of[target]]:
            if window.outliers.shifts[column]:
                shifted.append(target)
            else:
                lone.append(f"{target} ({label(window.periods[stop - 1])})")
    study.notes.add(
        "The newest value of these targets is an outlier. The models pass over it (data.outliers), but the "
        "levels start from it, so check it",
        lone,
    )
    study.notes.add(
        "These targets have been outliers for so long that their forecasts take the shift to last. If it is "
        "a change of units, correct the data",
        shifted,
    )


def _target_columns(study: Study, made: dict[str, Prediction], index: int, late: int) -> dict[str, Any]:
    """One target's columns, each shaped (models, horizons). `late` counts the target's own periods."""
    target, column = study.targets[index], study.panel.column_of[study.targets[index]]
    calendar, levels_known = calendar_of(study.window, target), study.timeline.bridged.levels
    path, positions = calendar.own_path(study.path)
    steps = np.array([*range(1 - late, 1), *np.unique(calendar.own_steps(study.horizons.steps))])
    published, code = levels_known[calendar.rows(len(levels_known)), column], study.panel.codes[column]
    values, levels, statuses = [], [], []
    for one in made.values():
        history: Array = one.history[calendar.rows(len(one.history)), index]
        recent, ahead = history[len(history) - late :], one.values[index, positions]
        status = one.status[index, positions].texts
        values.append([*recent, *ahead])
        levels.append(level_path(published, recent, path.path_of(ahead), code))
        statuses.append([*np.where(np.isnan(recent), status[0], OK), *status])
    wanted, shape = late + steps - 1, (len(made), len(steps))
    return {
        "target": np.full(shape, target),
        "model": np.broadcast_to(np.array(list(made))[:, None], shape),
        "horizon": np.broadcast_to(calendar.ends(steps), shape),
        "forecast": np.array(values)[:, wanted],
        "level": np.array(levels)[:, wanted],
        "status": np.array(statuses)[:, wanted],
    }


def _add_bands(study: Study, parts: list[dict[str, Any]]) -> None:
    """Run the short backtest that ends at the origin, and give each target's columns their bands."""
    bands, origin = study.bands, study.panel.last
    first = max(bands.first_origin(origin, study.horizons), study.timeline.start)
    backtest = run_backtest(
        study.race(study.lineup.names, bands.path(study.horizons)), range(first, origin), study.runner
    )
    for index, (target, part) in enumerate(zip(study.targets, parts, strict=True)):
        past, code = past_errors(backtest, index, bands), study.panel.codes[study.panel.column_of[target]]
        widths, level_widths = (
            np.concatenate(
                [past.half_widths(np.array([origin]), h, level=level) for h in part["horizon"][0]], -1
            )
            for level in (False, True)
        )
        note_empty_bands(study.notes, "forecasts", target, part["forecast"], widths)
        for label, width, level_width in zip(bands.labels, widths, level_widths, strict=True):
            part[f"lower_{label}"], part[f"upper_{label}"] = (
                part["forecast"] - width,
                part["forecast"] + width,
            )
            part[f"level_lower_{label}"], part[f"level_upper_{label}"] = level_band(
                part["level"], level_width, code
            )
