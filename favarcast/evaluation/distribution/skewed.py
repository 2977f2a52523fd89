"""Bands that lean as a model's errors do, scaled by its own recent errors.

Each past error is divided by the scale at its origin. A two-piece t is fitted to those known at an origin,
and multiplied by the scale there. Errors that span an extreme one are left out: a crisis widens the bands
through the scale while it lasts, and not for the years in which it stays in the lookback.
"""

from dataclasses import dataclass

import numpy as np

from favarcast.evaluation.distribution.bands import FEWEST_ERRORS, Bands
from favarcast.evaluation.distribution.errors import PastErrors
from favarcast.numerics import Array, Indices, two_piece
from favarcast.numerics.volatility import track_errors
from favarcast.panel.adjustments.closures import closures
from favarcast.panel.adjustments.steps import step_sizes
from favarcast.panel.codes import LOG_CODES, PERIODS_LOST
from favarcast.panel.seasonality import FEWEST_YEARS

# With this many independent errors at a step, they count as much as what the first step's imply.
_ERRORS_FOR_SPREAD = 1.0
# The power of the step with which errors usually grow, by the code's differences: of a level, of a mean.
_GROWTH = {0: (0.3, 0.15), 1: (0.6, -0.4), 2: (1.0, -0.5)}
# Steps come in runs, so errors grow with this power, as the changes of the US funds rate do since 1990.
_GROWTH_IN_STEPS = 0.9
_TINY = 1e-150


@dataclass(frozen=True, eq=False)
class _Scales:
    """The scale, tracked once for each group of origins that use the same past errors."""

    group: Indices  # of each origin asked for
    rows: Indices  # (groups, n): the backtest's origins from each group's first, as rows
    usual: Array  # (models, groups, n)
    crisis: Array
    spoilt: Indices  # the same shape: the periods so far whose errors are left out

    def at_step(self, step: int) -> Array:
        """The scale at a step. A crisis counts as one shock, so its part shrinks as the step grows."""
        return np.sqrt(self.usual**2 + self.crisis**2 / step)


class Skewed:
    def __init__(self, errors: PastErrors, bands: Bands) -> None:
        self._errors, self._bands, self._tracked = errors, bands, dict[tuple[bytes, bool], _Scales]()
        levels = errors.panel.levels[:, errors.column]
        self._steps = errors.at_origins(
            step_sizes(np.log(levels) if errors.code in LOG_CODES else levels, errors.per_year)
        )
        self._closed = closures(levels[:, None], errors.per_year)[:, 0]
        self._known_sides = dict[tuple[bytes, int, int, bool], Array]()
        self._first_steps = dict[tuple[bytes, bool], tuple[Array, Array, Array]]()

    def deviations(
        self, origins: Indices, horizon: int, late: int, probabilities: Array, *, level: bool
    ) -> Array:
        errors = self._errors
        # The mean change up to a step is the level's change over the steps, so the two share the work.
        of_level = errors.horizons.average and PERIODS_LOST[errors.code] == 1 and not late and not level
        key = origins.tobytes(), horizon, late, level or of_level
        if key not in self._known_sides:
            self._known_sides[key] = self._sides_by_model(origins, *key[1:])
        return two_piece.quantiles(probabilities, *self._known_sides[key] / (horizon if of_level else 1))

    def _sides_by_model(self, origins: Indices, horizon: int, late: int, level: bool) -> Array:
        """In proportion to the level for the models whose seasons are."""
        errors = self._errors
        proportional = errors.backtest.proportional[origins - errors.first, errors.target].T
        sides = self._sides(origins, horizon, late, level, relative=bool(proportional.all()))
        if proportional.any() and not proportional.all():
            return np.where(proportional, self._sides(origins, horizon, late, level, relative=True), sides)
        return sides

    def standardised(self, origin: int, model: int, steps: int) -> Array:
        """The level's errors (origins, steps) behind the bands at `origin`, from the first origin on."""
        errors, origins = self._errors, np.array([origin])
        relative = bool(errors.backtest.proportional[origin - errors.first, errors.target, model])
        scales, table = self._scales(origins, relative), np.full((origin - errors.first, steps), np.nan)
        for step in range(1, steps + 1):
            known = self._known(origins, step, 0, level=True, relative=relative)[model, 0]
            table[scales.rows[0, 0] :, step - 1] = known[: len(table) - scales.rows[0, 0]]
        return table

    def _sides(self, origins: Indices, horizon: int, late: int, level: bool, *, relative: bool) -> Array:
        """The mean distances below and above the central forecast, (2, models, origins)."""
        errors, step, key = self._errors, late + horizon, (origins.tobytes(), relative)
        if key not in self._first_steps:
            self._first_steps[key] = two_piece.spreads(
                self._known(origins, 1, 0, level=True, relative=relative), 1
            )
        spread, skew, count = first = self._first_steps[key]
        cumulated = level or not PERIODS_LOST[errors.code] or errors.horizons.average
        if step > 1:
            known = self._known(origins, horizon, late, level=level, relative=relative)
            spread, skew, count = two_piece.spreads(known, step if cumulated else 1)
            implied = first[0] * step ** (
                _GROWTH[PERIODS_LOST[errors.code]][not level and errors.horizons.average] * cumulated
            )
            weight = count / (count + _ERRORS_FOR_SPREAD)
            spread = weight * spread + (1 - weight) * implied
        scales, rows = self._scales(origins, relative), origins - errors.first
        scale = scales.at_step(step)[:, scales.group, rows - scales.rows[scales.group, 0]]
        spread = spread * scale
        sides = np.where(first[2] >= FEWEST_ERRORS, spread, np.nan) * np.array([1 - skew, 1 + skew])
        if relative:
            return np.asarray(sides * self._units(horizon, 0, level=level)[:, rows])
        # A series that moves in steps may begin a run of them at any time, however long it has stood still.
        least = (self._steps[rows] > 0) * scale * self._growth_in_steps(horizon, step, level=level)
        return np.asarray(np.maximum(sides, least))

    def _growth_in_steps(self, horizon: int, step: int, *, level: bool) -> float:
        """The size of such a series' errors at this step, over that at the first."""
        of_levels = np.arange(1, step + 1) ** _GROWTH_IN_STEPS
        averaged = self._errors.horizons.average and horizon > 0 and not level
        if level or not PERIODS_LOST[self._errors.code]:
            return float(of_levels[-horizon:].mean() if averaged else of_levels[-1])
        return float(of_levels[-1] / horizon) if averaged else 1

    def _known(self, origins: Indices, horizon: int, late: int, *, level: bool, relative: bool) -> Array:
        """The standardised errors that each origin knows, (models, origins, n)."""
        scales, step = self._scales(origins, relative), late + horizon
        errors = self._in_units(horizon, late, level=level, relative=relative)[
            :, scales.rows
        ] / scales.at_step(step)
        count = scales.rows.shape[1]
        later = np.minimum(np.arange(count) + step, count - 1)
        errors[scales.spoilt[..., later] > scales.spoilt] = np.nan
        known: Array = errors[:, scales.group]
        age = (origins - self._errors.first - scales.rows[scales.group, 0])[:, None] - np.arange(count)
        known[:, age < step] = np.nan
        return known

    def _in_units(self, horizon: int, late: int, *, level: bool, relative: bool) -> Array:
        errors = self._errors.at_step(horizon, late, level=level)
        if not relative:
            return errors
        units = self._units(horizon, late, level=level)
        return np.asarray(errors / np.where(units > 0, units, np.nan))

    def _units(self, horizon: int, late: int, *, level: bool) -> Array:
        """What an error is in proportion to, (models, origins): the levels that it is an error of."""
        errors = self._errors
        path = np.concatenate(
            [errors.backtest.last_levels[:, errors.target, :, 1:].swapaxes(0, 1), errors.levels], axis=-1
        )
        path = np.where(path > 1e-9 * np.fmax.reduce(np.abs(path), axis=-1, keepdims=True), path, 0)
        step = int(np.clip(late + horizon, 0, path.shape[-1] - 1))
        if level or not step or (not PERIODS_LOST[errors.code] and not errors.horizons.average):
            return path[..., step]
        if errors.horizons.average:
            return (
                path[..., step]
                if PERIODS_LOST[errors.code]
                else np.asarray(path[..., 1 : step + 1].mean(axis=-1))
            )
        return np.asarray(path[..., step - 1 : step + 1].mean(axis=-1))

    def _scales(self, origins: Indices, relative: bool) -> _Scales:
        if (key := (origins.tobytes(), relative)) not in self._tracked:
            self._tracked[key] = self._track(origins, relative)
        return self._tracked[key]

    def _track(self, origins: Indices, relative: bool) -> _Scales:
        errors = self._errors
        # A closure's errors count only while it lasts.
        reopened = np.maximum.accumulate(
            np.where(np.diff(self._closed * 1, prepend=0) < 0, np.arange(len(self._closed)), 0)
        )
        kinds = np.column_stack([self._first_errors(origins) - errors.first, reopened[errors.rows(origins)]])
        kinds, group = np.unique(kinds, axis=0, return_inverse=True)
        count = int((origins - errors.first - kinds[group, 0]).max()) + 1
        rows = np.minimum(kinds[:, :1] + np.arange(count), len(errors.backtest.origins) - 1)
        periods = errors.rows(errors.first + rows)
        ignored = (self._closed[periods] & (periods < kinds[:, 1:])) | np.isin(
            errors.first + rows, errors.panel.series[errors.column].breaks or ()
        )
        # The error that becomes known at an origin is that of the origin before.
        sizes = np.abs(self._in_units(1, 0, level=True, relative=relative))[:, np.maximum(rows - 1, 0)]
        sizes[:, ignored] = sizes[:, :, 0] = np.nan
        floors = np.maximum(self._steps[rows] / 4 * (not relative), _TINY)
        usual, crisis, extreme = track_errors(
            sizes.transpose(2, 0, 1), floors.T, errors.per_year, FEWEST_ERRORS
        )
        spoilt = (extreme.transpose(1, 2, 0) | ignored).cumsum(axis=-1)
        return _Scales(group, rows, usual.transpose(1, 2, 0), crisis.transpose(1, 2, 0), spoilt)

    def _first_errors(self, origins: Indices) -> Indices:
        """Windows of under three to five years say little about longer ones, and count only where needed."""
        errors, year = self._errors, self._errors.per_year
        start = max(errors.timeline.start, errors.panel.first_transformed)
        needed = np.clip((origins - start) // (2 * year), FEWEST_YEARS, 5) * year
        long_enough = np.minimum(start + needed, origins - max(2 * year, 2 * FEWEST_ERRORS))
        first: Indices = np.maximum(np.maximum(self._bands.first_errors(origins), long_enough), errors.first)
        return first
