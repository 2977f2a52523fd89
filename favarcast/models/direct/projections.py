"""Direct projections: for each h, y[t+h] on a constant, k factors at t … t−m+1, and y at t … t−p+1."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from favarcast.models.base import (
    Auto,
    Coarser,
    Count,
    CountOrZero,
    Fitted,
    Model,
    MostLags,
    candidates,
    require_recent,
    status_by_step,
)
from favarcast.models.equations import Block, Choice, Steps, choices, for_target, latest, projection
from favarcast.models.prediction import Prediction
from favarcast.numerics import Array, Indices
from favarcast.numerics.components import standardise
from favarcast.numerics.projection import Design
from favarcast.numerics.regression import ROWS_PER_REGRESSOR, lead_grams, schwarz, solve_subsets
from favarcast.panel.cleaning import spans
from favarcast.panel.factors import FactorMap
from favarcast.panel.horizons import Horizons
from favarcast.panel.observed import forecasting_factors
from favarcast.panel.targets import Targets, completed_history, observed_rows, own_history
from favarcast.panel.window import Window, too_short
from favarcast.tags import saved_as


@saved_as("projection")
@dataclass(frozen=True, eq=False, kw_only=True)
class FittedProjection(Fitted):
    factor_map: FactorMap | None = None
    design: Design
    means: Array
    scales: Array
    # Both start with step 1, whether or not it was asked for: it carries a target over its ragged edge.
    orders: Indices  # (targets, steps, [k, m, p])
    coefficients: Array  # (targets, steps, d), for the standardised target

    def predict(self, window: Window) -> Prediction:
        depth, (history, factors) = max(self.design.lags, self.design.factor_lags), self._inputs(window)
        require_recent(history, depth)
        recent = (history[-depth:] - self.means) / self.scales
        regressors = self.design.regressors(factors[-depth:], recent, depth - 1)
        standardised = (self.coefficients[:, -len(self.horizons.steps) :] * regressors).sum(axis=-1)
        return Prediction(self.means[:, None] + self.scales[:, None] * standardised, history)

    def chosen_orders(self, window: Window, steps: Steps) -> Iterator[Choice]:
        for row, target in enumerate(self.targets):
            for index, step in self._regressions(steps):
                orders = zip(("factors", "factor_lags", "lags"), self.orders[row, index], strict=True)
                yield from choices(target, dict(orders), step)

    def parameter_blocks(self, window: Window, steps: Steps) -> Iterator[Block]:
        (history, factors), design, regressions = self._inputs(window), self.design, self._regressions(steps)
        names = self.factor_map.names if self.factor_map else ()
        for row, target in enumerate(self.targets):
            moments = self.means[row], self.scales[row]
            for index, step in regressions:
                (count, factor_lags, lags), slopes = self.orders[row, index], self.coefficients[row, index]
                shared = slopes[1 : design.shared_size].reshape(design.factors, design.factor_lags).T
                own = slopes[design.shared_size :][:lags]
                blocks = projection(target, *moments, slopes[0], own, shared[:factor_lags, :count], names)
                yield from for_target(target, blocks, step)
            count, factor_lags, lags = self.orders[row, [index for index, _ in regressions]].max(
                axis=0, initial=0
            )
            states = (
                latest("state", factors[:, :count], names[:count], factor_lags),
                latest("state", history[:, [row]], (target,), lags),
            )
            yield from for_target(target, states)

    def _regressions(self, steps: Steps) -> list[tuple[int, int]]:
        """Each step that has a forecast, after the position of its regression, counted from the end."""
        return [
            (self.horizons.steps.index(step) - len(self.status), step) for step in self.fitted_among(steps)
        ]

    def _inputs(self, window: Window) -> tuple[Array, Array]:
        """The targets and the factors, up to the origin."""
        if self.factor_map:
            return completed_history(window, self.targets), forecasting_factors(window, self.factor_map)
        return self._extended(own_history(window, self.targets)), np.empty((len(window), 0))

    def _extended(self, history: Array) -> Array:
        """Carry each target that ends early up to the origin, by iterating its one-step equation."""
        history = history.copy()
        for target in np.flatnonzero(np.isnan(history[-1])):
            series, mean, scale = history[:, target], self.means[target], self.scales[target]
            constant, *slopes = self.coefficients[target, 0]
            for row in range(max(spans(series[:, None])[1][0], len(slopes)), len(series)):
                lagged = series[row - len(slopes) : row][::-1] - mean
                series[row] = mean + scale * constant + lagged @ slopes
        return history

    @property
    def factor_count(self) -> int:
        return int(self.orders[..., 0].max())


@dataclass(frozen=True)
class Grid:
    """The candidates for k, m and p, and the first row that all of them use."""

    factors: range
    factor_lags: range
    lags: range
    first_row: int = 0


class Projection(Model):
    """Chooses among a grid of candidates, for each target and horizon, by Schwarz's criterion."""

    @abstractmethod
    def grid(self) -> Grid: ...

    @property
    def largest_projection(self) -> tuple[int, int, int]:
        grid = self.grid()
        return grid.factors[-1], grid.factor_lags[-1], grid.lags[-1]

    def periods_needed(self, window: Window, step: int) -> int:
        grid = self.grid()
        first_row = max(grid.first_row, grid.lags[-1] - 1, grid.factor_lags[-1] - 1)
        size = 1 + min(grid.factors[0], len(window.names)) * grid.factor_lags[0] + grid.lags[0]
        fewest = window.fewest_for_factors if grid.factors[-1] else 0
        return max(first_row + ROWS_PER_REGRESSOR * size + step, fewest)

    def fit(self, window: Window, targets: Targets, horizons: Horizons) -> Fitted:
        grid = self.grid()
        factor_map = self.available_factors(window, grid.factors[-1]) if grid.factors[-1] else None
        available = factor_map.count if factor_map else 0
        design = Design(available, grid.factor_lags[-1], grid.lags[-1])
        factors = range(min(grid.factors[0], available), available + 1)
        orders, sizes = _candidates(factors, grid.factor_lags, grid.lags)

        first_row = max(grid.first_row, design.lags - 1, design.factor_lags - 1)
        span = observed_rows(window, targets)
        periods, needed = span.stop - span.start, first_row + ROWS_PER_REGRESSOR * int(sizes.min())
        if periods <= needed:
            raise too_short(needed + horizons.steps[0])

        with_first_step = Horizons(tuple(sorted({1, *horizons.steps})), horizons.average)
        grams, rows, means, scales = _grams(window, targets, with_first_step, factor_map, design, first_row)
        ssr = np.stack([design.sums_of_squares(grams, lags) for lags in grid.factor_lags], axis=3)
        ssr = ssr[:, :, orders[:, 0], orders[:, 1] - grid.factor_lags[0], orders[:, 2]]
        feasible = rows[:, None] >= ROWS_PER_REGRESSOR * sizes
        if not feasible.all():
            self.note_passed_over(window)
        chosen = orders[
            np.where(feasible, schwarz(np.log(ssr), sizes, rows[:, None]), np.inf).argmin(axis=-1)
        ]
        coefficients = solve_subsets(grams, design.columns(*np.moveaxis(chosen, -1, 0)))[:, :, 0]
        coefficients[:, ~feasible.any(axis=1)] = np.nan
        return FittedProjection(
            targets=targets,
            horizons=horizons,
            status=status_by_step(horizons, periods, needed),
            factor_map=factor_map,
            design=design,
            means=means,
            scales=scales,
            orders=chosen,
            coefficients=coefficients,
        )


@cache
def _candidates(factors: range, factor_lags: range, lags: range) -> tuple[Indices, Indices]:
    """Every [k, m, p], and its number of regressors."""
    orders = np.array(list(product(factors, factor_lags, lags)))
    return orders, 1 + orders[:, 0] * orders[:, 1] + orders[:, 2]


def _grams(
    window: Window,
    targets: Targets,
    horizons: Horizons,
    factor_map: FactorMap | None,
    design: Design,
    first_row: int,
) -> tuple[Array, Indices, Array, Array]:
    """Each horizon's cross-products and rows, and the targets' means and deviations."""
    span = observed_rows(window, targets)
    history = completed_history(window, targets) if factor_map else own_history(window, targets)
    factors = factor_map.factors(window) if factor_map else np.empty((len(window), 0))
    standardised, means, scales = standardise(history[span])
    regressors = design.regressors(factors[span], standardised, first_row)
    series = standardised.T[:, first_row:, None]
    return *lead_grams(regressors, series, horizons.steps, average=horizons.average), means, scales


class Ar(Projection):
    """Direct autoregression: the benchmark."""

    kind: ClassVar[str] = "ar"
    univariate: ClassVar[bool] = True
    lags: Count | Auto = Field("auto", description="Lags of the target")
    max_lags: MostLags = Field(6, description="The most lags that `auto` tries")

    def grid(self) -> Grid:
        return Grid(range(1), range(1, 2), candidates(self.lags, 1, self.max_lags))


class ArLocal(Ar):
    """Direct autoregression around a local mean: what that alone gains, without any factor."""

    kind: ClassVar[str] = "ar-local"
    mean: Literal["constant", "local"] = Field("local", description=Model.model_fields["mean"].description)


class FactorProjection(Projection):
    factors: Count | Auto = Field("auto", description="The number of factors")
    max_factors: Count = Field(8, description="The most factors that `auto` tries")


class Di(FactorProjection):
    """Diffusion index: a projection on the current factors."""

    kind: ClassVar[str] = "di"
    first_row: Annotated[CountOrZero, Coarser(3, 1)] = Field(
        5, description="Rows skipped, to match the models that have lags"
    )

    def grid(self) -> Grid:
        return Grid(candidates(self.factors, 1, self.max_factors), range(1, 2), range(1), self.first_row)


class DiAr(FactorProjection):
    """A projection on the current factors and the target's lags."""

    kind: ClassVar[str] = "di-ar"
    lags: CountOrZero | Auto = Field("auto", description="Lags of the target")
    max_lags: Annotated[CountOrZero, Coarser(4, 2)] = Field(6, description="The most lags that `auto` tries")

    def grid(self) -> Grid:
        factors = candidates(self.factors, 1, self.max_factors)
        return Grid(factors, self._factor_lags(), candidates(self.lags, 0, self.max_lags))

    def _factor_lags(self) -> range:
        return range(1, 2)


class DiArLag(DiAr):
    """A projection on the factors, their lags and the target's lags."""

    kind: ClassVar[str] = "di-ar-lag"
    factor_lags: Count | Auto = Field("auto", description="Periods of the factors, the current one included")
    max_factor_lags: Annotated[Count, Coarser(annual=2)] = Field(
        3, description="The most periods that `auto` tries"
    )

    def _factor_lags(self) -> range:
        return candidates(self.factor_lags, 1, self.max_factor_lags)
