"""Beyeler and Kaufmann's sparse Bayesian FAVAR, whose factors can be read by the series that load on them.

Pilot runs start from promax rotations of the components of a noisy copy of the panel, and one in four of
the pooled ones from prewhitened series. A pilot's log posterior is the likelihood with the factors
integrated out, with Schwarz's penalty for each loading that is not zero, and the zeros' prior. Pilots share
a mode if their factors' canonical correlations are all 0.8 or more.
"""

from collections.abc import Iterable
from dataclasses import fields, replace
from itertools import compress
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from favarcast.errors import FitError
from favarcast.models.base import Count, Fitted, SeriesNames
from favarcast.models.common.panel_fit import PanelFit, SystemModel
from favarcast.models.common.refits import Refitted
from favarcast.models.common.system import (
    FactorSystem,
    IdiosyncraticModel,
    Observation,
    autoregression_periods,
)
from favarcast.models.state_space.sparse_posterior import Posterior
from favarcast.numerics.regression import ROWS_PER_REGRESSOR
from favarcast.numerics.sparse.chain import POOLED_SPLIT, TURNS, Sampling, pooled_pilot
from favarcast.numerics.sparse.draws import (
    FEWEST_DRAWS,
    RELEVANT_SHARE,
    agreement,
    lengthened,
    pooled,
    run_chain,
)
from favarcast.numerics.sparse.mixing import HIGHEST_RHAT
from favarcast.numerics.sparse.modes import Mode, modes_of
from favarcast.numerics.sparse.state import Prior
from favarcast.panel.horizons import Horizons
from favarcast.panel.settings import Added, Presents
from favarcast.panel.targets import Targets
from favarcast.panel.unbalanced import SmoothedFactors
from favarcast.panel.window import Window, shared, too_short

# Two chains whose means of a factor correlate less than this have found different factors.
_SAME_MODE = 0.9
# Pilots in one mode of a large panel differ by up to about this much in their log posterior.
_CLEARLY_HIGHER = 50


class SparseFavar(SystemModel, Refitted, IdiosyncraticModel):
    """A Bayesian FAVAR with a point-mass prior on its loadings, by Gibbs sampling."""

    kind: ClassVar[str] = "sparse-favar"
    sampled: ClassVar[bool] = True
    labels_factors: ClassVar[bool] = True
    factors: Count = Field(4, description="Latent factors")
    observed: SeriesNames = Field((), description="Series that are factors")
    lags: Count = Field(2, description="Lags of the VAR")
    idiosyncratic_lags: Count = Field(2, description="Lags of the idiosyncratic part")
    draws: int = Field(2000, ge=10, le=1_000_000, description="Sweeps of each chain")
    extensions: Annotated[int, Added(0)] = Field(
        0,
        ge=0,
        le=100,
        description="How often chains whose R-hat is above 1.1 go on, by half their kept sweeps",
    )
    burn_in: int = Field(1000, ge=0, description="The first sweeps, which are dropped")
    thin: Count = Field(2, description="One sweep in so many is kept")
    chains: Count = Field(2, description="Chains, which run in parallel")
    turns: Annotated[int, Added(0)] = Field(
        TURNS, ge=0, le=100, description="Moves in each sweep that turn one factor towards another"
    )
    pilots: Annotated[Literal["pooled", "highest", "separate"], Added("separate")] = Field(
        "pooled",
        description="Where chains start: `pooled`, `highest` or `separate` ([modes](models.md#modes))",
    )
    refit_months: int = Field(
        60, ge=1, le=120, strict=True, description="Months between refits, which fall on calendar dates"
    )
    reported_posterior: Annotated[Literal["fitted", "whole-window"], Added("whole-window"), Presents] = Field(
        "fitted", description="What `estimate` reports; `whole-window` may take one more sampling"
    )
    share_mean: float = Field(0.35, gt=0, lt=1, description="s₀: the prior share of series that may load")
    share_precision: float = Field(200, ge=1e-6, description="r₀: the precision of that share")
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
        return _posterior(window, self.model_copy(update={"refit_months": 1, "reported_posterior": "fitted"}))

    def reported_window(self, window: Window, fits: Iterable[Fitted]) -> Window:
        """The one whose posterior `estimate` reports: the refit date's, if any of `fits` rests on it."""
        earlier = self.refit_window(window) if self.reported_posterior == "fitted" else None
        return (
            earlier if earlier and any((_at_mean, one.factor_map) in earlier.memo for one in fits) else window
        )

    def fit_panel(self, window: Window) -> PanelFit:
        return self.posterior(window).panel_fit(window)

    def shocking(self, series: str | None) -> Self:
        return self.model_copy(update={"observed": (series,)}) if series and not self.observed else self

    def fit_anew(self, window: Window, targets: Targets, horizons: Horizons) -> Fitted:
        factor_map = _at_mean(window, self)
        system = self.factor_system(window, targets, horizons, factor_map, factor_map.model.dynamics)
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
    factor_map = model.posterior(window).at_mean()
    window.memo[_at_mean, factor_map] = True  # So that a fit can be traced to the window that was sampled.
    return factor_map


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
    sampling = Sampling(panel[0], panel[1], latent, lags, prior, model.kept_sweeps, window.seed, model.turns)
    modes, followed = _pooled_modes(sampling, model, window)
    if modes:
        sampling = replace(sampling, firsts=(modes[followed].pilots[0].state,) * model.chains)
    draws, chains = pooled(
        list(window.workers.map(run_chain, sampling, range(model.chains), "Chains")), latent
    )
    posterior = Posterior(series, model.observed, means, scales, values, draws, chains, modes, followed)
    # A stretch has half as many kept sweeps as the first, after a tenth of the burn-in to tune its turns.
    length, tuning = max((model.draws - model.burn_in) // 2, FEWEST_DRAWS * model.thin), model.burn_in // 10
    for stretch in range(1, model.extensions + 1):
        if posterior.max_rhat <= HIGHEST_RHAT:
            break
        further = replace(sampling, kept=range(tuning, tuning + length, model.thin), stretch=stretch)
        posterior = _gone_on(posterior, further, window)
    _note_doubts(posterior, model, window)
    return posterior


def _gone_on(posterior: Posterior, sampling: Sampling, window: Window) -> Posterior:
    sampling = replace(sampling, firsts=tuple(chain.last for chain in posterior.chains if chain.last))
    later = window.workers.map(run_chain, sampling, range(len(posterior.chains)), "Longer chains")
    chains = [lengthened(*both, sampling.latent) for both in zip(posterior.chains, later, strict=True)]
    draws, chains = pooled(chains, sampling.latent)
    return replace(posterior, draws=draws, chains=chains)


def _pooled_modes(sampling: Sampling, model: SparseFavar, window: Window) -> tuple[list[Mode], int]:
    """The modes that all chains' pilots find, and the one that the chains go on in."""
    if model.pilots == "separate" or not sampling.pilots:
        return [], 0
    numbers = range(POOLED_SPLIT * model.chains * sampling.pilots)
    modes = modes_of(window.workers.map(pooled_pilot, sampling, numbers, "Pilots"))
    # Prewhitened series give much weight to near copies of one series, whose factor explains little else.
    usual = (not all(pilot.prewhitened for pilot in mode.pilots) for mode in modes)
    followed = 0 if model.pilots == "highest" else next(compress(range(len(modes)), usual))
    if modes[0].log_posterior > modes[followed].log_posterior + _CLEARLY_HIGHER:
        window.notes.add(
            f"A start from prewhitened series found a higher mode, with other factors, than the one that "
            f'{model.kind} samples. `estimate` lists the modes, and pilots = "highest" samples that one'
        )
    return modes, followed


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
