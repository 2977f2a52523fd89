"""Every model's forecasts from the panel's last period, target by target, and the headline's paths."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from favarcast.evaluation.backtest import Backtest
from favarcast.evaluation.distribution.paths import draw_levels, origin_mixes
from favarcast.evaluation.distribution.quantiles import Distribution, distributions
from favarcast.evaluation.pooling import run_backtest
from favarcast.models.fitting.estimates import Estimates
from favarcast.models.prediction import OK, Prediction
from favarcast.numerics import Array
from favarcast.panel.adjustments.bounds import bounds_of, level_extremes
from favarcast.panel.adjustments.breaks import spliced
from favarcast.panel.adjustments.plain import plain_window
from favarcast.panel.cleaning import bridge_gaps
from favarcast.panel.codes import LOG_CODES
from favarcast.panel.levels import level_path
from favarcast.panel.own_calendar import OwnCalendar, calendar_of
from favarcast.panel.panel import Series
from favarcast.panel.paths import Paths
from favarcast.panel.views import Method
from favarcast.pipeline.study import Study


@dataclass(frozen=True, eq=False)
class TargetForecasts:
    """Arrays are (models, periods): the target's `late` periods up to the origin, then those of the path."""

    series: Series
    calendar: OwnCalendar
    late: int
    values: Array
    levels: Array
    status: NDArray[np.object_]
    distribution: Distribution | None


def target_forecasts(study: Study) -> list[TargetForecasts]:
    made = {
        name: one.forecast(study.window, study.targets, study.path) for name, one in study.estimates.items()
    }
    backtest = _past_origins(study, made) if study.bands.levels else None
    return [_of_target(study, made, index, name, backtest) for index, name in enumerate(study.targets)]


def headline_paths(study: Study, forecasts: list[TargetForecasts]) -> dict[str, Paths]:
    model, origin = list(study.estimates).index(study.lineup.headline), study.panel.last
    origins = np.arange(min(_first_origin(study), origin - 1), origin)
    mixes, paths = origin_mixes(study.draws, len(origins), study.pipeline.seed), {}
    for made in forecasts:
        calendar, known = made.calendar, _central_paths(study, made, model)
        central, draws = known.future, known.draws
        if (
            study.draws
            and made.distribution
            and (past := calendar.own_origin - made.distribution.errors.first) > 0
        ):
            own = np.maximum(past - 1 - (origin - 1 - origins) // calendar.stride, 0)
            draws = draw_levels(made.distribution, model, central, made.late, mixes, own)
            out = np.flatnonzero(~np.isnan(known.published[len(known.published) - made.late :]))
            draws[:, out] = central[out]
        paths[made.series.name] = replace(known, draws=draws)
    return paths


def central_paths(study: Study, estimates: Estimates, names: Sequence[str]) -> dict[str, Paths]:
    """One model's paths of these series with no draws, for which no past origin need be run."""
    made = {"": estimates.forecast(study.window, tuple(names), study.path)}
    return {
        name: _central_paths(study, _of_target(study, made, index, name, None), 0)
        for index, name in enumerate(names)
    }


def _central_paths(study: Study, made: TargetForecasts, model: int) -> Paths:
    known = published_paths(study, made.series.name)
    # The outlook takes whole periods of the target, and every one that `horizons` asks for.
    steps = int(made.calendar.own_steps((max(study.outlook_steps, study.horizons.longest),))[0])
    central, kept = made.levels[model, : made.late + steps], len(known.published) - made.late
    return replace(
        known,
        central=np.append(known.central[:kept], central),
        draws=np.empty((0, len(central))),
        comparable=np.append(known.comparable[:kept], central),
    )


def published_paths(study: Study, name: str) -> Paths:
    """Any series of the panel up to the origin, with no forecast and no draws."""
    own, column = study.panel.at_own_frequency(name), study.panel.column_of[name]
    # One month that was never published must not cost a year's average, whatever the models do about gaps.
    published, bridged = own.levels[:, 0], bridge_gaps(own, study.pipeline.data.bridge).levels[:, 0]
    breaks = np.isin(np.arange(len(published))[::-1], break_ages(study, column))
    series = study.panel.series[column]
    comparable = spliced(bridged, breaks, series.code in LOG_CODES)
    lower, upper = bounds_of(series, level_extremes(study.window)[0, column], study.window.cleaning.floor)
    method, bounds = method_of(study, name), (float(lower), upper)
    return Paths(series, own.first, published, bridged, np.empty((0, 0)), comparable, method, bounds)


def method_of(study: Study, name: str) -> Method:
    """As data.convert says. Where sources share a name, the key or the series may carry its source's too."""
    convert = study.pipeline.data.convert
    qualified = (key for key in convert if key.rpartition("@")[0] == name)
    return next(
        (convert[key] for key in (name, name.rpartition("@")[0], *qualified) if key in convert), "average"
    )


def break_ages(study: Study, column: int) -> list[int]:
    """How many of a series' own periods ago each break that the headline model takes out was."""
    plain = plain_window(study.window, study.lineup.headline_model.adjustments)
    series = None if plain is None else plain.adjusted.get(column)
    return (len(series.levels) - 1 - series.breaks).tolist() if series else []


def break_periods(study: Study, name: str) -> list[int]:
    """The panel's periods that a break leads into: those declared, and those that the headline finds."""
    column = study.panel.column_of[name]
    stride, declared = study.panel.strides[column], study.panel.series[column].breaks or ()
    found = [(study.panel.last + 1) // stride - 1 - age for age in break_ages(study, column)]
    return sorted({stride * one for one in (*found, *(period // stride for period in declared))})


def _first_origin(study: Study) -> int:
    stride = study.race(()).largest_stride
    return max(study.bands.first_origin(study.panel.last, study.horizons, stride), study.timeline.start)


def _past_origins(study: Study, made: dict[str, Prediction]) -> Backtest:
    """The short backtest that ends with today's forecasts."""
    race, origins = study.race(study.lineup.names), range(_first_origin(study), study.panel.last + 1)
    past = run_backtest(race, origins[:-1], study.runner)
    return Backtest.of(race, origins, chain(map(past.at, range(len(origins) - 1)), [made]))


def _of_target(
    study: Study, made: dict[str, Prediction], index: int, name: str, backtest: Backtest | None
) -> TargetForecasts:
    window, column = study.window, study.panel.column_of[name]
    calendar, series = calendar_of(window, name), study.panel.series[column]
    late = int(window.lateness[column]) // calendar.stride * bool(window.lateness[column] < len(window))
    path, positions = calendar.own_path(study.path)
    published = study.timeline.bridged.levels[calendar.rows(len(study.panel.levels)), column]
    values, levels, statuses = [], [], []
    for one in made.values():
        history: Array = one.history[calendar.rows(len(one.history)), index]
        recent, ahead = history[len(history) - late :], one.values[index, positions]
        status = one.status[index, positions].texts
        values.append([*recent, *ahead])
        levels.append(level_path(published, recent, path.path_of(ahead), study.panel.codes[column]))
        statuses.append([*np.where(np.isnan(recent), status[0], OK), *status])
    # The models have kept to the bounds already, but for rounding.
    extremes = level_extremes(window)[:, column]
    held = np.where(np.abs(levels) < 1e-13 * np.abs(extremes).max(), 0, levels)
    held = np.clip(held, *bounds_of(series, extremes[0], window.cleaning.floor))
    distribution = (
        distributions(backtest, index, study.bands, np.array([window.origin]))[0][2] if backtest else None
    )
    return TargetForecasts(series, calendar, late, np.array(values), held, np.array(statuses), distribution)
