"""A series' volatility at each period, from its own past alone."""

import numpy as np

from favarcast.numerics import Array, Mask

_HALF_LIVES_IN_YEARS = 0.5, 5.0
# In multiples of the volatility before it: the most that one move counts for, and an extreme move.
_CLIP, _EXTREME = 3, 8
_WARM_UP = 12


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
