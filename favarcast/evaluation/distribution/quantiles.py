"""The quantiles of one target's forecasts, of the forecast quantity and of the level."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from favarcast.evaluation.backtest import Backtest
from favarcast.evaluation.distribution.bands import Bands
from favarcast.evaluation.distribution.errors import PastErrors
from favarcast.evaluation.distribution.skewed import Skewed
from favarcast.evaluation.distribution.symmetric import Symmetric
from favarcast.numerics import Array, Indices
from favarcast.panel.adjustments.bounds import bounds_of
from favarcast.panel.codes import LOG_CODES, PERIODS_LOST
from favarcast.panel.levels import moved_levels
from favarcast.panel.own_calendar import OwnCalendar


class Distribution:
    """Of a target that has its panel's frequency, at these origins. Results are (…, models, origins)."""

    def __init__(self, backtest: Backtest, target: int, bands: Bands, origins: Indices) -> None:
        self.errors, self.bands, self.origins = PastErrors(backtest, target), bands, origins
        self._rows = origins - backtest.origins[0]

    @cached_property
    def skewed(self) -> Skewed:
        return Skewed(self.errors, self.bands)

    @cached_property
    def bounds(self) -> tuple[Array, float]:
        errors = self.errors
        lowest = np.fmin.accumulate(
            np.where(
                np.arange(len(errors.panel.levels)) >= errors.timeline.start - errors.panel.first,
                errors.panel.levels[:, errors.column],
                np.nan,
            )
        )
        return bounds_of(
            errors.panel.series[errors.column],
            lowest[errors.rows(self.origins)],
            errors.timeline.cleaning.floor,
        )

    def levels(self, horizon: int) -> Array:
        return np.clip(self.errors.levels[:, self._rows, horizon - 1], *self.bounds)

    def of_level(self, levels: Array, horizon: int, probabilities: Array) -> Array:
        """Around these central `levels`. A horizon of 0 or less is a period that is not yet published."""
        deviations = self._deviations(horizon, probabilities, level=True)
        # Code 7 allows negative levels, which swap the ends.
        swapped = (self.errors.code == 7) & (levels < 0)
        if swapped.any():
            deviations = np.where(
                swapped, self._deviations(horizon, 1 - probabilities, level=True), deviations
            )
        return np.clip(moved_levels(levels, deviations, self.errors.code), *self.bounds)

    def of_quantity(self, values: Array, levels: Array, horizon: int, probabilities: Array) -> Array:
        """Around the central `values`. The level's bounds hold wherever the quantity fixes the level."""
        errors, quantiles = self.errors, values + self._deviations(horizon, probabilities, level=False)
        with np.errstate(divide="ignore", invalid="ignore"):
            scaled = [
                np.log(np.maximum(one, 0)) if errors.code in LOG_CODES else one
                for one in (*self.bounds, levels)
            ]
        lower, upper, centre = scaled
        if not PERIODS_LOST[errors.code]:
            return np.clip(quantiles, lower, upper)
        if PERIODS_LOST[errors.code] == 1 and (horizon == 1 or (errors.horizons.average and horizon > 0)):
            lower, upper = (values + (bound - centre) / horizon for bound in (lower, upper))
            return np.where(np.isnan(centre), quantiles, np.clip(quantiles, lower, upper))
        return quantiles

    def _deviations(self, horizon: int, probabilities: Array, *, level: bool) -> Array:
        errors = self.errors
        deviations = np.full(
            (len(probabilities), len(errors.backtest.race.models), len(self.origins)), np.nan
        )
        lateness = errors.lateness[errors.rows(self.origins)]
        for late in np.unique(lateness[lateness > -horizon]).tolist():
            alike = lateness == late
            deviations[..., alike] = self._shape.deviations(
                self.origins[alike], horizon, late, probabilities, level=level
            )
        return deviations

    @cached_property
    def _shape(self) -> Skewed | Symmetric:
        return self.skewed if self.bands.shape == "skewed" else Symmetric(self.errors, self.bands)


def distributions(
    backtest: Backtest, target: int, bands: Bands, origins: Indices
) -> list[tuple[Indices, OwnCalendar, Distribution]]:
    """A coarser target's errors come from origins equally far into its period, so it has one for each.

    Each comes with its positions in `origins`, and the calendar that turns the panel's steps into its own.
    """
    panel = backtest.race.timeline.panel
    if (stride := panel.strides[panel.column_of[backtest.race.targets[target]]]) == 1:
        return [(np.arange(len(origins)), OwnCalendar(1, 0), Distribution(backtest, target, bands, origins))]
    own_bands = replace(bands, lookback=max(bands.lookback // stride, 1), per_year=bands.per_year // stride)
    found: list[tuple[Indices, OwnCalendar, Distribution]] = []
    for first in backtest.origins[:stride]:
        if len(alike := np.flatnonzero((origins - first) % stride == 0)):
            calendar = OwnCalendar(stride, first)
            own_origins = calendar.own_origin + (origins[alike] - first) // stride
            found.append(
                (
                    alike,
                    calendar,
                    Distribution(backtest.in_own_periods(target, calendar), 0, own_bands, own_origins),
                )
            )
    return found
