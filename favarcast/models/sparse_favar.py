"""Beyeler and Kaufmann's sparse Bayesian FAVAR, whose factors can be read by the series that load on them."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import compress
from typing import ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from favarcast.errors import FitError
from favarcast.models.base import Count, Fitted, SeriesNames
from favarcast.models.posterior_system import PosteriorSystemModel
from favarcast.models.refits import Refitted
from favarcast.models.system import FactorSystem, IdiosyncraticModel, Observation, autoregression_periods
from favarcast.numerics import Array
from favarcast.numerics.factor_state_space import SMALLEST_VARIANCE, FactorStateSpace
from favarcast.numerics.polynomials import cap_roots
from favarcast.numerics.regression import ROWS_PER_REGRESSOR
from favarcast.numerics.sparse.chain import Sampling
from favarcast.numerics.sparse.draws import (
    ALIKE,
    FEWEST_DRAWS,
    RELEVANT_SHARE,
    Draws,
    Identified,
    agreement,
    pooled,
    run_chain,
)
from favarcast.numerics.sparse.mixing import HIGHEST_RHAT, batches, split_rhat
from favarcast.numerics.sparse.state import Prior
from favarcast.numerics.varma import Varma
from favarcast.panel.factors import latent_names
from favarcast.panel.horizons import Horizons
from favarcast.panel.targets import Targets
from favarcast.panel.unbalanced import SmoothedFactors
from favarcast.panel.window import Window, shared, too_short

# Two chains whose means of a factor correlate less than this have found different factors.
_SAME_MODE = 0.9


@dataclass(frozen=True, eq=False)
class Posterior:
    """The identified draws, for the standardised `series`. The last series are the observed factors."""

    series: tuple[str, ...]
    observed: tuple[str, ...]
    means: Array
    scales: Array
    values: Array  # standardised, with NaN in the gaps
    draws: Draws
    chains: list[Identified]  # views of `draws`

    @property
    def latent(self) -> int:
        return len(self.chains[0].cluster_shares)

    @property
    def factor_names(self) -> tuple[str, ...]:
        return (*latent_names(self.latent, self.series), *self.observed)

    @property
    def kept_share(self) -> float:
        return float(np.mean([chain.kept_share for chain in self.chains]))

    @property
    def cluster_shares(self) -> Array:
        """The share of all draws that have each latent factor. A chain that found another one has none."""
        within = np.array([chain.cluster_shares for chain in self.chains])
        shares: Array = (within * (agreement(self.chains, self.latent) >= ALIKE)).mean(axis=0)
        return shares

    def monitored(self) -> Iterator[Array]:
        """The variance shares, loadings and idiosyncratic variances, a batch at a time."""
        for name in "variance_shares", "loadings", "noise":
            yield from batches([getattr(chain.draws, name) for chain in self.chains])

    @cached_property
    def max_rhat(self) -> float:
        return float(max(split_rhat(batch).max() for batch in self.monitored()))

    @cached_property
    def equations(self) -> dict[str, tuple[float, Array, Array]]:
        """Each series' intercept, loadings in its own units and idiosyncratic AR: the posterior means."""
        draws = self.draws
        loadings, ar = draws.loadings.mean(axis=0), draws.idiosyncratic_ar.mean(axis=0)[..., None, None]
        return {
            self.series[row]: (self.means[row], self.scales[row] * loadings[row], own)
            for row, own in enumerate(cap_roots(ar, 0.999))
        }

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


class SparseFavar(PosteriorSystemModel, Refitted, IdiosyncraticModel):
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
    refit_months: int = Field(
        60, ge=1, le=120, strict=True, description="Months between refits, which fall on calendar dates"
    )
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
        if len(self.kept_sweeps) < FEWEST_DRAWS:
            raise ValueError(
                f"It must keep at least {FEWEST_DRAWS} draws, but draws = {self.draws}, burn_in = "
                f"{self.burn_in} and thin = {self.thin} keep {len(self.kept_sweeps)}. "
                "Raise `draws` or lower `burn_in`"
            )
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
        # The refit dates choose the window, and change no draw in it.
        return _posterior(window, self.model_copy(update={"refit_months": 1}))

    def fit_anew(self, window: Window, targets: Targets, horizons: Horizons) -> Fitted:
        factor_map = _at_mean(window, self)
        system = self.factor_system(
            window, targets, horizons, factor_map, factor_map.model.dynamics, ar_limit=0.999
        )
        return _with_equations_of(self.posterior(window), system, window)


def _with_equations_of(posterior: Posterior, system: FactorSystem, window: Window) -> FactorSystem:
    """Least squares stays for targets that the sampler has no equation for, or saw only an estimate of."""
    if any(
        name not in posterior.equations or window.coarse[window.column_of[name]] for name in system.targets
    ):
        return system
    equations = [posterior.equations[name] for name in system.targets]
    intercepts, loadings, ar = map(np.array, zip(*equations, strict=True))
    return replace(system, observation=Observation(intercepts, loadings), idiosyncratic=ar)


@shared
def _at_mean(window: Window, model: SparseFavar) -> SmoothedFactors:
    return model.posterior(window).at_mean()


@shared
def _posterior(window: Window, model: SparseFavar) -> Posterior:
    for name in set(model.observed) - set(window.balanced.names):
        raise FitError(f'the observed series "{name}" has too few values in the window')
    # Sorted, so that the order of a file's columns changes no draw.
    others = sorted(set(window.balanced.names) - set(model.observed))
    if not others:
        raise FitError("it needs a series that is not an observed factor")
    if len(window) < (needed := model.periods_needed(window, 1)):
        raise too_short(needed)
    if (latent := min(model.factors, len(others))) < model.factors:
        model.note_fewer_factors(window)
    series = (*others, *model.observed)
    columns = [window.column_of[name] for name in series]
    # The sampler draws gaps itself, but knows no aggregation: a coarser series enters as EM's estimate.
    coarse = window.strides[columns] > 1
    values = np.where(coarse, window.balanced.columns(series)[1], window.outliers.blanked[:, columns])
    means, scales = np.nanmean(values, axis=0), np.nanstd(values, axis=0, ddof=1)
    values = (values - means) / scales
    prior = Prior(**model.model_dump(include={field.name for field in fields(Prior)}))
    lags, panel = (model.lags, model.idiosyncratic_lags), np.hsplit(values, [len(others)])
    sampling = Sampling(panel[0], panel[1], latent, lags, prior, model.kept_sweeps, window.seed)
    draws, chains = pooled(
        list(window.workers.map(run_chain, sampling, range(model.chains), "Chains")), latent
    )
    posterior = Posterior(series, model.observed, means, scales, values, draws, chains)
    _note_doubts(posterior, model, window)
    return posterior


def _note_doubts(posterior: Posterior, model: SparseFavar, window: Window) -> None:
    notes, names, kind = window.notes, posterior.factor_names, model.kind
    if posterior.max_rhat > HIGHEST_RHAT:
        notes.add(f"The chains of {kind} have not mixed (R-hat is above {HIGHEST_RHAT}). Raise its `draws`")
    notes.add(
        f"The chains of {kind} have not mixed: they sit in different modes, which its results average. "
        "Try fewer `factors`, or a longer `burn_in`, which tries more starts. They disagree on",
        compress(names, agreement(posterior.chains, posterior.latent).min(axis=0) < _SAME_MODE),
    )
    notes.add(
        f"These factors of {kind} are found in under {RELEVANT_SHARE:.0%} of the draws, so fewer may do",
        compress(names, posterior.cluster_shares < RELEVANT_SHARE),
    )
    if any(round(chain.kept_share * len(model.kept_sweeps)) < FEWEST_DRAWS for chain in posterior.chains):
        notes.add(
            f"A chain of {kind} has too few draws that tell its factors apart, so all its draws are used. "
            "Raise `draws`, or try fewer `factors`"
        )
