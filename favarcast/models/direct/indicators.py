"""The series of the panel's own frequency, carried over their ragged edge and beyond."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from favarcast.errors import FitError
from favarcast.models.completion import Completion
from favarcast.numerics import Array, Indices, Mask
from favarcast.numerics.volatility import calm_size, common_volatility
from favarcast.panel.cleaning import quartiles, varies
from favarcast.panel.lateness import last_known
from favarcast.panel.window import Window, shared, too_short
from favarcast.tags import saved_as

# A series with a higher autocorrelation is modelled in changes.
PERSISTENT = 0.8
# In interquartile ranges, times the common volatility.
_CLIP = 4
# A period is volatile once its typical series is this many times further out than usual.
_CALM = 1.2
# Older values have next to no weight.
MOST_YEARS = 40
_DYNAMICS_YEARS = 15
# The common factor is the mean of its last periods.
_FACTOR_PERIODS = 3
# Gaps are filled from this many periods before the newest value on.
_EDGE = 12


@saved_as("indicators")
@dataclass(frozen=True, eq=False)
class Indicators(Completion):
    """Each series follows its own lags and one common factor, with shocks that are correlated."""

    names: tuple[str, ...]
    differenced: Mask
    centres: Array
    scales: Array
    calm: float
    factor: Array  # its weights
    coefficients: Array  # (N, [constant, factor, lags…])
    precision: Array  # of the shocks

    @property
    def series(self) -> tuple[str, ...]:
        return self.names

    @property
    def lags(self) -> int:
        return int(self.coefficients.shape[1]) - 2

    @property
    def orders(self) -> dict[str, float]:
        return {"lags": self.lags}

    def expected(self, values: Array, first: int) -> Array:
        return self.in_units(values, self.filled(values)[0])

    def in_units(self, values: Array, filled: Array) -> Array:
        """The values with their gaps closed. A differenced series goes on from its last level."""
        moves = self.centres + self.scales * filled
        total, rows = moves.cumsum(axis=0), last_known(values)
        levels = total + np.take_along_axis(values - total, np.maximum(rows, 0), axis=0)
        return np.where(self.differenced, levels, np.where(np.isnan(values), moves, values))

    def standardised(self, values: Array) -> tuple[Array, Array]:
        """And the common volatility. A value is clipped only if it is far out for its own period."""
        standardised = (changes_of(values, self.differenced) - self.centres) / self.scales
        volatility = common_volatility(standardised, self.calm)
        return np.clip(standardised, -_CLIP * volatility[:, None], _CLIP * volatility[:, None]), volatility

    def filled(self, values: Array) -> tuple[Array, Array]:
        """The same, with recent gaps and the future at their expectations, and older gaps at zero."""
        standardised, volatility = self.standardised(values)
        unknown, filled = np.isnan(standardised), np.nan_to_num(standardised)
        # A crisis is carried forward only at the size of a usual move.
        calmed, depth = filled / volatility[:, None], max(self.lags, _FACTOR_PERIODS)
        edge = np.flatnonzero(~unknown.all(axis=1)).max(initial=0) - _EDGE
        for row in range(max(edge, depth), len(filled)):
            if (gaps := unknown[row]).any():
                expected = np.vecdot(self.regressors(calmed, np.array([row]))[:, 0], self.coefficients)
                shocks, precision = np.where(gaps, 0, filled[row] - expected), self.precision[gaps]
                implied = -np.linalg.solve(precision[:, gaps], precision @ shocks) if shocks.any() else 0
                reach = _CLIP * volatility[row]
                filled[row, gaps] = np.clip(expected[gaps] + implied, -reach, reach)
                calmed[row, gaps] = filled[row, gaps] / volatility[row]
        return filled, volatility

    def regressors(self, calmed: Array, rows: Indices) -> Array:
        """Shaped (N, rows, coefficients)."""
        regressors = np.ones((len(self.names), len(rows), 2 + self.lags))
        regressors[..., 1] = (calmed[rows[:, None] - np.arange(1, _FACTOR_PERIODS + 1)] @ self.factor).mean(
            axis=1
        )
        regressors[..., 2:] = calmed[rows[:, None] - np.arange(1, self.lags + 1)].transpose(2, 0, 1)
        return regressors


def periods_for_indicators(window: Window, lags: int) -> int:
    return max(window.fewest_for_factors, 4 * (max(lags, _FACTOR_PERIODS) + 1))


@shared
def fit_indicators(window: Window, lags: int) -> Indicators:
    if len(window) < (needed := periods_for_indicators(window, lags)):
        raise too_short(needed)
    year = window.frequency.per_year
    values = window.outliers.blanked_but_for_crises[-max(MOST_YEARS * year, needed) :]
    usable = ~window.coarse & ((~np.isnan(values)).sum(axis=0) >= needed) & varies(values)
    if not usable.any():
        raise FitError(f"no {window.frequency} series varies and has {needed} values")
    values = values[:, usable]
    differenced = persistent(values)
    moves, count = changes_of(values, differenced), len(differenced)
    centres, scales = robust_scales(moves)
    blank = Indicators(
        tuple(compress(window.names, usable)),
        differenced,
        centres,
        scales,
        calm_size((moves - centres) / scales, _CALM),
        np.zeros(count),
        np.zeros((count, 2 + lags)),
        np.eye(count),
    )
    return _with_dynamics(blank, values[-max(_DYNAMICS_YEARS * year, needed) :])


def _with_dynamics(indicators: Indicators, values: Array) -> Indicators:
    """By weighted least squares, with a little ridge. Volatile periods count for little."""
    standardised, volatility = indicators.standardised(values)
    calmed = np.nan_to_num(standardised) / volatility[:, None]
    direction = np.linalg.eigh(np.atleast_2d(np.cov(calmed.T)))[1][:, -1]
    indicators = replace(indicators, factor=direction / ((calmed @ direction).std() or 1))
    rows = np.arange(max(indicators.lags, _FACTOR_PERIODS), len(values))
    spans = rows[:, None] - np.arange(indicators.lags + 1)
    weights = ~np.isnan(standardised[spans]).any(axis=1).T / volatility[spans].max(axis=1) ** 4
    regressors, outcomes = indicators.regressors(calmed, rows), np.nan_to_num(standardised[rows]).T
    weighted = (regressors * weights[..., None]).mT
    ridge = np.diag([1e-6, *np.ones(indicators.lags + 1)])
    coefficients = np.linalg.solve(weighted @ regressors + ridge, weighted @ outcomes[..., None])
    shocks = (outcomes - (regressors @ coefficients)[..., 0]) * np.sqrt(weights)
    # Correlations are halved. A series that has stood still must not seem to be measured exactly.
    products = shocks @ shocks.T
    products += np.diag(np.diag(products) + 0.02 * len(rows))
    return replace(indicators, coefficients=coefficients[..., 0], precision=np.linalg.inv(products))


def robust_scales(values: Array) -> tuple[Array, Array]:
    """The median, and the interquartile range or, where a series seldom moves, part of its deviation."""
    lower, median, upper = np.nan_to_num(quartiles(values))
    deviations = np.ma.masked_invalid(values).std(axis=0).filled(0)
    return median, np.where(varies(values), np.maximum(upper - lower, 0.3 * deviations), np.abs(median) + 1)


def persistent(values: Array) -> Mask:
    centred = np.nan_to_num(values - robust_scales(values)[0])
    found: Mask = (centred[1:] * centred[:-1]).sum(axis=0) > PERSISTENT * (centred**2).sum(axis=0)
    return found


def changes_of(values: Array, differenced: Mask) -> Array:
    return np.where(differenced, np.diff(values, axis=0, prepend=np.nan), values)
