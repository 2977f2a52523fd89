"""A backtest lined up by the period forecast, beside what happened."""

from dataclasses import replace

import numpy as np
import pandas as pd

from favarcast.errors import Notes
from favarcast.evaluation.actuals import actuals, released_actuals
from favarcast.evaluation.backtest import Backtest
from favarcast.evaluation.bands import Bands, note_empty_bands, past_errors
from favarcast.evaluation.origin import Race
from favarcast.evaluation.pooling import run_backtest
from favarcast.evaluation.real_time import NO_VINTAGE, RealTime
from favarcast.evaluation.runner import Runner
from favarcast.models.prediction import Status
from favarcast.numerics import Array, Indices
from favarcast.panel.horizons import Horizons
from favarcast.panel.tables import labels, product_columns

# The numbers of the backtest's table by their names, each shaped (targets, models, steps, dates).
Columns = dict[str, Array]


def lined_up(
    race: Race, dates: range, bands: Bands, runner: Runner, notes: Notes, real_time: RealTime | None = None
) -> tuple[Columns, Status]:
    """Forecast each period of `dates` from every horizon's distance."""
    horizons = race.horizons
    origins = np.array(dates) - np.array(horizons.steps)[:, None]  # (steps, dates)
    scored = np.unique(origins).tolist()
    seen = [origin for origin in scored if origin in real_time.vintages] if real_time else scored
    if bands.levels:
        # Earlier origins are run for their errors, so that no band depends on where the evaluation starts.
        first = min(seen[0], max(bands.first_origin(seen[0], horizons), race.timeline.start))
        path = replace(race, horizons=bands.path(horizons))
        backtest = run_backtest(path, range(first, seen[-1] + 1), runner, real_time)
    else:
        backtest = run_backtest(race, seen, runner, real_time)
    rows = np.searchsorted(backtest.origins, np.clip(origins, seen[0], seen[-1]))
    unseen = ~np.isin(origins, seen)
    for row in np.unique(rows[~unseen]):
        notes.merge(backtest.notes[row])
    steps = np.searchsorted(backtest.race.horizons.steps, horizons.steps)[:, None]
    cells = rows, *np.ogrid[: len(race.targets), : len(race.models), :1, :1][:2], steps
    forecast, status = backtest.values[cells], backtest.status[cells]
    if unseen.any():
        forecast[:, :, unseen], status[:, :, unseen] = np.nan, NO_VINTAGE
        lacking = map(race.timeline.panel.frequency.label, np.unique(origins[unseen]).tolist())
        notes.add("No vintage ends at these origins, so they have no forecasts", lacking)

    half_widths = np.empty((len(bands.levels), *forecast.shape))
    for index, target in enumerate(race.targets if bands.levels else ()):
        if real_time:
            half_widths[:, index] = _real_time_widths(backtest, index, bands, origins, horizons, real_time)
        else:
            past = past_errors(backtest, index, bands)
            for column, step in enumerate(horizons.steps):
                half_widths[:, index, :, column] = past.half_widths(origins[column], step)
        note_empty_bands(notes, "backtest", target, forecast[index], half_widths[:, index])
    if real_time:
        actual = released_actuals(real_time.releases, race.targets, horizons, dates)
    else:
        actual = actuals(race.timeline.panel, race.targets, horizons, dates)
    columns = {"forecast": forecast, "actual": np.broadcast_to(actual[:, None], forecast.shape)}
    for label, widths in zip(bands.labels, half_widths, strict=True):
        columns |= {f"lower_{label}": forecast - widths, f"upper_{label}": forecast + widths}
    return columns, status


def _real_time_widths(
    backtest: Backtest, target: int, bands: Bands, origins: Indices, horizons: Horizons, real_time: RealTime
) -> Array:
    """Shaped (bands, models, steps, dates). Each origin measures past errors against its own vintage."""
    widths = np.full((len(bands.levels), len(backtest.race.models), *origins.shape), np.nan)
    for origin, vintage in real_time.vintages.items():
        if origin in origins and backtest.race.targets[target] in vintage.panel.column_of:
            past = past_errors(backtest.seen_from(origin, vintage, target), 0, bands)
            for step, date in np.argwhere(origins == origin):
                widths[..., step, date] = past.half_widths(np.array([origin]), horizons.steps[step])[..., 0]
    return widths


def backtest_table(race: Race, periods: range, numbers: Columns, status: Status) -> pd.DataFrame:
    """One row a forecast, sorted by target, model, origin and horizon. Its date ends a target's period."""
    dates = np.array(periods)
    step, date = np.indices((len(race.horizons.steps), len(dates))).reshape(2, -1)
    horizon = np.array(race.horizons.steps)[step]
    order = np.lexsort((horizon, dates[date] - horizon))
    step, date, horizon = step[order], date[order], horizon[order]
    timestamps, repeats = race.timeline.panel.frequency.timestamps, len(race.targets) * len(race.models)
    columns = {
        **product_columns({"target": race.targets, "model": tuple(race.models)}, each=len(order)),
        "origin": np.tile(timestamps(dates[date] - horizon), repeats),
        "horizon": np.tile(horizon, repeats),
        "date": np.tile(timestamps(dates[date]), repeats),
        **{name: values[:, :, step, date].ravel() for name, values in numbers.items()},
    }
    table, panel = pd.DataFrame(columns, copy=False), race.timeline.panel
    table.insert(7, "status", pd.Series(labels(status.reasons, status.codes[:, :, step, date].ravel())))
    strides = np.array([panel.strides[panel.column_of[target]] for target in race.targets])
    ends = (dates[date] + 1) % strides.repeat(len(race.models))[:, None] == 0
    return table if ends.all() else table[ends.ravel()].reset_index(drop=True)
