"""A skewed distribution with median zero: Student's t, with a spread of its own on each side."""

from math import gamma, pi, sqrt

import numpy as np
from scipy.special import stdtrit

from favarcast.numerics import Array

FREEDOM = 7
_MEAN_DISTANCE = 2 * sqrt(FREEDOM / pi) * gamma((FREEDOM + 1) / 2) / ((FREEDOM - 1) * gamma(FREEDOM / 2))
# No one error counts for more than this many mean distances.
_CLIP = 4
# With this many independent errors, half of the skew that they show is believed.
_ERRORS_FOR_SKEW = 10
# The ends of a 90% band are two mean distances out, so this share of a bias moves them by all of it.
_BIAS_SHARE = 0.5
# A bias within this many standard errors may be chance.
_BIAS_ERRORS = 2
_MOST_SKEW = 0.8


def quantiles(probabilities: Array, below: Array, above: Array) -> Array:
    """Shaped (probabilities, …), for these mean distances from the median."""
    standard = np.reshape(stdtrit(FREEDOM, probabilities) / _MEAN_DISTANCE, (-1, *[1] * below.ndim))
    sides: Array = np.array([below, above])[(probabilities >= 0.5).astype(int)]
    return sides * standard


def spreads(errors: Array, overlap: int) -> tuple[Array, Array, Array]:
    """Along the last axis: the mean distance from the median, the skew, and the independent errors.

    The distances below and above are (1 ∓ skew) times the mean. `overlap` errors in a row share their shocks.
    """
    counts = (~np.isnan(errors)).sum(axis=-1)
    middle = np.stack([np.maximum(counts - 1, 0) // 2, counts // 2], axis=-1)
    medians = np.take_along_axis(np.sort(errors), middle, axis=-1).mean(axis=-1)
    centred = errors - medians[..., None]
    centred[np.isnan(centred)] = 0
    limits = _CLIP * np.abs(centred).sum(axis=-1, keepdims=True) / np.maximum(counts, 1)[..., None]
    np.clip(centred, -limits, limits, out=centred)
    distance, lean = (one.sum(axis=-1) / np.maximum(counts, 1) for one in (np.abs(centred), centred))
    independent = counts / overlap
    # The forecast stays the median, so a bias tilts the band, as far as it stands out from its noise.
    mean, noise = np.nan_to_num(medians) + lean, pi / 2 * distance**2 / np.maximum(independent, 1)
    bias = _BIAS_SHARE * np.sign(mean) * np.sqrt(np.maximum(mean**2 - _BIAS_ERRORS**2 * noise, 0))
    believed = independent / (independent + _ERRORS_FOR_SKEW)
    # Few errors lie closer to their own median than a new one will.
    distance = distance * (1 + 1 / np.maximum(independent, 1))
    skew = believed * (lean + bias) / np.where(distance > 0, distance, 1)
    return distance, np.clip(skew, -_MOST_SKEW, _MOST_SKEW), independent
