"""The backtest: the race at every origin, lined up by the period forecast."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from favarcast.errors import Notes
from favarcast.evaluation.actuals import actuals, released_actuals
from favarcast.evaluation.bands import Bands, note_empty_bands, past_errors
from favarcast.evaluation.pooling import run_pooled_record
from favarcast.evaluation.race import Race
from favarcast.evaluation.real_time import NO_VINTAGE, RealTime
from favarcast.evaluation.record import Record
from favarcast.evaluation.runner import Runner
from favarcast.numerics import Array, Indices
from favarcast.panel.horizons import Horizons
from favarcast.panel.tables import labels, product_columns


@dataclass(frozen=True, eq=False)
class Backtest:
    race: Race
    dates: range
    forecast: Array  # (targets, models, steps, dates)
    status: Indices  # positions in `reasons`, in the same shape
    reasons: tuple[str, ...]
    actual: Array  # (targets, steps, dates)
    half_widths: dict[str, Array]  # by the band's label, shaped like `forecast`


def run_backtest(
    race: Race, dates: range, bands: Bands, runner: Runner, notes: Notes, real_time: RealTime | None = None
) -> Backtest:
    """Forecast each period of `dates` from every horizon's distance."""
    horizons = race.horizons
    origins = np.array(dates) - np.array(horizons.steps)[:, None]  # (steps, dates)
    scored = np.unique(origins).tolist()
    seen = [origin for origin in scored if origin in real_time.vintages] if real_time else scored
    if bands.levels:
        # Earlier origins are run for their errors, so that no band depends on where the evaluation starts.
        first = min(seen[0], max(bands.first_origin(seen[0], horizons), race.timeline.start))
        path = replace(race, horizons=bands.path(horizons))
        record = run_pooled_record(path, range(first, seen[-1] + 1), runner, real_time)
    else:
        record = run_pooled_record(race, seen, runner, real_time)
    rows = np.searchsorted(record.origins, np.clip(origins, seen[0], seen[-1]))
    unseen = ~np.isin(origins, seen)
    for row in np.unique(rows[~unseen]):
        notes.merge(record.notes[row])
    steps = np.searchsorted(record.race.horizons.steps, horizons.steps)[:, None]
    forecast = record.values.transpose(1, 2, 3, 0)[:, :, steps, rows]
    status = record.status.transpose(1, 2, 3, 0)[:, :, steps, rows]
    reasons = record.reasons
    if unseen.any():
        reasons = tuple(dict.fromkeys([*reasons, NO_VINTAGE]))
        forecast[:, :, unseen], status[:, :, unseen] = np.nan, reasons.index(NO_VINTAGE)
        lacking = map(race.timeline.panel.frequency.label, np.unique(origins[unseen]).tolist())
        notes.add("No vintage ends at these origins, so they have no forecasts", lacking)

    half_widths = np.empty((len(bands.levels), *forecast.shape))
    for index, target in enumerate(race.targets if bands.levels else ()):
        if real_time:
            half_widths[:, index] = _real_time_widths(record, index, bands, origins, horizons, real_time)
        else:
            past = past_errors(record, index, bands)
            for column, step in enumerate(horizons.steps):
                half_widths[:, index, :, column] = past.half_widths(origins[column], step)
        note_empty_bands(notes, "backtest", target, forecast[index], half_widths[:, index])
    if real_time:
        actual = released_actuals(real_time.releases, race.targets, horizons, dates)
    else:
        actual = actuals(race.timeline.panel, race.targets, horizons, dates)
    by_label = dict(zip(bands.labels, half_widths, strict=True))
    return Backtest(race, dates, forecast, status, reasons, actual, by_label)


def _real_time_widths(
    record: Record, target: int, bands: Bands, origins: Indices, horizons: Horizons, real_time: RealTime
) -> Array:
    """Shaped (bands, models, steps, dates). Each origin measures past errors against its own vintage."""
    widths = np.full((len(bands.levels), len(record.race.models), *origins.shape), np.nan)
    for origin, vintage in real_time.vintages.items():
        if origin in origins and record.race.targets[target] in vintage.panel.column_of:
            past = past_errors(record.seen_from(origin, vintage, target), 0, bands)
            for step, date in np.argwhere(origins == origin):
                widths[..., step, date] = past.half_widths(np.array([origin]), horizons.steps[step])[..., 0]
    return widths


def backtest_table(backtest: Backtest) -> pd.DataFrame:
    """One row a forecast, sorted by target, model, origin and horizon. Its date ends a target's period."""
    race, dates = backtest.race, np.array(backtest.dates)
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
        "forecast": backtest.forecast[:, :, step, date].ravel(),
        "actual": backtest.actual[:, None, step, date].repeat(len(race.models), axis=1).ravel(),
        "status": labels(backtest.reasons, backtest.status[:, :, step, date].ravel()),
    }
    for label, half_widths in backtest.half_widths.items():
        columns[f"lower_{label}"] = (backtest.forecast - half_widths)[:, :, step, date].ravel()
        columns[f"upper_{label}"] = (backtest.forecast + half_widths)[:, :, step, date].ravel()
    table, panel = pd.DataFrame(columns, copy=False), race.timeline.panel
    strides = np.array([panel.strides[panel.column_of[target]] for target in race.targets])
    ends = (dates[date] + 1) % strides.repeat(len(race.models))[:, None] == 0
    return table if ends.all() else table[ends.ravel()].reset_index(drop=True)
