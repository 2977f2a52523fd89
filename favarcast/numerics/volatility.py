"""Volatility at each period, from the past alone: of a series, and of a model's errors."""

import numpy as np

from favarcast.numerics import Array, Mask

_HALF_LIVES_IN_YEARS = 0.5, 5.0
# In multiples of the volatility before it: the most that one move counts for, and an extreme move.
_CLIP, _EXTREME = 3, 8
_WARM_UP = 12
_ERROR_HALF_LIVES_IN_YEARS = 0.25, 3.0
# One extreme error is no crisis if the next is ordinary: under this many times the usual size.
_ORDINARY = 2


def track_volatility(values: Array, per_year: int) -> tuple[Array, Mask]:
    """The mean of a fast and a slow exponential average of |y[t] − y[t−1]|, and which moves were extreme.

    An extreme move lifts it to half that move, and this floor halves every period: a crisis widens the
    bands at once, and leaves no trace a year later. It is NaN until the series has moved.
    """
    volatility, extreme = np.full(len(values), np.nan), np.zeros(len(values), dtype=bool)
    # A half-life of under two periods would follow the last move alone.
    fast_rate, slow_rate = (1 - 0.5 ** (1 / max(years * per_year, 2)) for years in _HALF_LIVES_IN_YEARS)
    fast = slow = current = crisis = 0.0
    moves = 0
    for row, move in enumerate(np.abs(np.diff(values, prepend=np.nan)).tolist()):
        if move > 0 or (move == 0 and moves):
            moves += 1
            if moves > _WARM_UP:
                extreme[row] = move > _EXTREME * current
                crisis = max(crisis, move * extreme[row])
                move = min(move, _CLIP * current)
            fast += max(fast_rate, 1 / moves) * (move - fast)
            slow += max(slow_rate, 1 / moves) * (move - slow)
            current = (fast + slow) / 2
        crisis /= 2
        if current:
            volatility[row] = max(current, crisis)
    return volatility, extreme


def track_errors(sizes: Array, floors: Array, per_year: int, warm_up: int) -> tuple[Array, Array, Mask]:
    """From absolute one-step errors (periods, …): their usual size, a crisis term, and the extreme ones.

    The usual size is the mean of a fast and a slow exponential average, and at least `floors`. It starts
    from the first `warm_up` errors. An extreme error sets the crisis term to half its size.
    """
    known = ~np.isnan(sizes)
    early = known & (known.cumsum(axis=0) <= warm_up)
    first = np.sort(np.where(early, sizes, np.nan), axis=0)[:warm_up]
    middle = first[min(2 * warm_up // 3, len(first) - 1)]
    start = np.nansum(np.minimum(first, np.where(middle > 0, _CLIP * middle, np.inf)), axis=0) / warm_up
    rates = [1 - 0.5 ** (1 / max(years * per_year, 2)) for years in _ERROR_HALF_LIVES_IN_YEARS]
    # The first errors count equally, until there are more than an average remembers.
    steps = np.maximum(np.reshape(rates, (2, *[1] * sizes.ndim)), 1 / np.maximum(known.cumsum(axis=0), 1)) * (
        known & ~early
    )
    averages, crisis, current = np.array([start, start]), np.zeros(start.shape), start
    usual, crises, extreme = np.empty(sizes.shape), np.empty(sizes.shape), np.empty(sizes.shape, dtype=bool)
    begun = np.zeros(start.shape, dtype=bool)
    for row, size in enumerate(np.nan_to_num(sizes)):
        current = np.maximum(current, floors[row])
        extreme[row] = size > _EXTREME * current
        cap = np.where(known[row] & begun, _EXTREME * (size - _ORDINARY * current), np.inf)
        begun = extreme[row] & (crisis < current)
        crises[row] = crisis = np.maximum(np.minimum(crisis / 2, cap), extreme[row] * size / 2)
        averages += steps[:, row] * (np.minimum(size, _CLIP * current) - averages)
        usual[row] = current = np.maximum((averages[0] + averages[1]) / 2, floors[row])
    return usual, crises, extreme


def typical_sizes(standardised: Array) -> Array:
    """The median absolute value in each row, and NaN in a blank one."""
    ordered, counts = np.sort(np.abs(standardised)), (~np.isnan(standardised)).sum(axis=1)
    sizes: Array = ordered[np.arange(len(ordered)), np.maximum(counts - 1, 0) // 2]
    return sizes


def calm_size(standardised: Array, multiple: float) -> float:
    """So many times the typical size in a usual period. Where most series mostly stand still, it is one."""
    usual = float(np.nanmedian(typical_sizes(standardised)))
    return multiple * (usual if usual > 1e-6 else 1)


def common_volatility(standardised: Array, calm: float) -> Array:
    """How many times further than `calm` the typical series is from its centre in each period; at least 1."""
    volatility: Array = np.fmax(typical_sizes(standardised) / calm, 1)
    return volatility


def aggregated_volatility(volatility: Array, weights: Array) -> Array:
    """That of series (T, N) that aggregate with these weights (N, lags)."""
    lags = weights.shape[1]
    earlier = np.lib.stride_tricks.sliding_window_view(np.append(np.ones(lags - 1), volatility**2), lags)
    aggregated: Array = np.sqrt(earlier[:, ::-1] @ weights.T / weights.sum(axis=1))
    return aggregated
