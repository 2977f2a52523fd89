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

_POINTS, _TELLING_SERIES = 32, 50
# The grid's spacing, in radians, is log-uniform between these. A large panel's modes are about 0.01 wide.
_FINEST, _COARSEST = 0.012, 0.036
# A pair is loose if an angle this far away is at most this much lower in log posterior. It has a rival mode
# if a valley this deep lies between.
_FAR, _NEARLY, _VALLEY = 0.08, 8, 4
# The weights of a pair that is always loose, and of one that always has a rival; and of all pairs besides.
_WEIGHTS, _LEAST_WEIGHT = np.array([1, 2]), 0.5


class Turns:
    """One chain's turns. In the burn-in it learns which pairs are loose, and tries those most."""

    def __init__(self, tries: int, latent: int) -> None:
        self.tries, self.latent, self.learning = min(tries, latent * (latent - 1) // 2), latent, True
        # By target and source: the tries, and those that found the pair loose and that found a rival.
        self._tried, self._found = np.ones((latent, latent, 1)), np.zeros((latent, latent, 2))

    def rearrange(self, order: Indices) -> None:
        """Follow the latent factors into a new order."""
        self._tried, self._found = self._tried[order][:, order], self._found[order][:, order]

    def __call__(self, state: State, regressions: Regressions, prior: Prior, random: Generator) -> None:
        """The regressions turn with the factors."""
        weights = np.sqrt(self._found / self._tried) @ _WEIGHTS + _LEAST_WEIGHT / self.latent**2
        np.fill_diagonal(weights, 0)
        ar_variances = prior.ar_variances(*state.ar.shape[:2])
        for pair in random.choice(weights.size, self.tries, p=weights.ravel() / weights.sum()).tolist():
            target, source = divmod(pair, self.latent)
            turn = _Turn(state, regressions, _block(state, target, source), prior, random)
            if self.learning:
                self._tried[target, source] += 1
                self._found[target, source] += turn.is_loose, turn.has_rival
            turn.take(self.latent, ar_variances, random)


def _block(state: State, target: int, source: int) -> Indices:
    """The two, and of any others the one most like the source. No turn changes that choice."""
    products = state.factors.T @ state.factors
    likeness = products[source] ** 2 / products.diagonal()
    likeness[[target, source]] = -1
    return np.array([target, source, likeness.argmax()][: len(likeness)])


class _Turn:
    """The series that tell most about the target propose an angle, and the whole posterior accepts it."""

    def __init__(
        self, state: State, regressions: Regressions, block: Indices, prior: Prior, random: Generator
    ) -> None:
        from favarcast.numerics.sparse import turn_loops  # Importing numba takes half a second.

        self.loops, self.prior = turn_loops, prior
        self.state, self.regressions, self.block = state, regressions, block
        chances = state.shares[block] * prior.inclusion_mean
        self.slab = np.log(chances / (1 - chances)), state.loading_variances[block]
        self.angles, self.mixes, self.now = _grid(state.covariance[block[0], block[1]], random)
        self.given = self._on_block()
        telling = turn_loops.most_telling(*self.given, _TELLING_SERIES)
        self.proposal: Array = turn_loops.log_marginals(*telling, *self.slab, self.mixes)

    @property
    def is_loose(self) -> bool:
        far = np.abs(self.angles - self.angles[self.now]) > _FAR
        return bool((self.proposal[far] > self.proposal[self.now] - _NEARLY).any())

    @property
    def has_rival(self) -> bool:
        for side in self.proposal[self.now :], self.proposal[self.now :: -1]:
            beyond_valley = np.minimum.accumulate(side) < np.minimum(side, side[0]) - _VALLEY
            if (side[beyond_valley] > side[0] - _NEARLY).any():
                return True
        return False

    def take(self, latent: int, ar_variances: Array, random: Generator) -> None:
        state, block = self.state, self.block
        chosen = int(np.argmax(self.proposal + random.gumbel(size=len(self.angles))))
        if chosen == self.now:
            return
        points, matrix = [self.now, chosen], np.eye(len(state.covariance))
        matrix[block[0], block[:2]] = self.mixes[chosen]
        ar, covariance = matrix @ state.ar @ np.linalg.inv(matrix), matrix @ state.covariance @ matrix.T
        first, given = state.factors[: len(ar)], (ar_variances, self.prior.first_variance, latent)
        before, after = (
            self.loops.log_marginals(*self.given, *self.slab, self.mixes[points]) - self.proposal[points]
        )
        before += self.loops.log_prior(state.ar, state.covariance, first, *given)
        after += self.loops.log_prior(ar, covariance, first @ matrix.T, *given)
        # The Jacobians: of the first p factors, which the shocks' density leaves, and of the correlations.
        after += (len(ar) + latent - 1) * np.log(self.mixes[chosen, 0])
        if -random.exponential() < after - before:
            state.factors, state.ar, state.covariance = state.factors @ matrix.T, ar, covariance
            self.regressions.mix(block[0], matrix[block[0]])
            noise = (
                random.random(len(state.loadings)),
                random.standard_normal((len(state.loadings), len(block))),
            )
            state.loadings[:, block] = self.loops.draw(*self._on_block(), *self.slab, *noise)

    def _on_block(self) -> tuple[Array, Array]:
        grams, scores = self.regressions.grams, self.regressions.scores
        found: tuple[Array, Array] = self.loops.regressions_on(self.block, grams, scores, self.state.loadings)
        return found


def _grid(correlation: float, random: Generator) -> tuple[Array, Array, int]:
    """Angles, the weights of the target and of the source in the new target at each, and the present row.

    That row has a random place on the grid, so every point would have chosen this grid alike.
    """
    now, spacing = np.arccos(correlation), _FINEST * (_COARSEST / _FINEST) ** random.random()
    angles = now + spacing * (np.arange(_POINTS) - int(_POINTS * random.random()))
    angles = angles[(angles > 0) & (angles < np.pi)]
    own = np.sin(angles) / np.sin(now)
    return angles, np.array([own, np.cos(angles) - own * correlation]).T.copy(), int(angles.searchsorted(now))
