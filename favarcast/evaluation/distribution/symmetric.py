"""`band_shape = "symmetric"`: quantiles of absolute errors, scaled by the series' own moves."""

from math import ceil

import numpy as np

from favarcast.evaluation.distribution.bands import FEWEST_ERRORS, LATEST, Bands
from favarcast.evaluation.distribution.errors import PastErrors
from favarcast.numerics import Array, Indices
from favarcast.numerics.volatility import track_volatility
from favarcast.panel.seasonality import FEWEST_YEARS


class Symmetric:
    def __init__(self, errors: PastErrors, bands: Bands) -> None:
        self._errors, self._lookback = errors, min(bands.lookback, len(errors.backtest.origins))
        volatility, extreme = track_volatility(errors.panel.stationary[:, errors.column], errors.per_year)
        self._volatility = errors.at_origins(volatility)
        flags = extreme.astype(float)
        self._calm = errors.at_origins(flags)[:, None] + errors.after_origins(flags).cumsum(axis=-1) == 0

    def deviations(
        self, origins: Indices, horizon: int, late: int, probabilities: Array, *, level: bool
    ) -> Array:
        errors, step = self._errors, late + horizon
        if late > LATEST or step > len(errors.horizons.steps):
            return np.array(np.nan)
        sizes = np.abs(errors.at_step(horizon, late, level=level)) / self._volatility
        earlier = origins[:, None] - step - np.arange(self._lookback)
        rows = np.maximum(earlier - errors.first, 0)
        past = np.where((earlier >= errors.first) & self._calm[rows, step - 1], sizes[:, rows], np.nan)
        # Errors from much shorter windows are used only as far as a band needs them, the latest first.
        then, now = (
            np.minimum(one - errors.timeline.start + 1, errors.timeline.length or np.inf)
            for one in (earlier, origins[:, None])
        )
        unlike = then < np.maximum(now / 2, np.minimum(now, FEWEST_YEARS * errors.per_year + 1))
        coverages, recency = np.abs(2 * probabilities - 1).round(9), (~np.isnan(past)).cumsum(axis=-1)
        fewest = np.array([max(FEWEST_ERRORS, ceil(one / (1 - one) - 1e-9)) for one in coverages])
        widths = np.empty((len(coverages), *past.shape[:2]))
        for count in np.unique(fewest):
            widths[fewest == count] = _conformal(
                np.where(unlike & (recency > count), np.nan, past), coverages[fewest == count]
            )
        signed: Array = (
            np.sign(probabilities - 0.5)[:, None, None] * widths * self._volatility[origins - errors.first]
        )
        return signed


def _conformal(errors: Array, coverages: Array) -> Array:
    """Along the last axis, the error that a new one stays within with at least each probability."""
    counts = (~np.isnan(errors)).sum(axis=-1)
    ranks = np.ceil(np.multiply.outer(coverages, counts + 1) - 1e-9).astype(int)
    positions = np.clip(ranks, 1, errors.shape[-1])[..., None] - 1
    quantiles = np.take_along_axis(np.sort(errors)[None], positions, axis=-1)[..., 0]
    return np.where((counts >= FEWEST_ERRORS) & (ranks <= counts), quantiles, np.nan)
