"""`forecast`: what comes after the panel's last period, in levels too, with bands and paths."""

from typing import Any

import numpy as np
import pandas as pd

from favarcast.evaluation.distribution.bands import note_empty_bands
from favarcast.models.fitting.limits import BOUND_BINDS, FLOOR_BINDS
from favarcast.models.prediction import OK
from favarcast.numerics import Array
from favarcast.outlook.table import outlook_table
from favarcast.panel.paths import Paths
from favarcast.pipeline.stages import Tables
from favarcast.pipeline.stages.doubts import note_doubts
from favarcast.pipeline.stages.events import probabilities
from favarcast.pipeline.stages.paths_table import paths_table
from favarcast.pipeline.stages.revisions import revisions
from favarcast.pipeline.stages.scenarios import scenario_tables
from favarcast.pipeline.stages.target_forecasts import TargetForecasts, headline_paths, target_forecasts
from favarcast.pipeline.study import Study


def forecast(study: Study) -> Tables:
    note_doubts(study)
    forecasts, origin = target_forecasts(study), study.panel.last
    parts = [_target_columns(study, one) for one in forecasts]
    table = pd.DataFrame({name: np.concatenate([part[name].ravel() for part in parts]) for name in parts[0]})
    table.insert(2, "origin", study.frequency.timestamps([origin] * len(table)))
    table.insert(4, "date", study.frequency.timestamps(origin + table["horizon"].to_numpy()))
    _note_no_outlook(study, forecasts)
    paths = headline_paths(study, forecasts)
    tables = {"forecast": table, "outlook": outlook(study, paths)}
    if study.draws:
        tables["paths"] = paths_table(study, paths)
    return (
        tables
        | probabilities(study, paths)
        | scenario_tables(study, paths)
        | revisions(study, tables["outlook"])
    )


def outlook(study: Study, paths: dict[str, Paths]) -> pd.DataFrame:
    ends = study.bands.ends if study.draws else {}
    return outlook_table(paths.values(), study.lineup.headline, study.outlook_months, ends)


def _note_no_outlook(study: Study, forecasts: list[TargetForecasts]) -> None:
    model = list(study.estimates).index(study.lineup.headline)
    for made in forecasts:
        needed = made.late + int(made.calendar.own_steps((study.outlook_steps,))[0])
        if (blank := np.isnan(made.levels[model, :needed])).any():
            status = made.status[model, blank.argmax()]
            study.notes.add(
                f"The outlook is blank where the headline model, {study.lineup.headline}, has no forecast "
                f"({'no level to start from' if status.startswith(OK) else status}). Try another --model for",
                [made.series.name],
            )


def _target_columns(study: Study, made: TargetForecasts) -> dict[str, Any]:
    """One target's columns, each shaped (models, horizons). A late target has horizons of 0 and below."""
    steps = np.array([*range(1 - made.late, 1), *np.unique(made.calendar.own_steps(study.horizons.steps))])
    wanted, shape = made.late + steps - 1, (len(study.estimates), len(steps))
    values, levels = made.values[:, wanted], made.levels[:, wanted]
    columns = {
        "target": np.full(shape, made.series.name),
        "model": np.broadcast_to(np.array(list(study.estimates))[:, None], shape),
        "horizon": np.broadcast_to(made.calendar.ends(steps), shape),
        "forecast": values,
        "level": levels,
        "status": made.status[:, wanted],
    }
    if distribution := made.distribution:
        ends = np.array(list(study.bands.ends.values()))
        by_step = list(zip(values.T[..., None], levels.T[..., None], steps.tolist(), strict=True))
        of_quantity = np.concatenate([distribution.of_quantity(*one, ends) for one in by_step], axis=-1)
        of_level = np.concatenate([distribution.of_level(*one[1:], ends) for one in by_step], axis=-1)
        note_empty_bands(study.notes, "forecasts", made.series.name, values, of_quantity)
        _note_bounds(study, made, of_level)
        names = list(study.bands.ends)
        for pair in np.arange(len(names)).reshape(-1, 2):
            columns |= {names[end]: of_quantity[end] for end in pair}
            columns |= {f"level_{names[end]}": of_level[end] for end in pair}
    return columns


def _note_bounds(study: Study, made: TargetForecasts, ends: Array) -> None:
    if made.distribution and np.isin(ends, np.append(*made.distribution.bounds)).any():
        study.notes.remark(BOUND_BINDS if made.series.bounds else FLOOR_BINDS, [made.series.name])
