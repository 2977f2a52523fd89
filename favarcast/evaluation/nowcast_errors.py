"""A nowcast's bands, from the errors of past nowcasts that were made as far into their period."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from favarcast.evaluation.backtest import Backtest
from favarcast.evaluation.distribution.bands import Bands
from favarcast.evaluation.distribution.quantiles import Distribution
from favarcast.numerics import Array, Indices
from favarcast.panel.horizons import Horizons
from favarcast.panel.lateness import lateness
from favarcast.panel.window import Timeline


def first_unpublished(known: Timeline, target: str, origin: int) -> int:
    """The step, which may be 0 or less, at which the target's first unpublished period ends."""
    column = known.panel.column_of[target]
    late = int(lateness(known.panel.levels[: origin + 1 - known.panel.first, column]))
    return known.panel.strides[column] - late


def origins_for_bands(bands: Bands, stride: int, origin: int, start: int) -> range:
    """Those as far into a target's period, up to `origin`. The lookback counts the target's own periods."""
    # One more year covers the periods that are still unpublished, and the lookback's way to a year's start.
    return range(origin, max(origin - bands.lookback * stride - bands.per_year, start) - 1, -stride)[::-1]


@dataclass(frozen=True, eq=False)
class NowcastErrors:
    """One target in a backtest whose steps are consecutive, and reach back over the ragged edge."""

    backtest: Backtest
    target: int
    bands: Bands
    # The first unpublished step of each origin, where that varies. A published value is no nowcast.
    unpublished: Indices | None = None

    def ends(self, known: Timeline, origin: int, step: int, values: Array) -> Array:
        """Each end of each band (ends, models) around their `values`, by what is `known` at `origin`."""
        race = self.backtest.race
        name, stride = race.targets[self.target], self._stride
        first = first_unpublished(known, name, origin)
        # A period that is unusually late has no past errors, so the steps begin after it.
        usual = min(self._usually_unpublished(origin), step)
        first += max(-((first - max(usual, race.horizons.steps[0])) // stride), 0) * stride
        own, own_step = self._in_own_periods(known, origin, first), (step - first) // stride + 1
        if own is None or own_step < 1:
            return np.full((len(self.bands.ends), len(values)), np.nan)
        bands = replace(self.bands, per_year=self.bands.per_year // stride)
        distribution = Distribution(own, 0, bands, np.array(own.origins[-1:]))
        probabilities = np.array(list(bands.ends.values()))
        return distribution.of_quantity(
            values[:, None], distribution.levels(own_step), own_step, probabilities
        )[..., 0]

    def _usually_unpublished(self, origin: int) -> int:
        """The first unpublished step at most of the origins so far that are as far into their period."""
        if self.unpublished is None:
            return self.backtest.race.horizons.steps[0]
        alike = self.unpublished[self.backtest.origins.index(origin) :: -self._stride]
        return int(np.sort(alike)[len(alike) // 2])

    @property
    def _stride(self) -> int:
        race = self.backtest.race
        return race.timeline.panel.strides[race.timeline.panel.column_of[race.targets[self.target]]]

    def _in_own_periods(self, known: Timeline, origin: int, first: int) -> Backtest | None:
        """On the target's own calendar, with the period that ends at step `first` as step 1."""
        backtest, stride = self.backtest, self._stride
        race, name = backtest.race, backtest.race.targets[self.target]
        panel = known.panel.between(known.panel.first, origin).at_own_frequency(name)
        origins = np.array(origins_for_bands(self.bands, stride, origin, backtest.origins[0]))
        origins = origins[(origins + first) // stride > panel.first]
        if not len(origins):
            return None
        rows, own_origins = np.searchsorted(backtest.origins, origins), (origins + first) // stride - 1
        steps = np.arange(first, race.horizons.longest + 1, stride)
        cells = np.ix_(
            rows, np.array([self.target]), np.arange(len(race.models)), steps - race.horizons.steps[0]
        )
        values = backtest.values[cells]
        if self.unpublished is not None:
            values = np.where(steps < self.unpublished[rows, None, None, None], np.nan, values)
        values = np.where(
            np.isin(origins[:, None] + steps, _past_crises(known, origin))[:, None, None], np.nan, values
        )
        starts = panel.levels[np.maximum(own_origins[:, None] + [-1, 0] - panel.first, 0), 0]
        return Backtest(
            replace(
                race,
                timeline=Timeline(
                    panel, known.start // stride, known.cleaning, known.length and known.length // stride
                ),
                targets=(name,),
                horizons=Horizons(tuple(range(1, len(steps) + 1))),
            ),
            own_origins.tolist(),
            values,
            backtest.status[cells],
            np.broadcast_to(starts[:, None, None], (*values.shape[:3], 2)),
            backtest.proportional[rows, self.target : self.target + 1],
            [],
        )


@lru_cache(maxsize=1)
def _past_crises(known: Timeline, origin: int) -> Indices:
    """The periods of a crisis over a year ago. Their errors would widen the bands for the whole lookback."""
    unadjusted = known.cleaning.model_copy(update={"seasonal": "none"})  # STL would be slow.
    window = replace(known, cleaning=unadjusted).scratch_copy().window(origin)
    crises = window.periods.start + np.flatnonzero(window.outliers.in_crisis)
    return crises[crises <= origin - window.frequency.per_year]
