"""A move that turns one latent factor, the target, in the plane that it spans with another, the source.

The target becomes cos φ · source + sin φ · rest, where `rest` is its part whose shocks are uncorrelated with
the source's. Φ and Σ turn along, so the factors' own density hardly changes. The loadings on both are
integrated out while φ is drawn, as are those on the factor most like the source, which can stand in for it.
Only then can a chain cross between two sparse readings of the same factors.
"""

import numpy as np
from numpy.random import Generator

from favarcast.numerics import Array, Indices
from favarcast.numerics.sparse.loadings import Regressions
from favarcast.numerics.sparse.state import Prior, State

_POINTS, _TELLING_SERIES = 40, 20
# The grid's spacing, in radians, is log-uniform between these. A large panel's modes are about 0.01 wide.
_FINEST, _COARSEST = 0.01, 0.03
# A shorter turn stays in its mode. One of those a sweep is enough, and each takes as long as ten tries.
_SHORTEST_LEAP = 0.08
# In log posterior: a rival is at most this much lower, beyond a valley at least this deep.
_RIVAL, _VALLEY = 10, 4
# All pairs together weigh this much, beside the share of each one's tries that saw a rival.
_LEAST_WEIGHT = 0.3


class Turns:
    """One chain's turns. In the burn-in it learns which pairs have a rival mode, and tries those most."""

    def __init__(self, tries: int, latent: int) -> None:
        self.tries, self.latent, self.learning = min(tries, latent * (latent - 1)), latent, True
        # By target and source: the tries, and those that saw a rival.
        self._tried, self._rivals = np.ones((latent, latent)), np.zeros((latent, latent))

    def rearrange(self, order: Indices) -> None:
        """Follow the latent factors into a new order."""
        self._tried, self._rivals = self._tried[order][:, order], self._rivals[order][:, order]

    def __call__(self, state: State, regressions: Regressions, prior: Prior, random: Generator) -> None:
        """The regressions turn with the factors."""
        weights = (self._rivals / self._tried + _LEAST_WEIGHT / self.latent**2) * (1 - np.eye(self.latent))
        pairs = random.choice(weights.size, self.tries, p=weights.ravel() / weights.sum())
        likeness = _likeness(state)
        for number, pair in enumerate(pairs.tolist()):
            target, source = divmod(pair, self.latent)
            third = [factor for factor in likeness[source] if factor not in (target, source)][:1]
            turn = _Turn(state, regressions, np.array([target, source, *third]), prior, random)
            if self.learning:
                self._tried[target, source] += 1
                self._rivals[target, source] += turn.sees_a_rival
            if turn.take(_SHORTEST_LEAP if number else 0, self.latent, random):
                likeness = _likeness(state)


def _likeness(state: State) -> list[list[int]]:
    """For each factor, all of them by their correlation with it. A turn moves only the target in these."""
    order: list[list[int]] = np.argsort(-np.abs(np.corrcoef(state.factors.T))).tolist()
    return order


class _Turn:
    """The series that tell most about the target propose an angle, and the whole posterior accepts it.

    The block is the target, the source, and any third factor whose loadings are integrated out.
    """

    def __init__(
        self, state: State, regressions: Regressions, block: Indices, prior: Prior, random: Generator
    ) -> None:
        from favarcast.numerics.sparse import turn_loops  # Importing numba takes half a second.

        self.loops, self.state, self.regressions, self.block, self.prior = (
            turn_loops,
            state,
            regressions,
            block,
            prior,
        )
        chances = state.shares[block] * prior.inclusion_mean
        self.priors = np.log(chances / (1 - chances)), state.loading_variances[block]
        self.angles, self.mixes, self.now = _grid(state.covariance[block[0], block[1]], random)
        self.given = self._on_block()
        telling = turn_loops.most_telling(*self.given, _TELLING_SERIES)
        self.proposal: Array = turn_loops.log_marginals(*telling, *self.priors, self.mixes)

    @property
    def sees_a_rival(self) -> bool:
        """Whether a point beyond a valley is nearly as high as the present one."""
        for side in self.proposal[self.now :], self.proposal[self.now :: -1]:
            beyond_valley = np.minimum.accumulate(side) < np.minimum(side, side[0]) - _VALLEY
            if (side[beyond_valley] > side[0] - _RIVAL).any():
                return True
        return False

    def take(self, shortest: float, latent: int, random: Generator) -> bool:
        state, block = self.state, self.block
        points = [self.now, int(np.argmax(self.proposal + random.gumbel(size=len(self.angles))))]
        if abs(self.angles[points[1]] - self.angles[self.now]) <= shortest:
            return False
        mixes, matrices = self.mixes[points], np.tile(np.eye(len(state.covariance)), (2, 1, 1))
        matrices[:, block[0], block[:2]] = mixes
        posterior = self.loops.log_marginals(*self.given, *self.priors, mixes)
        posterior += log_prior(state, self.prior, latent, matrices)
        # The Jacobians: of the first p factors, which the shocks' density leaves, and of the correlations.
        posterior += (len(state.ar) + latent - 1) * np.log(mixes[:, 0])
        before, after = posterior - self.proposal[points]
        if not -random.exponential() < after - before:
            return False
        state.mix(matrices[1])
        self.regressions.mix(matrices[1])
        count, size = len(state.loadings), len(block)
        noise = random.gumbel(size=(count, 2**size)), random.standard_normal((count, size))
        state.loadings[:, block] = self.loops.draw(*self._on_block(), *self.priors, *noise)
        return True

    def _on_block(self) -> tuple[Array, Array]:
        grams, scores = self.regressions.grams, self.regressions.scores
        found: tuple[Array, Array] = self.loops.regressions_on(self.block, grams, scores, self.state.loadings)
        return found


def _grid(correlation: float, random: Generator) -> tuple[Array, Array, int]:
    """Angles, the weights of the target and of the source in the new target at each, and the present row.

    That row has a random place on the grid, so every point would have chosen this grid alike.
    """
    now, spacing = np.arccos(correlation), _FINEST * (_COARSEST / _FINEST) ** random.random()
    angles = now + spacing * (np.arange(_POINTS) - random.integers(_POINTS))
    angles = angles[(angles > 0) & (angles < np.pi)]
    own = np.sin(angles) / np.sin(now)
    return angles, np.column_stack([own, np.cos(angles) - own * correlation]), int((angles < now).sum())


def log_prior(state: State, prior: Prior, latent: int, matrices: Array) -> Array:
    """Of Φ, the first factors and the latent correlations, once each matrix has mixed the factors."""
    lags, size, _ = state.ar.shape
    ar = matrices[:, None] @ state.ar @ np.linalg.inv(matrices)[:, None]
    first = ((matrices @ state.factors[:lags].T) ** 2).sum(axis=(1, 2)) / prior.first_variance
    correlations = (matrices @ state.covariance @ matrices.mT)[:, :latent, :latent]
    # The correlations of an inverse Wishart with K + 1 degrees of freedom.
    deviance = (size + latent + 2) * np.linalg.slogdet(correlations).logabsdet
    deviance += (size + 1) * np.log(np.linalg.inv(correlations).diagonal(axis1=1, axis2=2)).sum(axis=1)
    densities: Array = -(deviance + first + (ar**2 / prior.ar_variances(lags, size)).sum(axis=(1, 2, 3))) / 2
    return densities
