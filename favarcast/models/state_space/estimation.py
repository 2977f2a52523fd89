"""What the models that are estimated through the Kalman smoother share."""

from abc import abstractmethod
from dataclasses import dataclass, field, replace
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field

from favarcast.errors import FitError, Notes
from favarcast.models.base import ChosenOrders, Fitted, Model, SeriesNames
from favarcast.models.common.completing import FittedCompletion
from favarcast.models.common.smoothed_system import SmoothedSystemModel
from favarcast.models.prediction import OK
from favarcast.models.state_space.smoother import CRISIS, Smoother
from favarcast.numerics import Array, Mask, kalman
from favarcast.numerics.aggregation import trimmed
from favarcast.numerics.components import principal_components
from favarcast.numerics.factor_state_space import (
    Estimate,
    FactorStateSpace,
    Update,
    free_ar,
    maximise,
    moments,
    state_depth,
)
from favarcast.numerics.polynomials import cap_roots
from favarcast.numerics.regression import lag_matrix
from favarcast.numerics.varma import Varma
from favarcast.numerics.volatility import aggregated_volatility, calm_size, common_volatility
from favarcast.panel.horizons import Horizons
from favarcast.panel.own_calendar import calendar_of
from favarcast.panel.settings import Added
from favarcast.panel.targets import Targets
from favarcast.panel.unbalanced import SmoothedFactors
from favarcast.panel.window import Window, shared


@dataclass(frozen=True, eq=False)
class MixedData:
    """Standardised series (T, N) as published, and a first guess at each in every period."""

    values: Array
    guesses: Array
    weights: Array
    observed: list[int]
    notes: Notes = field(default_factory=Notes)

    @property
    def coarse(self) -> Mask:
        """The series of a lower frequency, which are never known in two periods running."""
        known = ~np.isnan(self.values)
        return np.logical_not((known[1:] & known[:-1]).any(axis=0))


def starting_model(data: MixedData, latent: int, lags: int, new_ar: Update = free_ar) -> FactorStateSpace:
    """One M step from principal components of what the observed factors leave of the guesses.

    It has fewer than `latent` latent factors where the panel's rank allows no more.
    """
    known = data.guesses[:, data.observed]
    left = data.guesses - known @ np.linalg.lstsq(known, data.guesses)[0]
    # Components of rounding error would pass for factors.
    latent = min(latent, np.linalg.matrix_rank(left, tol=1e-6 * np.linalg.norm(data.guesses)))
    if not latent and not data.observed:
        raise FitError("it has neither latent factors nor observed ones")
    factors = np.hstack([principal_components(left, latent).factors if latent else left[:, :0], known])
    size, depth = factors.shape[1], state_depth(lags, data.weights)
    loadings, variances = np.zeros((len(data.weights), size)), np.ones(len(data.weights))
    loadings[data.observed], variances[data.observed] = np.eye(size)[size - len(data.observed) :], 0
    means = lag_matrix(np.pad(factors, ((depth - 1, 0), (0, 0))), depth, depth - 1)
    blank = Varma(np.zeros((lags, size, size)), np.zeros((0, size, size)), np.eye(size))
    model = FactorStateSpace(loadings, variances, data.weights, blank, means.T @ means / len(means))
    states = kalman.States(np.nan, means, np.zeros((len(means), depth * size, depth * size)))
    return maximise(model, moments(model, data.values, states), new_ar=new_ar)


class StateSpaceModel(SmoothedSystemModel):
    can_nowcast: ClassVar[bool] = True
    slow_to_fit: ClassVar[bool] = True
    observed: SeriesNames = Field((), description="Series that are factors; they may be quarterly")
    tolerance: float = Field(1e-5, ge=0, description="EM stops at this relative gain in the log-likelihood")
    max_steps: int = Field(500, ge=1, le=100_000, description="EM stops after this many steps at the latest")
    mean: Annotated[Literal["constant", "local"], Added("constant")] = Field(
        "local", description=Model.model_fields["mean"].description
    )
    mean_years: Annotated[float, Added(2.0)] = Field(
        5.0, ge=0.25, le=100, description=Model.model_fields["mean_years"].description
    )
    idiosyncratic: Annotated[Literal["ar", "white-noise"], Added("white-noise")] = Field(
        "ar", description="`ar` or `white-noise`: what forecasts take each series' own part to be"
    )
    volatility: Annotated[Literal["common", "constant"], Added("constant")] = Field(
        "common", description="`common`: forecasts scale down the periods of a crisis"
    )
    refit_loadings: Annotated[bool, Added(True)] = Field(
        False, description="Forecast as 0.1.0 did, by a regression on the factors. `nowcast` ignores it"
    )

    @abstractmethod
    def estimate(self, data: MixedData, series: tuple[str, ...]) -> Estimate: ...

    @property
    def series_named(self) -> tuple[str, ...]:
        return self.observed

    def orders_of(self, fit: ChosenOrders) -> dict[str, object]:
        return super().orders_of(fit) | {"factors": fit.latent_factors, "lags": fit.ar}

    def shocking(self, series: str | None) -> Self:
        return self.model_copy(update={"observed": (series,)}) if series and not self.series_named else self

    def smoothed_factors(self, window: Window, *, calmed: bool = False) -> SmoothedFactors:
        """Of the values as they are, or `calmed` by their common volatility."""
        return _smoothed_factors(window, self, calmed)

    @property
    def one_target_at_a_time(self) -> bool:
        return not self.refit_loadings

    def takes_as_published(self, window: Window, target: str) -> bool:
        return not self.refit_loadings and target in window.balanced.names

    def for_nowcast(self) -> Self:
        return self.model_copy(update={"refit_loadings": False})

    def fit(self, window: Window, targets: Targets, horizons: Horizons) -> Fitted:
        factor_map = self.smoothed_factors(window, calmed=self.volatility == "common")
        if not self.takes_as_published(window, targets[0]):
            return self.factor_system(
                window, targets, horizons, factor_map, _stable(factor_map.model).dynamics
            )
        return FittedCompletion(
            targets=targets,
            horizons=horizons,
            status=(OK,) * len(horizons.steps),
            factor_map=factor_map,
            completion=_smoother(window, self, factor_map),
            stride=calendar_of(window, targets[0]).stride,
        )


def _stable(model: FactorStateSpace) -> FactorStateSpace:
    return replace(model, dynamics=replace(model.dynamics, ar=cap_roots(model.dynamics.ar)))


@shared
def _smoother(window: Window, model: StateSpaceModel, factor_map: SmoothedFactors) -> Smoother:
    smoother = Smoother(
        replace(factor_map, model=_stable(factor_map.model)),
        window.strides[[window.column_of[name] for name in factor_map.series]],
        np.zeros(len(factor_map.series)),
        calm_size(factor_map.standardised(window), CRISIS) if model.volatility == "common" else None,
    )
    return smoother.with_persistence(window) if model.idiosyncratic == "ar" else smoother


@shared
def _smoothed_factors(window: Window, model: StateSpaceModel, calmed: bool) -> SmoothedFactors:
    series = window.balanced.names
    if lacking := [name for name in model.observed if name not in series]:
        raise FitError(f'the observed series "{lacking[0]}" is constant or has too few values in the window')
    columns = [window.column_of[name] for name in series]
    values, weights = window.outliers.blanked[:, columns], trimmed(window.weights[columns])
    means, scales = np.nanmean(values, axis=0), np.nanstd(values, axis=0, ddof=1)
    # A series may vary by its outliers alone.
    scales = np.where(scales > 0, scales, 1)
    guesses = (window.balanced.values - means / weights.sum(axis=1)) / scales
    observed = [series.index(name) for name in model.observed]
    if observed and np.linalg.matrix_rank(guesses[:, observed], rtol=1e-6) < len(observed):
        raise FitError(f"the observed series {', '.join(model.observed)} are collinear", "leave one out")
    values = (values - means) / scales
    if calmed:
        volatility = common_volatility(values, calm_size(values, CRISIS))
        values, guesses = values / aggregated_volatility(volatility, weights), guesses / volatility[:, None]
    data = MixedData(values, guesses, weights, observed, window.notes)
    estimate = model.estimate(data, series)
    steps, likelihood = len(estimate.log_likelihoods) - 1, float(estimate.log_likelihoods[-1])
    if not np.isfinite(likelihood):
        raise FitError("EM broke down, as the factors fit some series exactly", "use fewer factors or lags")
    if not estimate.converged:
        window.notes.add("EM stopped at its limit of steps (max_steps) without converging in", [model.kind])
    return SmoothedFactors(
        series, means, scales, model.observed, estimate.model, steps, likelihood, estimate.converged
    )
