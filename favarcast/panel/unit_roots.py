"""A transformation code for a series that came without one: logs or not, and how often to difference.

1. Logs are taken only of a positive series that is not named as a rate, yield, spread or percentage (an
   exchange rate may be logged). It must grow steadily and pass 25 or double, or else pass 100 and stay
   above a twentieth of its median.
2. It stays a level if it has no steady drift, and the augmented Dickey–Fuller test rejects a unit root at
   0.1%, or at 5% while KPSS accepts stationarity at 1%. With an autocorrelation under 0.5, either test at
   5% is enough.
3. It is differenced twice if it has 30 changes or more, their autocorrelation is at least 0.5, and both
   tests find a unit root in them at 5%. Any other series is differenced once.

The tests have a constant and skip gaps. A plain seasonal pattern and isolated spikes are taken out first.
"""

import re
import warnings

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from favarcast.numerics import Array
from favarcast.panel.adjustments.seasons import levels_without_seasons

FEWEST_VALUES = 10
# For a series that cannot be tested. It takes any value, and does little harm to a stationary series.
SAFE_CODE = 2
_RATE = re.compile(r"%|(?<![a-z])(rates?|per ?cent(age)?|pct|yields?|spreads?)(?![a-z])", re.IGNORECASE)
_CURRENCY = re.compile(r"exch|(?<![a-z])fx(?![a-z])", re.IGNORECASE)
_OUTLIER_RANGES = 5


def choose_code(name: str, levels: Array, per_year: int) -> int | None:
    """The code for consecutive levels with gaps, or None if too few of them differ to tell."""
    changes = _known(np.diff(levels))
    if len(changes) < FEWEST_VALUES - 1 or not changes.any():
        return None
    if np.ptp(changes) <= 1e-13 * np.nanmax(np.abs(levels)):
        return 3  # A clock. Only second differences reduce it to a constant without rounding error.
    known = np.flatnonzero(~np.isnan(levels))
    levels = levels[known[0] : known[-1] + 1]
    logs = _takes_logs(name, levels, per_year)
    return (4 if logs else 1) + _differences(np.log(levels) if logs else levels, per_year)


def _takes_logs(name: str, levels: Array, per_year: int) -> bool:
    """Positive quantities, prices and indexes do; rates, and whatever comes near zero, do not."""
    if np.nanmin(levels) <= 0 or (_RATE.search(name) and not _CURRENCY.search(name)):
        return False
    logs = _without_spikes(levels_without_seasons(np.log(levels), per_year))
    lowest, median, highest = np.exp(np.quantile(_known(logs), [0, 0.5, 1]))
    if _drift(logs, per_year) > 2.5 and (highest > 25 or highest > 2 * lowest):
        return True
    return bool(highest > 100 and lowest > median / 20)


def _differences(values: Array, per_year: int) -> int:
    values = _without_spikes(levels_without_seasons(values, per_year))
    if abs(_drift(values, per_year)) < 3 and _is_stationary(_known(values)):
        return 0
    changes = _known(np.diff(values))
    lower, median, upper = np.quantile(changes, [0.25, 0.5, 0.75])
    if reach := _OUTLIER_RANGES * (upper - lower):
        changes = changes.clip(median - reach, median + reach)
    # A second difference costs much where it is wrong, so it needs every sign to agree.
    if len(changes) < 3 * FEWEST_VALUES or _persistence(changes) < 0.5:
        return 1
    unit_root, stationary = _p_values(changes)
    return 2 if unit_root > 0.05 and stationary < 0.05 else 1


def _is_stationary(values: Array) -> bool:
    unit_root, stationary = _p_values(values)
    if _persistence(values) < 0.5:  # In a short sample ADF rejects nothing.
        return unit_root < 0.05 or stationary > 0.05
    return unit_root < 0.001 or (unit_root < 0.05 and stationary > 0.01)


def _p_values(values: Array) -> tuple[float, float]:
    """Of a unit root by the augmented Dickey–Fuller test, and of stationarity by KPSS."""
    from statsmodels.tsa.stattools import adfuller, kpss

    if not np.ptp(values):
        return 0.0, 1.0
    scaled = (values - values.mean()) / values.std()
    adf_lags, kpss_lags = int((len(values) - 1) ** (1 / 3)), int(12 * (len(values) / 100) ** 0.25)
    with warnings.catch_warnings():
        # KPSS warns of each p-value beyond its table, which ends at 0.01 and 0.1.
        warnings.simplefilter("ignore")
        unit_root = adfuller(scaled, adf_lags, autolag=None)[1]
        stationary = kpss(scaled, nlags=min(kpss_lags, len(values) // 5))[1]
    return float(unit_root), float(stationary)


def _drift(values: Array, per_year: int) -> float:
    """The t ratio of the mean change over a year, counting each year once."""
    yearly = _known(values[per_year:] - values[:-per_year])
    if len(yearly) < 2:
        return 0.0
    return float(yearly.mean() / max(yearly.std(), 1e-100) * np.sqrt(len(yearly) / per_year))


def _persistence(values: Array) -> float:
    centred = values - values.mean()
    return float(centred[1:] @ centred[:-1] / (centred @ centred)) if centred.any() else 0.0


def _without_spikes(values: Array) -> Array:
    """Hampel's filter. One wild value would make a random walk look as if it returned to its mean."""
    known = _known(values)
    local = np.median(sliding_window_view(np.pad(known, 2, mode="reflect"), 5), axis=1)
    reach = _OUTLIER_RANGES * np.ptp(np.quantile(np.diff(known), [0.25, 0.75])) or np.inf
    cleaned = values.copy()
    cleaned[~np.isnan(values)] = np.where(np.abs(known - local) > reach, local, known)
    return cleaned


def _known(values: Array) -> Array:
    return values[~np.isnan(values)]
