"""A series that is already a rate over a year: the sum of the last year's rates of single periods."""

import numpy as np

from favarcast.numerics import Array
from favarcast.panel.adjustments.moving_seasons import interpolated
from favarcast.panel.cleaning import quartiles
from favarcast.panel.seasonality import by_year

# Such a series' changes have a correlation near −0.5 with those of a year before.
_HIGHEST_CORRELATION, _STANDARD_ERRORS = -0.3, 2.8


def period_rates(yearly: Array, per_year: int) -> Array:
    """The rates m with yearly[t] − yearly[t−1] = m[t] − m[t − a year], each season's about zero."""
    changes = np.diff(interpolated(yearly), prepend=np.nan)
    rates = np.nancumsum(by_year(changes[:, None], per_year), axis=0).ravel()[: len(yearly)]
    rates[np.isnan(yearly)] = np.nan
    # The first year's rates are unknown, which leaves each season a constant of its own.
    usual = quartiles(by_year(rates[:, None], per_year)[..., 0])[1]
    centred: Array = rates - np.resize(usual, len(rates))
    return centred


def yearly_rates(rates: Array, published: Array, per_year: int) -> Array:
    """The inverse, for rates that go on beyond the last `published` yearly one."""
    last = int(np.flatnonzero(~np.isnan(published))[-1])
    padded = np.pad(interpolated(rates), (per_year, 0))
    changes = (padded[per_year:] - padded[:-per_year])[last + 1 :]
    return np.concatenate([published[: last + 1], published[last] + changes.cumsum()])


def looks_year_on_year(levels: Array, per_year: int) -> bool:
    """Whether each change tends to be undone a year later."""
    changes = np.diff(levels)
    lower, median, upper = quartiles(changes[:, None])[:, 0] if len(changes) else np.zeros(3)
    clipped = np.clip(changes - median, 2 * (lower - upper), 2 * (upper - lower))
    pairs = (clipped[per_year:] * clipped[:-per_year])[~np.isnan(clipped[per_year:] + clipped[:-per_year])]
    if per_year == 1 or len(pairs) < 2 * per_year or not pairs.any():
        return False
    correlation = pairs.mean() / np.nanmean(clipped**2)
    return bool(correlation < min(_HIGHEST_CORRELATION, -_STANDARD_ERRORS / np.sqrt(len(pairs))))
