"""Bands from a model's own out-of-sample errors, scaled to the target's current volatility.

The half-width at level q is the q-quantile of past absolute errors, each divided by the volatility at its
origin, times the volatility now. Errors that span an extreme move are left out: a dozen of them would
otherwise set the band of every long horizon until they left the lookback, ten years later.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from favarcast.errors import Notes
from favarcast.evaluation.backtest import Backtest
from favarcast.numerics import Array, Indices, Mask
from favarcast.numerics.volatility import track_volatility
from favarcast.panel.codes import PERIODS_LOST
from favarcast.panel.horizons import Horizons
from favarcast.panel.own_calendar import OwnCalendar
from favarcast.panel.seasonality import FEWEST_YEARS
from favarcast.panel.settings import band_label

# A target may be this many periods late and still get bands: it is then forecast from further back.
LATEST = 3
FEWEST_ERRORS = 10


@dataclass(frozen=True)
class Bands:
    levels: tuple[float, ...]
    lookback: int

    @property
    def labels(self) -> list[str]:
        return [band_label(level) for level in self.levels]

    def path(self, horizons: Horizons) -> Horizons:
        """The steps whose past errors the bands at these horizons need."""
        return horizons.through(horizons.longest + LATEST)

    def first_origin(self, origin: int, horizons: Horizons) -> int:
        """The earliest origin whose errors the bands at `origin` may use."""
        return origin - horizons.longest - LATEST - self.lookback + 1


class PastErrors:
    """One target's errors along each model's path, from a backtest of consecutive origins and steps."""

    def __init__(self, backtest: Backtest, target: int, bands: Bands) -> None:
        self._backtest, self._target, self._bands = backtest, target, bands
        timeline = backtest.race.timeline
        self._panel = timeline.panel
        self._column = self._panel.column_of[backtest.race.targets[target]]
        self._lateness = timeline.lateness(self._column)
        self._values = self._panel.stationary[:, self._column]
        self._volatility, self._extreme = track_volatility(self._values, self._panel.frequency.per_year)

    def half_widths(self, origins: Indices, horizon: int, *, level: bool = False) -> Array:
        """Shaped (bands, models, origins); NaN with too few errors. A horizon of 0 or less is a late period.

        A `level` band is in the units that the code differences: logs, for the codes that take them.
        """
        models = len(self._backtest.race.models)
        widths = np.full((len(self._bands.levels), models, len(origins)), np.nan)
        rows = np.maximum(origins - self._panel.first, 0)
        for late in np.unique(self._lateness[rows]):
            if -horizon < late <= min(LATEST, self._backtest.race.horizons.longest - horizon):
                chosen = self._lateness[rows] == late
                errors = self._level_errors if level else self._quantity_errors(late)
                step = late + horizon
                quantiles = self._quantiles(np.abs(errors[..., step - 1]), origins[chosen], step)
                widths[..., chosen] = quantiles * self._volatility[rows[chosen]]
        return widths

    @cached_property
    def _path_errors(self) -> Array:
        """One-period errors over the volatility at their origin, shaped (models, origins, steps)."""
        backtest = self._backtest
        path = backtest.race.horizons.path_of(backtest.values[:, self._target]).swapaxes(0, 1)
        steps, rows = path.shape[-1], np.maximum(np.array(backtest.origins, dtype=int) - self._panel.first, 0)

        def from_each_origin(series: Array) -> Array:
            padded = np.concatenate([series, np.full(steps, np.nan)])
            windows: Array = sliding_window_view(padded, steps + 1)[rows]
            return windows

        calm = from_each_origin(self._extreme.astype(float)).cumsum(axis=-1)[:, 1:] == 0
        actual = np.where(calm, from_each_origin(self._values)[:, 1:], np.nan)
        errors: Array = (actual - path) / self._volatility[rows, None]
        return errors

    @cached_property
    def _level_errors(self) -> Array:
        errors = self._path_errors
        for _ in range(PERIODS_LOST[self._panel.codes[self._column]]):
            errors = errors.cumsum(axis=-1)
        return errors

    def _quantity_errors(self, late: int) -> Array:
        """Errors of the forecast quantity, had each origin's first `late` steps been unpublished periods."""
        errors, horizons = self._path_errors, self._backtest.race.horizons
        if not horizons.average:
            return errors
        ahead = horizons.through(horizons.longest - late).of_path(errors[..., late:])
        return np.concatenate([errors[..., :late], ahead], axis=-1)

    def _quantiles(self, errors: Array, origins: Indices, step: int) -> Array:
        """Quantiles of `errors` (models, origins) over the lookback that is known at each of `origins`."""
        lookback = min(self._bands.lookback, len(self._backtest.origins))
        earlier = origins[:, None] - step - np.arange(lookback)
        positions = earlier - self._backtest.origins[0]
        past = np.where(positions >= 0, errors[:, np.maximum(positions, 0)], np.nan)
        unlike = self._much_shorter(earlier, origins[:, None])
        if not unlike.any():
            return _conformal(past, self._bands.levels)
        # Their errors are used only as far as a band needs them, the latest first.
        recency = (~np.isnan(past)).cumsum(axis=-1)
        return np.concatenate(
            [
                _conformal(np.where(unlike & (recency > _fewest(level)), np.nan, past), (level,))
                for level in self._bands.levels
            ]
        )

    def _much_shorter(self, earlier: Indices, origins: Indices) -> Mask:
        """Which `earlier` windows had too little data to show how well a model does at `origins`."""
        timeline = self._backtest.race.timeline
        then, now = (
            np.minimum(one - timeline.start + 1, timeline.length or np.inf) for one in (earlier, origins)
        )
        for_seasons = FEWEST_YEARS * self._panel.frequency.per_year + 1
        shorter: Mask = then < np.maximum(now / 2, np.minimum(now, for_seasons))
        return shorter


def _fewest(level: float) -> int:
    return max(FEWEST_ERRORS, ceil(level / (1 - level) - 1e-9))


def _conformal(errors: Array, levels: tuple[float, ...]) -> Array:
    """Along the last axis, the error that a new one stays within with at least each probability."""
    counts = (~np.isnan(errors)).sum(axis=-1)
    ranks = np.ceil(np.multiply.outer(levels, counts + 1) - 1e-9).astype(int)
    positions = np.clip(ranks, 1, errors.shape[-1])[..., None] - 1
    quantiles = np.take_along_axis(np.sort(errors)[None], positions, axis=-1)[..., 0]
    return np.where((counts >= FEWEST_ERRORS) & (ranks <= counts), quantiles, np.nan)


class CoarseErrors:
    """The same for a target coarser than its panel, from the origins equally far into one of its periods."""

    def __init__(self, backtest: Backtest, target: int, bands: Bands, stride: int) -> None:
        self._backtest, self._target, self._stride = backtest, target, stride
        self._bands = replace(bands, lookback=max(bands.lookback // stride, 1))

    def half_widths(self, origins: Indices, horizon: int, *, level: bool = False) -> Array:
        widths = np.full((len(self._bands.levels), len(self._backtest.race.models), len(origins)), np.nan)
        for first in self._backtest.origins[: self._stride]:
            calendar, alike = OwnCalendar(self._stride, first), (origins - first) % self._stride == 0
            if alike.any():
                past = PastErrors(self._own_backtest(calendar), 0, self._bands)
                own_origins = calendar.own_origin + (origins[alike] - first) // self._stride
                step = int(calendar.own_steps((horizon,))[0])
                widths[..., alike] = past.half_widths(own_origins, step, level=level)
        return widths

    def _own_backtest(self, calendar: OwnCalendar) -> Backtest:
        """The forecasts made once a period from the calendar's origin on, on the target's own calendar."""
        backtest, race = self._backtest, self._backtest.race
        name, (horizons, steps) = race.targets[self._target], calendar.own_path(race.horizons)
        panel = race.timeline.panel.at_own_frequency(name)
        start, length = race.timeline.start // self._stride, (race.timeline.length or 0) // self._stride
        timeline = replace(race.timeline, panel=panel, start=start, length=length or None)
        cells = np.s_[calendar.origin - backtest.origins[0] :: self._stride, self._target : self._target + 1]
        values, status = backtest.values[cells][..., steps], backtest.status[cells][..., steps]
        origins = range(calendar.own_origin, calendar.own_origin + len(values))
        own = replace(race, timeline=timeline, targets=(name,), horizons=horizons)
        return Backtest(own, origins, values, status, [])


def past_errors(backtest: Backtest, target: int, bands: Bands) -> PastErrors | CoarseErrors:
    panel = backtest.race.timeline.panel
    stride = panel.strides[panel.column_of[backtest.race.targets[target]]]
    return (
        CoarseErrors(backtest, target, bands, stride) if stride > 1 else PastErrors(backtest, target, bands)
    )


def note_empty_bands(notes: Notes, what: str, target: str, forecasts: Array, half_widths: Array) -> None:
    if (np.isnan(half_widths) & ~np.isnan(forecasts)).any():
        notes.add(
            f"Some bands of the {what} are empty, because a band needs at least {FEWEST_ERRORS} past errors "
            f"within forecast.lookback and a target at most {LATEST} periods late",
            [target],
        )
