"""A move along the likelihood's flat directions, which the paper's sweep only creeps along.

Adding c times one factor, the source, to another changes no fit if the source's loadings give up c times the
other's. Only the priors tell such shears apart. But a loading that is zero cannot give anything up, so
the source's loadings are integrated out while each c is drawn, and drawn anew afterwards.
"""

import numpy as np
from numpy.random import Generator

from favarcast.numerics import Array
from favarcast.numerics.sparse.loadings import Regressions
from favarcast.numerics.sparse.paths import windows
from favarcast.numerics.sparse.state import Prior, State

_POINTS = 12
# The grid's spacing, in deviations of c under the factors' own density, is log-uniform from this to one.
_FINEST = 0.05


def shear(
    state: State, regressions: Regressions, latent: int, prior: Prior, random: Generator, first: int = 0
) -> None:
    """Add some of a random factor, from `first` on, to the other latent ones. The regressions go stale."""
    source = first + int(random.integers(len(state.shares) - first))
    column = regressions.column(state, prior, source)
    slopes, curvatures = factor_density(state, prior, source)
    for target in range(latent):
        if target == source:
            continue
        # The present point has a random place on the grid, so every point would have chosen this grid alike.
        spacing = _FINEST ** random.random() / np.sqrt(curvatures[target, target])
        grid = spacing * (np.arange(_POINTS) - random.integers(_POINTS))
        loadings = state.loadings[:, target]
        loaded = loadings != 0
        log_weights = column.of(loaded).shifted(np.outer(grid, loadings[loaded])).log_marginal
        log_weights -= grid * slopes[target] + grid**2 * curvatures[target, target] / 2
        step = grid[np.argmax(log_weights + random.gumbel(size=_POINTS))]
        state.factors[:, target] += step * state.factors[:, source]
        column, slopes = column.shifted(step * loadings), slopes + step * curvatures[target]
    state.loadings[:, source] = column.draw(random)


def factor_density(state: State, prior: Prior, source: int) -> tuple[Array, Array]:
    """With c[j] of the source added to factor j, their log density falls by slopes·c + c'·curvatures·c/2."""
    (lags, size, _), path = state.ar.shape, state.factors[:, source]
    whiten = np.linalg.inv(np.linalg.cholesky(state.covariance))
    polynomial = whiten @ np.concatenate([np.eye(size)[None], -state.ar])
    effects = (windows(path, lags) @ polynomial.reshape(lags + 1, -1)).reshape(-1, size)
    first = path[:lags] / prior.first_variance
    slopes = (state.shocks @ whiten.T).ravel() @ effects + first @ state.factors[:lags]
    return slopes, effects.T @ effects + first @ path[:lags] * np.eye(size)
