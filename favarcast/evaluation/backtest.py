"""The backtest: the race at every origin, lined up by the period forecast."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from favarcast.errors import Notes
from favarcast.evaluation.race import Race
from favarcast.evaluation.runner import Runner
from favarcast.evaluation.tables import labels, product_columns
from favarcast.models.base import OK, Horizons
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


def run_backtest(race: Race, dates: range, runner: Runner, notes: Notes) -> Backtest:
    """Forecast each period of `dates` from every horizon's distance."""
    steps = np.array(race.horizons.steps)
    origins = sorted({date - step for date in dates for step in race.horizons.steps})
    forecast = np.full((*race.shape, len(dates)), np.nan)
    status, reasons = np.zeros(forecast.shape, dtype=np.uint16), {OK: 0}
    for heat, origin in zip(runner.heats(race, origins), origins, strict=True):
        columns = origin + steps - dates.start
        wanted = np.flatnonzero((columns >= 0) & (columns < len(dates)))
        renumbered = np.array([reasons.setdefault(reason, len(reasons)) for reason in heat.reasons])
        forecast[:, :, wanted, columns[wanted]] = heat.values[:, :, wanted]
        status[:, :, wanted, columns[wanted]] = renumbered[heat.status[:, :, wanted]]
        notes.merge(heat.notes)
    actual = actuals(race.timeline.panel, race.targets, race.horizons, dates)
    return Backtest(race, dates, forecast, status, tuple(reasons), actual)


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
    return pd.DataFrame(columns, copy=False)
