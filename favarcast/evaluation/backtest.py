"""The backtest: the race at every origin, lined up by the period forecast."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from favarcast.errors import Notes
from favarcast.evaluation.bands import Bands, PastErrors, note_empty_bands
from favarcast.evaluation.race import Race
from favarcast.evaluation.record import run_record
from favarcast.evaluation.runner import Runner
from favarcast.evaluation.tables import labels, product_columns
from favarcast.models.base import Horizons
from favarcast.numerics import Array, Indices
from favarcast.panel.panel import Panel
from favarcast.panel.targets import Targets


@dataclass(frozen=True, eq=False)
class Backtest:
    race: Race
    dates: range
    forecast: Array  # (targets, models, steps, dates)
    status: Indices  # positions in `reasons`, in the same shape
    reasons: tuple[str, ...]
    actual: Array  # (targets, steps, dates)
    half_widths: dict[str, Array]  # by the band's label, shaped like `forecast`


def run_backtest(race: Race, dates: range, bands: Bands, runner: Runner, notes: Notes) -> Backtest:
    """Forecast each period of `dates` from every horizon's distance."""
    horizons = race.horizons
    origins = np.array(dates) - np.array(horizons.steps)[:, None]  # (steps, dates)
    scored = np.unique(origins).tolist()
    if bands.levels:
        # Earlier origins are run for their errors, so that no band depends on where the evaluation starts.
        first = min(scored[0], max(bands.first_origin(scored[0], horizons), race.timeline.start))
        record = run_record(
            replace(race, horizons=bands.path(horizons)), range(first, scored[-1] + 1), runner
        )
    else:
        record = run_record(race, scored, runner)
    rows = np.searchsorted(record.origins, origins)
    for row in np.unique(rows):
        notes.merge(record.notes[row])
    steps = np.searchsorted(record.race.horizons.steps, horizons.steps)[:, None]
    forecast = record.values.transpose(1, 2, 3, 0)[:, :, steps, rows]
    status = record.status.transpose(1, 2, 3, 0)[:, :, steps, rows]

    half_widths = np.empty((len(bands.levels), *forecast.shape))
    for index, target in enumerate(race.targets if bands.levels else ()):
        past = PastErrors(record, index, bands)
        for column, step in enumerate(horizons.steps):
            half_widths[:, index, :, column] = past.half_widths(origins[column], step)
        note_empty_bands(notes, "backtest", target, forecast[index], half_widths[:, index])
    actual = actuals(race.timeline.panel, race.targets, horizons, dates)
    by_label = dict(zip(bands.labels, half_widths, strict=True))
    return Backtest(race, dates, forecast, status, record.reasons, actual, by_label)


def actuals(panel: Panel, targets: Targets, horizons: Horizons, dates: range) -> Array:
    """What happened, shaped (targets, steps, dates): never bridged, filled or cleaned of outliers."""
    padding = np.full((horizons.longest, len(targets)), np.nan)
    values = np.concatenate([padding, panel.select(targets).stationary]).T
    first = dates.start - panel.first + len(padding)
    spans = [step if horizons.average else 1 for step in horizons.steps]
    windows = (sliding_window_view(values[:, first - n + 1 : first + len(dates)], n, axis=1) for n in spans)
    return np.stack([window.mean(axis=-1) for window in windows], axis=1)


def backtest_table(backtest: Backtest) -> pd.DataFrame:
    """One row a forecast, sorted by target, model, origin and horizon."""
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
    return pd.DataFrame(columns, copy=False)
