"""Slow values as weighted sums of fast ones: slow[t] = Σⱼ weights[j] · fast[t − j]."""

from typing import Literal

import numpy as np
from scipy.linalg import solveh_banded

from favarcast.numerics import Array

Aggregation = Literal["point", "sum", "average", "growth"]


def aggregation_weights(kind: Aggregation, stride: int) -> Array:
    """`growth` is the change in an average, from the changes within it: (1, 2, 3, 2, 1)/3 for quarters."""
    ones = np.ones(stride)
    by_kind = {
        "point": ones[:1],
        "sum": ones,
        "average": ones / stride,
        "growth": np.convolve(ones, ones) / stride,
    }
    return by_kind[kind]


def trimmed(weights: Array) -> Array:
    """Weights (…, lags) without the last lags, which no series gives any."""
    return weights[..., : np.nonzero(weights)[-1].max() + 1]


def aggregate(fast: Array, weights: Array) -> Array:
    """The slow value that would end at each period; NaN where it reaches back before the first."""
    weights = trimmed(weights)
    slow = np.convolve(fast, weights)[: len(fast)]
    slow[: len(weights) - 1] = np.nan
    return slow


def distribute(guess: Array, slow: Array, weights: Array) -> Array:
    """The fast path nearest to `guess` that aggregates to the known `slow` values: g + A'(AA')⁻¹(y − Ag)."""
    if not weights[1:].any():
        return np.where(np.isnan(slow), guess, slow / weights[0])
    errors = slow - aggregate(guess, weights)
    rows = np.flatnonzero(~np.isnan(errors))
    if not len(rows):
        return guess
    # Two slow values overlap only where they are neighbours, so AA' is tridiagonal.
    overlaps = np.append(np.correlate(weights, weights, "full")[len(weights) - 1 :], 0)
    beside = overlaps[np.minimum(np.diff(rows, append=rows[-1] + len(weights)), len(weights))]
    band = np.array([np.full(len(rows), overlaps[0]), beside])[: len(rows)]
    multipliers = np.zeros(len(guess) + len(weights) - 1)
    multipliers[rows] = solveh_banded(band, errors[rows], lower=True, check_finite=False)
    return guess + np.correlate(multipliers, weights, "valid")
