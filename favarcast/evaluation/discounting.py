"""Weights from the inverse of each member's discounted squared errors, after Stock and Watson."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from favarcast.evaluation.actuals import released_actuals
from favarcast.evaluation.distribution.bands import FEWEST_ERRORS
from favarcast.evaluation.origin import Race
from favarcast.evaluation.real_time import RealTime
from favarcast.numerics import Array

# An error below this share of the largest counts as this share, so that a perfect member's weight is finite.
_SMALLEST_SHARE = 1e-12


def discounted_weights(
    race: Race,
    forecasts: Array,
    first: int,
    origins: Sequence[int],
    discount: float,
    real_time: RealTime | None = None,
) -> Iterator[Array]:
    """The weights (members, targets, steps) at each origin, from the outcomes known there.

    `forecasts` (origins, targets, members, steps) are those of consecutive origins, from `first` on.
    """
    steps = np.array(race.horizons.steps)
    columns, made_at = np.arange(len(steps)), np.arange(len(forecasts))[:, None]
    ages = np.arange(min(race.lookback, len(forecasts)))[:, None]
    dates = range(first, first + len(forecasts) + race.horizons.longest)
    for vintage, group in groupby(origins, real_time.timeline if real_time else lambda _: None):
        actual = released_actuals([(vintage or race.timeline).panel], race.targets, race.horizons, dates)
        outcomes = actual[:, columns, made_at + steps].swapaxes(0, 1)
        losses = ((forecasts - outcomes[:, :, None]) ** 2).transpose(2, 1, 0, 3)
        for origin in group:
            rows = origin - first - steps - ages
            recent = np.where(rows >= 0, losses[:, :, np.maximum(rows, 0), columns], np.nan)
            yield _inverse_losses(recent, discount**ages, min(FEWEST_ERRORS, race.lookback))


def _inverse_losses(losses: Array, decay: Array, fewest: int) -> Array:
    """From losses (members, targets, ages, steps), on the origins that the members with enough all have.

    A member with too few errors gets an equal share, and so does every member if too few are in common.
    """
    known = ~np.isnan(losses)
    judged = known.sum(axis=2) >= fewest
    common = (known | ~judged[:, :, None]).all(axis=0)
    sums = (np.where(common & known, losses, 0) * decay).sum(axis=2) * judged
    largest = sums.max(axis=0)
    judged &= (common.sum(axis=1) >= fewest) & (largest > 0)
    inverses = judged / np.maximum(sums / np.where(largest > 0, largest, 1), _SMALLEST_SHARE)
    shares = inverses * judged.sum(axis=0) / np.maximum(inverses.sum(axis=0), 1)
    weights: Array = np.where(judged, shares, 1) / len(losses)
    return weights
