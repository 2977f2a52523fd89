"""A backtest lined up by the period forecast, beside what happened."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd

from favarcast.errors import Notes
from favarcast.evaluation.actuals import released_actuals
from favarcast.evaluation.backtest import Backtest
from favarcast.evaluation.distribution.bands import Bands, note_empty_bands
from favarcast.evaluation.distribution.quantiles import Distribution, distributions
from favarcast.evaluation.origin import Race
from favarcast.evaluation.pooling import run_backtest
from favarcast.evaluation.real_time import NO_VINTAGE, RealTime
from favarcast.evaluation.runner import Runner
from favarcast.models.prediction import Status
from favarcast.numerics import Array, Indices
from favarcast.panel.horizons import Horizons
from favarcast.panel.own_calendar import OwnCalendar
from favarcast.panel.tables import labels, product_columns

# The numbers of the backtest's table by their names, each shaped (targets, models, steps, dates).
Columns = dict[str, Array]


# The CRPS is twice the mean quantile loss over all probabilities, which these stand for.
_CRPS_GRID = (np.arange(100) + 0.5) / 100


def lined_up(
    race: Race,
    horizons: Horizons,
    dates: range,
    bands: Bands,
    runner: Runner,
    notes: Notes,
    real_time: RealTime | None = None,
) -> tuple[Columns, Status]:
    """Forecast each period of `dates` at each of `horizons`, which are among the race's steps."""
    origins = np.array(dates) - np.array(horizons.steps)[:, None]  # (steps, dates)
    scored = np.unique(origins).tolist()
    seen = [origin for origin in scored if origin in real_time.vintages] if real_time else scored
    # Earlier origins are run for their errors, so that no band depends on where the evaluation starts.
    first = (
        min(seen[0], max(bands.first_origin(seen[0], horizons, race.largest_stride), race.timeline.start))
        if bands.levels
        else seen[0]
    )
    backtest = run_backtest(race, range(first, seen[-1] + 1) if bands.levels else seen, runner, real_time)
    rows = np.searchsorted(backtest.origins, np.clip(origins, seen[0], seen[-1]))
    unseen = ~np.isin(origins, seen)
    for row in np.unique(rows[~unseen]):
        notes.merge(backtest.notes[row])
    steps = np.searchsorted(race.horizons.steps, horizons.steps)[:, None]
    cells = rows, *np.ogrid[: len(race.targets), : len(race.models), :1, :1][:2], steps
    forecast, status = backtest.values[cells], backtest.status[cells]
    if unseen.any():
        forecast[:, :, unseen], status[:, :, unseen] = np.nan, NO_VINTAGE
        lacking = map(race.timeline.panel.frequency.label, np.unique(origins[unseen]).tolist())
        notes.add("No vintage ends at these origins, so they have no forecasts", lacking)

    releases = real_time.releases if real_time else [race.timeline.panel]
    actual, actual_level = (
        released_actuals(releases, race.targets, horizons, dates, levels=one) for one in (False, True)
    )
    columns = {"forecast": forecast, "actual": np.broadcast_to(actual[:, None], forecast.shape)}
    names = [*bands.ends, "level", "actual_level", *(f"level_{name}" for name in bands.ends), "crps"]
    columns |= {name: np.full(forecast.shape, np.nan) for name in names}
    columns["actual_level"][:] = actual_level[:, None]
    if race.horizons.consecutive:
        whole = backtest if bands.levels else backtest.with_every_origin()
        for index, target in enumerate(race.targets):
            own = {name: values[index] for name, values in columns.items()}
            for part, position, wanted in _parts(whole, index, np.array(seen), real_time):
                _add_distribution(
                    own, distributions(part, position, bands, wanted), wanted, horizons, dates, bands
                )
            if bands.levels:
                note_empty_bands(notes, "backtest", target, own["forecast"], own[names[0]])
    return columns, status


def _parts(
    backtest: Backtest, target: int, origins: Indices, real_time: RealTime | None
) -> Iterator[tuple[Backtest, int, Indices]]:
    """In real time, each origin measures past errors against its own vintage."""
    if not real_time:
        yield backtest, target, origins
        return
    for origin in origins.tolist():
        if backtest.race.targets[target] in (vintage := real_time.vintages[origin]).panel.column_of:
            yield backtest.seen_from(origin, vintage, target), 0, np.array([origin])


def _add_distribution(
    columns: Columns,
    found: list[tuple[Indices, OwnCalendar, Distribution]],
    origins: Indices,
    horizons: Horizons,
    dates: range,
    bands: Bands,
) -> None:
    """Fill in one target's levels, bands and CRPS, each shaped (models, steps, dates)."""
    ends = np.array(list(bands.ends.values()))
    for (positions, calendar, distribution), (index, horizon) in product(found, enumerate(horizons.steps)):
        date, step = origins[positions] + horizon - dates.start, int(calendar.own_steps((horizon,))[0])
        scored = (date >= 0) & (date < len(dates))
        values, actual = (
            columns[name][:, index, np.clip(date, 0, len(dates) - 1)] for name in ("forecast", "actual")
        )
        made = {"level": (levels := distribution.levels(step))}
        if bands.levels:
            quantiles = distribution.of_quantity(values, levels, step, np.append(ends, _CRPS_GRID))
            made |= zip(bands.ends, quantiles, strict=False)
            made |= zip(
                (f"level_{name}" for name in bands.ends),
                distribution.of_level(levels, step, ends),
                strict=True,
            )
            made["crps"] = crps(quantiles[len(ends) :], actual)
        for name, numbers in made.items():
            columns[name][:, index, date[scored]] = numbers[:, scored]


def crps(quantiles: Array, actual: Array) -> Array:
    """Of a distribution with these quantiles along the first axis, at evenly spaced midpoints."""
    probabilities = ((np.arange(len(quantiles)) + 0.5) / len(quantiles)).reshape(-1, *[1] * actual.ndim)
    misses = quantiles - actual
    score: Array = 2 * (misses * ((misses > 0) - probabilities)).mean(axis=0)
    return score


def backtest_table(race: Race, periods: range, numbers: Columns, status: Status) -> pd.DataFrame:
    """One row a forecast, sorted by target, model, origin and horizon. Its date ends a target's period."""
    dates, horizons = np.array(periods), race.horizons
    step, date = np.indices((len(horizons.steps), len(dates))).reshape(2, -1)
    horizon = np.array(horizons.steps)[step]
    order = np.lexsort((horizon, dates[date] - horizon))
    step, date, horizon = step[order], date[order], horizon[order]
    timestamps, repeats = race.timeline.panel.frequency.timestamps, len(race.targets) * len(race.models)
    columns = {
        **product_columns({"target": race.targets, "model": tuple(race.models)}, each=len(order)),
        "origin": np.tile(timestamps(dates[date] - horizon), repeats),
        "horizon": np.tile(horizon, repeats),
        "date": np.tile(timestamps(dates[date]), repeats),
        **{name: numbers[name][:, :, step, date].ravel() for name in ("forecast", "actual")},
        "status": labels(status.reasons, status.codes[:, :, step, date].ravel()),
    }
    columns |= {
        name: numbers[name][:, :, step, date].ravel() for name in numbers if name not in (*columns, "crps")
    }
    table, panel = pd.DataFrame(columns, copy=False), race.timeline.panel
    strides = np.array([panel.strides[panel.column_of[target]] for target in race.targets])
    ends = (dates[date] + 1) % strides.repeat(len(race.models))[:, None] == 0
    return table if ends.all() else table[ends.ravel()].reset_index(drop=True)
