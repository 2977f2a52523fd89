"""Whether chains have mixed. Draws are shaped (chains, draws, quantities)."""

from collections.abc import Iterator

import numpy as np

from favarcast.numerics import Array

HIGHEST_RHAT = 1.1
# The library's transforms take several times the memory of their input, so the quantities go in batches.
_AT_ONCE = 100


def batches(chains: list[Array]) -> Iterator[Array]:
    """Thin the chains evenly to the shortest, and leave out what never moves, like a loading held at zero."""
    length = min(map(len, chains))
    # Splitting a chain of odd length would drop its middle draw, which may be the only one that differs.
    rows = np.arange(length - length % 2)
    flat = [chain.reshape(len(chain), -1) for chain in chains]
    for first in range(0, flat[0].shape[1], _AT_ONCE):
        draws = np.stack([chain[rows * len(chain) // length, first : first + _AT_ONCE] for chain in flat])
        if (moving := np.ptp(draws, axis=(0, 1)) > 0).any():
            yield draws[..., moving]


def split_rhat(draws: Array) -> Array:
    from arviz_stats.base import array_stats

    # The library wants two chains even where it splits them, so they are split here.
    halves = np.concatenate(np.split(draws, 2, axis=1))
    with np.errstate(divide="ignore"):
        return np.asarray(array_stats.rhat(halves, chain_axis=0, draw_axis=1, method="identity"))


def effective_sizes(draws: Array) -> Array:
    from arviz_stats.base import array_stats

    return np.asarray(array_stats.ess(draws, chain_axis=0, draw_axis=1, method="mean"))
