"""A bridge equation: a coarser target regressed on all the finer series, aggregated as it is."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import compress
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from favarcast.errors import FitError
from favarcast.models.base import AdjustmentNames, Count, Fitted, Model
from favarcast.models.common.completing import FittedCompletion
from favarcast.models.completion import Completion
from favarcast.models.direct.indicators import (
    MOST_YEARS,
    Indicators,
    changes_of,
    fit_indicators,
    periods_for_indicators,
    persistent,
    robust_scales,
)
from favarcast.models.equations import Block, own_lags, scalar
from favarcast.models.prediction import OK
from favarcast.numerics import Array, Indices
from favarcast.numerics.aggregation import trimmed
from favarcast.numerics.relevance import relevance_regression
from favarcast.numerics.volatility import aggregated_volatility
from favarcast.panel.cleaning import varies
from favarcast.panel.horizons import Horizons
from favarcast.panel.own_calendar import calendar_of
from favarcast.panel.panel import period_ends
from favarcast.panel.settings import Added
from favarcast.panel.targets import Targets
from favarcast.panel.window import Window
from favarcast.tags import saved_as

_FEWEST_VALUES = 6
# Of the standardised target: its error's variance, and the prior for the period before relative to its own.
_NOISE, _LAGGED = 0.25, 0.2


@saved_as("bridge")
@dataclass(frozen=True, eq=False)
class BridgeEquation(Completion):
    """Its regressors are each indicator in the target's period and in the one before, and the last target."""

    indicators: Indicators
    target: str
    stride: int
    weights: Array
    differenced: bool
    levels: Array  # (2, n): the centre and scale of the level of each indicator that is differenced
    centre: float  # of the target, or of its changes
    constant: float = 0
    coefficients: Array | None = None

    @property
    def series(self) -> tuple[str, ...]:
        return (*self.indicators.names, self.target)

    def expected(self, values: Array, first: int) -> Array:
        assert self.coefficients is not None
        rows = np.arange(len(values))[period_ends(first, self.stride)]
        completed, regressors, volatility = self.regressors(values[:, :-1], rows)
        fitted, path = self.constant + regressors @ self.coefficients[:-1], values[rows, -1]
        moves = self.moves(path)
        for row in np.flatnonzero(np.isnan(moves)):
            last = (moves[row - 1] - self.centre) / volatility[row - 1] ** 2 if row else 0
            moves[row] = fitted[row] + self.coefficients[-1] * last
            if np.isnan(path[row]):
                path[row] = moves[row] + (path[row - 1] if self.differenced else 0)
        target = np.full(len(values), np.nan)
        target[rows] = path
        return np.column_stack([completed, target])

    @property
    def orders(self) -> dict[str, float]:
        return self.indicators.orders

    def blocks(self, window: Window, target: str) -> Iterator[Block]:
        """In the series' own units. Lag 1 of `indicator` is its aggregate over the target's own period."""
        assert self.coefficients is not None
        indicators, differenced = self.indicators, self.indicators.differenced
        names = [
            f"{name} (change)" if one else name
            for name, one in zip(indicators.names, differenced, strict=True)
        ]
        centres, scales = np.hstack([[indicators.centres, indicators.scales], self.levels])
        slopes, own = self.coefficients[:-1].reshape(2, 1, -1) / scales, self.coefficients[-1]
        row = f"{target} (change)" if self.differenced else target
        yield scalar(
            "constant", self.constant - self.weights.sum() * (slopes @ centres).sum() - own * self.centre, row
        )
        yield own_lags("ar", own, row)
        yield Block("indicator", slopes, (row,), (*names, *compress(indicators.names, differenced)))

    def moves(self, path: Array) -> Array:
        return changes_of(path[:, None], np.array([self.differenced]))[:, 0]

    def regressors(self, values: Array, rows: Indices) -> tuple[Array, Array, Array]:
        """The completed indicators, their aggregates at `rows` and a period before, and the volatility."""
        indicators = self.indicators
        filled, volatility = indicators.filled(values)
        completed = indicators.in_units(values, filled)
        # A survey's level says as much about growth as its change does.
        levels = np.nan_to_num((completed[:, indicators.differenced] - self.levels[0]) / self.levels[1])
        fine = np.pad(np.hstack([filled, levels]), ((len(self.weights), 0), (0, 0)))
        current = sum(
            weight * fine[rows + len(self.weights) - lag] for lag, weight in enumerate(self.weights)
        )
        volatility = aggregated_volatility(volatility, self.weights[None])[rows, 0]
        # Slopes from calm times would carry a crash into the next period, and so miss the rebound.
        before = np.pad(current / volatility[:, None] ** 2, ((1, 0), (0, 0)))[:-1]
        return completed, np.hstack([current, before]), volatility


class Bridge(Model):
    """A shrunk regression of a quarterly target on the monthly series, completed to the quarter's end."""

    kind: ClassVar[str] = "bridge"
    takes_coarse_targets: ClassVar[bool] = True
    can_nowcast: ClassVar[bool] = True
    lags: Count = Field(3, description="Lags with which each indicator is completed")
    prior: float = Field(0.12, gt=0, le=100, description="The sum of the coefficients' prior variances")
    half_life: float = Field(15, ge=1, le=1000, description="The years in which a period's weight halves")
    adjustments: Annotated[AdjustmentNames, Added([])] = Field(
        ("first-difference", "seasons"), description=Model.model_fields["adjustments"].description
    )

    @property
    def one_target_at_a_time(self) -> bool:
        return True

    def periods_needed(self, window: Window, step: int) -> int:
        return periods_for_indicators(window, self.lags)

    def fit(self, window: Window, targets: Targets, horizons: Horizons) -> Fitted:
        indicators, (target,) = fit_indicators(window, self.lags), targets
        stride = calendar_of(window, target).stride
        if stride == 1 and target not in indicators.names:
            raise FitError(f"needs at least {self.periods_needed(window, 1)} values of the target that vary")
        return FittedCompletion(
            targets=targets,
            horizons=horizons,
            status=(OK,) * len(horizons.steps),
            completion=self._equation(window, indicators, target, stride) if stride > 1 else indicators,
            stride=stride,
        )

    def _equation(self, window: Window, indicators: Indicators, target: str, stride: int) -> BridgeEquation:
        column, year = window.column_of[target], window.frequency.per_year
        values = indicators.seen(window, 0)[-MOST_YEARS * year :]
        rows = np.arange(len(values))[calendar_of(window, target).rows(len(values))]
        path = window.outliers.blanked_but_for_crises[-len(values) :][rows, column]
        differenced, weights = bool(persistent(path[:, None])[0]), trimmed(window.weights[column])
        equation = BridgeEquation(
            indicators,
            target,
            stride,
            np.convolve(weights, np.ones(stride)) if differenced else weights,
            differenced,
            np.array(robust_scales(values[:, indicators.differenced])),
            0,
        )
        _, regressors, volatility = equation.regressors(values, rows)
        moves = equation.moves(path)
        known = ~np.isnan(moves) & (rows >= len(equation.weights) - 1)
        if known.sum() < _FEWEST_VALUES or not varies(moves[known, None])[0]:
            raise FitError(f"needs at least {_FEWEST_VALUES} values of the target that vary")
        centre = float(np.nanmedian(moves))
        last = np.append(0, np.nan_to_num(moves - centre) / volatility**2)[:-1]
        trust = 0.5 ** ((len(values) - 1 - rows) / (self.half_life * year)) / volatility**3
        constant, coefficients = self._regression(
            np.column_stack([regressors, last])[known], moves[known], trust[known], volatility[known]
        )
        return replace(equation, centre=centre, constant=constant, coefficients=coefficients)

    def _regression(
        self, regressors: Array, outcomes: Array, trust: Array, volatility: Array
    ) -> tuple[float, Array]:
        """An indicator's prior variance grows with its squared correlation with the target."""
        both, weights = np.column_stack([regressors, outcomes]), trust / volatility**2
        means = np.average(both, axis=0, weights=weights)
        scales = np.sqrt(np.average((both - means) ** 2, axis=0, weights=weights))
        scales = np.where(varies(both), scales, np.inf)
        standardised = (both - means) / scales
        squares = np.average(standardised[:, :-1] * standardised[:, -1:], axis=0, weights=weights) ** 2
        shares = squares[: len(squares) // 2] / (squares[: len(squares) // 2].sum() or 1)
        priors = np.concatenate([self.prior * shares, _LAGGED * self.prior * shares, squares[-1:] ** 2])
        constant, coefficients = relevance_regression(
            standardised[:, :-1], standardised[:, -1], priors, _NOISE / trust
        )
        coefficients *= scales[-1] / scales[:-1]
        return means[-1] + scales[-1] * constant - coefficients @ means[:-1], coefficients
