"""`factor-tvp`: a VAR whose coefficients drift together, forecast from their filtered common factors.

K variables, p lags and q factors in the coefficients need p + 2(1 + Kp)(1 + q) periods.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from favarcast.errors import FitError
from favarcast.models.base import Count, CountOrZero, Fitted, SeriesNames, require_recent
from favarcast.models.common.factor_equations import latent_count, units_of
from favarcast.models.common.refits import Refitted
from favarcast.models.equations import Block, Choice, Steps, choices, for_target
from favarcast.models.prediction import OK, Prediction
from favarcast.models.var.favar import Var
from favarcast.numerics import Array, kalman
from favarcast.numerics.polynomials import by_lag, cap_roots
from favarcast.numerics.regression import ROWS_PER_REGRESSOR
from favarcast.numerics.tvp.constant import Regression
from favarcast.numerics.tvp.joint import FactorTvp, Search, maximum_likelihood
from favarcast.panel.horizons import Horizons
from favarcast.panel.observed import ObservedFactors, forecasting_factors, observed_factors
from favarcast.panel.targets import Targets, completed_history, observed_rows
from favarcast.panel.window import Window, too_short
from favarcast.tags import saved_as

MOST_COEFFICIENTS = 120


@saved_as("factor-tvp")
@dataclass(frozen=True, eq=False, kw_only=True)
class FittedFactorTvp(Fitted):
    factor_map: ObservedFactors
    parameters: FactorTvp
    lags: int
    first_period: int  # of the sample; the coefficients' factors start from zero there

    def predict(self, window: Window) -> Prediction:
        variables, (values, factors) = self.factor_map, self._at_origin(window)
        steps = np.arange(1, self.horizons.longest + 1)[:, None]
        coefficients = self.parameters.common(factors * self.parameters.persistence**steps)
        observed = _iterated(coefficients, values[-self.lags :])[:, -len(variables.observed) :]
        columns = [variables.observed.index(target) for target in self.targets]
        path = (variables.means + variables.scales * observed).T[columns]
        return Prediction(self.horizons.of_path(path), completed_history(window, self.targets))

    def chosen_orders(self, window: Window, steps: Steps) -> Iterator[Choice]:
        orders = {"factors": latent_count(self.factor_map), "lags": self.lags}
        for target in self.targets:
            yield from choices(target, orders | {"coefficient_factors": len(self.parameters.persistence)})

    def parameter_blocks(self, window: Window, steps: Steps) -> Iterator[Block]:
        found, units, (values, factors) = self.parameters, units_of(self.factor_map), self._at_origin(window)
        drivers = [f"drift_{number + 1}" for number in range(len(factors))]
        blocks = [
            *units.regression(by_lag(found.means[:, 1:]), found.means[:, 0]),
            units.covariance(found.covariance),
            units.state(values, self.lags),
            Block("drift_persistence", found.persistence, drivers),
            Block("drift_state", factors, drivers),
        ]
        for driver, loadings in zip(drivers, found.loadings, strict=True):
            constant, ar = units.regression(by_lag(loadings[:, 1:]), loadings[:, 0])
            # A change in the coefficients does not move the variables' centres.
            constant = constant._replace(values=constant.values - units.centres)
            blocks += [block._replace(name=f"{driver}_{block.name}") for block in (constant, ar)]
        for target in self.targets:
            yield from for_target(target, blocks)

    def _at_origin(self, window: Window) -> tuple[Array, Array]:
        """The variables up to the origin, and the coefficients' factors there."""
        variables = self.factor_map
        start = max(observed_rows(window, variables.observed).start, self.first_period - window.periods.start)
        values = forecasting_factors(window, variables)[start:]
        require_recent(values, self.lags + 1)
        return values, self._filtered_factors(values, unseen=window.periods.start + start - self.first_period)

    def _filtered_factors(self, values: Array, unseen: int) -> Array:
        """At the last of `values`. The factors have been moving for `unseen` periods before the first."""
        persistence, equation = self.parameters.persistence, self.parameters.state_equation()
        variances = (persistence ** (2 * np.arange(unseen + 1)[:, None])).sum(axis=0)
        equation = replace(equation, first_covariance=np.diag(np.pad(variances, (0, len(variances)))))
        observations = self.parameters.observations(Regression.of(values, self.lags))
        return kalman.filtered(equation, observations).means[-1, : len(persistence)]


def _iterated(coefficients: Array, recent: Array) -> Array:
    """The path (steps, K) from the `recent` values (lags, K), under coefficients (steps, K, 1 + lags·K)."""
    path = list(recent)
    for matrix in coefficients:
        # Drifting coefficients can pass through explosive values, which no forecast should follow.
        polynomial = cap_roots(by_lag(matrix[:, 1:]))
        path.append(matrix[:, 0] + sum(slopes @ path[-lag] for lag, slopes in enumerate(polynomial, 1)))
    return np.array(path[len(recent) :])


class FactorTvpVar(Refitted):
    """A small VAR whose coefficients drift together, driven by common factors."""

    kind: ClassVar[str] = "factor-tvp"
    series: SeriesNames | None = Field(None, description="The series beside the target")
    companions: CountOrZero = Field(2, description="Without `series`: how many of the best leaders to take")
    factors: CountOrZero = Field(0, description="Latent factors of the panel that join the VAR")
    lags: Count = Field(2, description="Lags of the VAR")
    coefficient_factors: int = Field(1, ge=1, le=4, strict=True, description="Factors in the coefficients")
    max_steps: int = Field(2000, ge=1, strict=True, description="The most steps of the optimiser")

    @model_validator(mode="after")
    def _within_the_limit(self) -> Self:
        if refusal := self._too_large(self._fewest_variables):
            raise ValueError(refusal)
        return self

    @property
    def series_named(self) -> tuple[str, ...]:
        return self.series or ()

    def periods_needed(self, window: Window, step: int) -> int:
        own = self._periods(min(self._fewest_variables, len(window.names)))
        return max(own, window.fewest_for_factors if self.factors else 0)

    def fit_anew(self, window: Window, targets: Targets, horizons: Horizons) -> Fitted:
        variables = self._variables(window, targets)
        start = int(observed_rows(window, variables.observed).start)
        values = variables.factors(window)[start:]
        if refusal := self._too_large(variables.count):
            raise FitError(refusal)
        if len(values) < (needed := self._periods(variables.count)):
            raise too_short(needed)
        found = maximum_likelihood(
            Regression.of(values, self.lags), self.coefficient_factors, Search(self.max_steps)
        )
        if not found.converged:
            window.notes.add(f"The optimiser of {self.kind} did not converge (raise max_steps) for", targets)
        return FittedFactorTvp(
            targets=targets,
            horizons=horizons,
            status=(OK,) * len(horizons.steps),
            factor_map=variables,
            parameters=found.model,
            lags=self.lags,
            first_period=window.periods.start + start,
        )

    def _variables(self, window: Window, targets: Targets) -> ObservedFactors:
        observed = Var(series=self.series, companions=self.companions).variables(window, targets).names
        variables = observed_factors(window, observed, self.factors, "iterative", None)
        if variables.count < self.factors + len(observed):
            self.note_fewer_factors(window)
        return variables

    @property
    def _fewest_variables(self) -> int:
        # The target may be among `series`. If it is not, the fit itself says what one more needs.
        return self.factors + (1 + self.companions if self.series is None else max(len(self.series), 1))

    def _periods(self, size: int) -> int:
        """Each coefficient has a mean, and a loading on each factor."""
        return self.lags + ROWS_PER_REGRESSOR * (1 + self.lags * size) * (1 + self.coefficient_factors)

    def _too_large(self, size: int) -> str | None:
        if (count := size * (1 + self.lags * size)) <= MOST_COEFFICIENTS:
            return None
        lags = (MOST_COEFFICIENTS - size) // size**2
        return (
            f"{size} variables with lags = {self.lags} have {count} coefficients, and the limit is "
            f"{MOST_COEFFICIENTS}: take fewer series or factors" + (f", or lags = {lags}" if lags > 0 else "")
        )
