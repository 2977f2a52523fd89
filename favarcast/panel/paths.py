"""A target's levels, as published and as they may go on."""

from dataclasses import dataclass

from favarcast.numerics import Array
from favarcast.panel.panel import Series


@dataclass(frozen=True, eq=False)
class Paths:
    """In the series' own periods, from `first` to the end of the outlook."""

    series: Series
    first: int
    published: Array  # (P,), up to the origin; NaN where there is no value
    # (P + steps,): the published levels with short gaps bridged, the estimated last ones, and the forecasts.
    central: Array
    # (draws, n): the last n periods of `central`, which are those not yet published. It may have no draws.
    draws: Array
    # Like `central`, with each break spliced out of the past. Growth across a break is taken from these.
    comparable: Array
