"""Ramsauer, Min and Lingauer's Algorithm A2: an outer EM completes the panel, an inner EM fits it.

The inner model sees every noisy series at every period. The observed factors stay as published, with no
error, so the filter knows them where they are known, and infers them between a slow one's values.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from favarcast.numerics import Array
from favarcast.numerics.aggregation import distribute
from favarcast.numerics.factor_normalisation import normalised, turned, with_normal_shocks
from favarcast.numerics.factor_state_space import (
    Estimate,
    FactorStateSpace,
    Moments,
    MStep,
    expectation_maximisation,
    maximise,
    moments,
    settled,
    state_depth,
)
from favarcast.numerics.loading_restrictions import LoadingRestrictions


@dataclass(frozen=True)
class Stopping:
    inner: float  # the relative gain of a step, the paper's η
    outer: float  # the relative change from one completion to the next, its ξ
    steps: int  # of the inner EM, over all completions


@dataclass(frozen=True, eq=False)
class NestedEstimate(Estimate):
    """The model and states are of the published values, and `log_likelihoods` of the completed ones.

    Completing maximises the expected log-likelihood over the missing values, so these never fall either.
    """

    completed: Array


def nested_em(
    start: FactorStateSpace,
    guesses: Array,
    published: Array,
    weights: Array,
    stopping: Stopping,
    restrictions: LoadingRestrictions | None = None,
) -> NestedEstimate:
    """`start` is a model of `guesses`, which differ from the `published` values in noisy series only."""
    noisy = start.variances > 0
    latent = start.size - int((~noisy).sum())
    incomplete = np.flatnonzero(noisy & (np.isnan(published).any(axis=0) | weights[:, 1:].any(axis=1)))
    model = _restricted_start(start, guesses, latent, restrictions) if restrictions else start
    m_step: MStep = partial(_restricted_step, latent, restrictions) if restrictions else maximise
    values, steps, previous = guesses.copy(), stopping.steps, np.nan
    path: list[float] = []
    while True:
        inner = expectation_maximisation(model, values, stopping.inner, steps, m_step)
        model, likelihood = inner.model, inner.log_likelihoods[-1]
        path += inner.log_likelihoods[1:] if path else inner.log_likelihoods
        steps = stopping.steps + 1 - len(path)
        common = inner.states.means[:, : model.size] @ model.loadings[incomplete].T
        for column, guess in zip(incomplete, common.T, strict=True):
            values[:, column] = distribute(guess, published[:, column], weights[column])
        done = not len(incomplete) or settled(previous, likelihood, stopping.outer)
        if done or not steps:
            break
        previous = likelihood
    model = _as_published(model, published, weights)
    # Without restrictions, normalising once changes no likelihood, and EM is far quicker left free.
    model = model if restrictions else normalised(model, latent)
    states = model.smooth(published)
    return NestedEstimate(model, states, path, done and inner.converged, values)


def akaike(estimate: Estimate) -> float:
    """The paper's (8) and (9), with N idiosyncratic variances and the published values' likelihood."""
    model = estimate.model
    series, observed = int((model.variances > 0).sum()), int((model.variances == 0).sum())
    latent = model.size - observed
    loadings = series * model.size - latent * (latent - 1) / 2
    parameters = loadings + series + model.dynamics.ar.size + observed * (observed + 1) / 2
    return 2 * (parameters - estimate.states.log_likelihood)


def _restricted_start(
    model: FactorStateSpace, values: Array, latent: int, restrictions: LoadingRestrictions
) -> FactorStateSpace:
    """EM can hardly turn a factor, and never flips one, so it starts from the rotation that suits best."""
    model = normalised(model, latent)
    model = turned(model, restrictions.best_rotation(model.loadings, latent))
    loadings = restrictions.best_loadings(model, moments(model, values, model.smooth(values)))
    return replace(model, loadings=np.where(model.variances[:, None] == 0, model.loadings, loadings))


def _restricted_step(
    latent: int, restrictions: LoadingRestrictions, model: FactorStateSpace, moments: Moments
) -> FactorStateSpace:
    """Normalising afterwards would break the restrictions, so every step keeps both."""
    return with_normal_shocks(maximise(model, moments, restrictions.best_loadings), latent)


def _as_published(model: FactorStateSpace, published: Array, weights: Array) -> FactorStateSpace:
    """The same loadings and dynamics, for the series as they aggregate."""
    size, held = model.size, len(model.first_covariance)
    first = np.kron(
        np.eye(state_depth(len(model.dynamics.ar), weights)), model.first_covariance[:size, :size]
    )
    first[:held, :held] = model.first_covariance
    # A completed series has no error where it was filled in, so its variance is too small by that share.
    variances = model.variances * (weights**2).sum(axis=1) / (~np.isnan(published)).mean(axis=0)
    model = replace(model, weights=weights, first_covariance=first, variances=variances)
    found = moments(model, published, model.smooth(published))
    return replace(model, variances=maximise(model, found, lambda old, _: old.loadings).variances)
