"""Beyeler and Kaufmann's sparse Bayesian FAVAR, whose factors can be read by the series that load on them."""

from dataclasses import dataclass, fields
from typing import ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from favarcast.errors import FitError
from favarcast.models.base import Count, Fitted, Horizons, SeriesNames
from favarcast.models.posterior_system import PosteriorSystemModel
from favarcast.models.system import IdiosyncraticModel, autoregression_periods
from favarcast.numerics import Array
from favarcast.numerics.factor_state_space import SMALLEST_VARIANCE, FactorStateSpace
from favarcast.numerics.polynomials import cap_roots
from favarcast.numerics.regression import ROWS_PER_REGRESSOR
from favarcast.numerics.sparse.draws import Draws, Identified, Sampling, aligned_chains, run_chain
from favarcast.numerics.sparse.state import Prior
from favarcast.numerics.varma import Varma
from favarcast.panel.targets import Targets
from favarcast.panel.unbalanced import SmoothedFactors
from favarcast.panel.window import Window, shared, too_short


@dataclass(frozen=True, eq=False)
class Posterior:
    """The identified draws, for the standardised `series`. The last series are the observed factors."""

    series: tuple[str, ...]
    observed: tuple[str, ...]
    means: Array
    scales: Array
    values: Array  # standardised, with NaN in the gaps
    chains: list[Identified]

    @property
    def draws(self) -> Draws:
        return Draws.joined([chain.draws for chain in self.chains])

    def at_mean(self) -> SmoothedFactors:
        """The model at its posterior mean, which finds the factors in later data without sampling."""
        draws, observed = self.draws, len(self.observed)
        factors, ar = draws.factors.mean(axis=0), cap_roots(draws.ar.mean(axis=0), 0.999)
        size = factors.shape[1]
        loadings = np.concatenate([draws.loadings.mean(axis=0), np.eye(size)[size - observed :]])
        variances = np.maximum(np.nanvar(self.values - factors @ loadings.T, axis=0), SMALLEST_VARIANCE)
        variances[len(variances) - observed :] = 0
        dynamics = Varma(ar, ar[:0], draws.covariance.mean(axis=0))
        first = np.diag(np.tile(factors.var(axis=0), len(ar) + 1))
        model = FactorStateSpace(loadings, variances, np.ones((len(loadings), 1)), dynamics, first)
        return SmoothedFactors(self.series, self.means, self.scales, self.observed, model)


class SparseFavar(PosteriorSystemModel, IdiosyncraticModel):
    """A Bayesian FAVAR with a point-mass prior on its loadings, by Gibbs sampling."""

    kind: ClassVar[str] = "sparse-favar"
    factors: Count = Field(4, description="Latent factors")
    observed: SeriesNames = Field((), description="Series that are factors")
    lags: Count = Field(2, description="Lags of the VAR")
    idiosyncratic_lags: Count = Field(2, description="Lags of the idiosyncratic part")
    draws: int = Field(2000, ge=10, le=1_000_000, description="Sweeps of each chain")
    burn_in: int = Field(1000, ge=0, description="The first sweeps, which are dropped")
    thin: Count = Field(2, description="One sweep in so many is kept")
    chains: Count = Field(2, description="Chains, which run in parallel")
    share_mean: float = Field(0.35, gt=0, lt=1, description="s₀: the prior share of series that may load")
    share_precision: float = Field(200, gt=0, description="r₀: the precision of that share")
    inclusion_mean: float = Field(0.4, gt=0, lt=1, description="b: the chance that such a series does load")
    loading_shape: float = Field(2, gt=0, description="g₀: the shape of the prior of the loadings' variance")
    loading_scale: float = Field(0.125, gt=0, description="G₀: its scale")
    own_lag_variance: float = Field(0.25, gt=0, description="The prior variance of a factor's own first lag")
    cross_lag_shrinkage: float = Field(0.025, gt=0, description="That of other factors' lags, relative to it")
    idiosyncratic_lag_variance: float = Field(0.25, gt=0, description="That of an idiosyncratic lag")
    noise_shape: float = Field(2, gt=0, description="u₀: the shape of the prior of idiosyncratic variance")
    noise_scale: float = Field(0.25, gt=0, description="U₀: its scale")

    @model_validator(mode="after")
    def _keeps_draws(self) -> Self:
        if len(self.kept_sweeps) < 4:
            raise ValueError("should be more `draws` than `burn_in`, so that at least four are kept")
        return self

    @property
    def kept_sweeps(self) -> range:
        return range(self.burn_in, self.draws, self.thin)

    @property
    def series_named(self) -> tuple[str, ...]:
        return self.observed

    def periods_needed(self, window: Window, step: int) -> int:
        common = self.lags * (
            1 + ROWS_PER_REGRESSOR * min(self.factors + len(self.observed), len(window.names))
        )
        return max(
            window.fewest_for_factors, common, autoregression_periods(self.idiosyncratic_orders, 1) + 1
        )

    def posterior(self, window: Window) -> Posterior:
        return _posterior(window, self)

    def fit(self, window: Window, targets: Targets, horizons: Horizons) -> Fitted:
        factor_map = _at_mean(window, self)
        return self.factor_system(
            window, targets, horizons, factor_map, factor_map.model.dynamics, ar_limit=0.999
        )


@shared
def _at_mean(window: Window, model: SparseFavar) -> SmoothedFactors:
    return model.posterior(window).at_mean()


@shared
def _posterior(window: Window, model: SparseFavar) -> Posterior:
    for name in set(model.observed) - set(window.balanced.names):
        raise FitError(f'the observed series "{name}" has too few values in the window')
    others = [name for name in window.balanced.names if name not in model.observed]
    if len(window) < (needed := model.periods_needed(window, 1)):
        raise too_short(needed)
    if (latent := min(model.factors, len(others))) < model.factors:
        model.note_fewer_factors(window)
    series = (*others, *model.observed)
    columns = [window.column_of[name] for name in series]
    # The sampler draws gaps itself, but knows no aggregation: a coarser series enters as EM's estimate.
    coarse = window.strides[columns] > 1
    values = np.where(coarse, window.balanced.columns(series)[1], window.without_outliers[:, columns])
    means, scales = np.nanmean(values, axis=0), np.nanstd(values, axis=0, ddof=1)
    values = (values - means) / scales
    prior = Prior(**model.model_dump(include={field.name for field in fields(Prior)}))
    lags, panel = (model.lags, model.idiosyncratic_lags), np.hsplit(values, [len(others)])
    sampling = Sampling(panel[0], panel[1], latent, lags, prior, model.kept_sweeps, window.seed)
    chains = [run_chain(sampling, number) for number in range(model.chains)]
    return Posterior(series, model.observed, means, scales, values, aligned_chains(chains, latent))
