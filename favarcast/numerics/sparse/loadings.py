"""The loadings' conditional draws, and those of their prior (the paper's appendix B.1)."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from favarcast.numerics import Array, Mask
from favarcast.numerics.sparse.paths import lagged, whitened
from favarcast.numerics.sparse.state import Prior, State


@dataclass(frozen=True, eq=False)
class Column:
    """One factor's loadings, given the others. Each has the log likelihood score·λ − gram·λ²/2."""

    scores: Array
    grams: Array
    chance: float  # of not being zero, with the series' own β integrated out
    variance: float

    def shifted(self, loadings: Array) -> "Column":
        """The column once so much of it has been passed on to other factors."""
        return Column(self.scores - loadings * self.grams, self.grams, self.chance, self.variance)

    def of(self, series: Mask) -> "Column":
        return Column(self.scores[series], self.grams[series], self.chance, self.variance)

    @property
    def log_odds(self) -> Array:
        """B.7: that each loading is not zero."""
        precision = self.grams + 1 / self.variance
        evidence: Array = (self.scores**2 / precision - np.log(precision * self.variance)) / 2
        return evidence + float(np.log(self.chance / (1 - self.chance)))

    @property
    def log_marginal(self) -> Array:
        """The likelihood with the loadings integrated out, up to a constant that no shift changes."""
        total: Array = (np.logaddexp(0, self.log_odds) - self.scores**2 / (2 * self.grams)).sum(axis=-1)
        return total

    def draw(self, random: Generator) -> Array:
        count, precision = len(self.scores), self.grams + 1 / self.variance
        included = random.logistic(size=count) < self.log_odds
        drawn: Array = (self.scores + random.standard_normal(count) * np.sqrt(precision)) / precision
        return included * drawn


class Regressions:
    """Each series on the factors, both filtered by its ψ(L) and scaled by its noise."""

    def __init__(self, state: State) -> None:
        filters, (count, size) = state.filters, state.loadings.shape
        depth, factors = filters.shape[1], np.hstack(lagged(state.factors, filters.shape[1] - 1))
        # Each series filters the factors its own way, but all their cross-products come from one matrix.
        products = (factors.T @ factors).reshape(depth, size, depth, size).swapaxes(1, 2)
        pairs = (filters[:, :, None] * filters[:, None, :]).reshape(count, -1) / state.noise[:, None]
        self.grams = (pairs @ products.reshape(depth**2, -1)).reshape(count, size, size)
        by_factor_lag = (whitened(state.series, filters).T @ factors).reshape(count, depth, size)
        self.scores = (filters[:, :, None] * by_factor_lag).sum(axis=1) / state.noise[:, None]
        first = state.factors[: depth - 1]  # where ξ is N(0, 1), unfiltered
        self.grams += first.T @ first
        self.scores += state.series[: depth - 1].T @ first

    def column(self, state: State, prior: Prior, factor: int) -> Column:
        own = self.grams[:, factor, factor]
        others = np.vecdot(self.grams[:, factor], state.loadings) - own * state.loadings[:, factor]
        chance = state.shares[factor] * prior.inclusion_mean
        return Column(self.scores[:, factor] - others, own, chance, state.loading_variances[factor])

    def mix(self, factor: int, weights: Array) -> None:
        """Let the sum of the factors with these weights take the place of one of them."""
        mixed = (self.grams.reshape(-1, len(weights)) @ weights).reshape(self.scores.shape)
        mixed[:, factor] = mixed @ weights
        self.grams[:, factor], self.grams[:, :, factor] = mixed, mixed
        self.scores[:, factor] = self.scores @ weights


def draw_loadings(state: State, regressions: Regressions, prior: Prior, random: Generator) -> None:
    """B.1 to B.7: factor by factor, zero or normal."""
    for factor in range(len(state.shares)):
        state.loadings[:, factor] = regressions.column(state, prior, factor).draw(random)


def draw_sparsity(state: State, prior: Prior, random: Generator) -> None:
    """B.8 to B.13. Only whether each β is zero reaches ρ, so its value, and the prior's `a`, play no part."""
    count, included = len(state.loadings), (state.loadings != 0).sum(axis=0)
    unlucky = state.shares * (1 - prior.inclusion_mean)
    possible = included + random.binomial(count - included, unlucky / (unlucky + 1 - state.shares))
    before = prior.share_precision * prior.share_mean
    state.shares = random.beta(before + possible, prior.share_precision - before + count - possible)
    scales = prior.loading_scale + (state.loadings**2).sum(axis=0) / 2
    state.loading_variances = scales / random.gamma(prior.loading_shape + included / 2)
