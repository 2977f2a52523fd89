"""Whether chains have mixed. Draws are shaped (chains, draws, quantities)."""

import numpy as np

from favarcast.numerics import Array

HIGHEST_RHAT = 1.1


def side_by_side(chains: list[Array]) -> Array:
    """Thin the chains evenly to the shortest, and leave out what never moves, like a loading held at zero."""
    length = min(map(len, chains))
    draws = np.stack([chain[np.arange(length) * len(chain) // length] for chain in chains])
    # Splitting a chain of odd length drops its middle draw, which may be the only one that differs.
    draws = draws[:, : length - length % 2]
    return draws[..., np.ptp(draws, axis=(0, 1)) > 0]


def split_rhat(draws: Array) -> Array:
    from arviz_stats.base import array_stats

    # The library wants two chains even where it splits them, so they are split here.
    with np.errstate(divide="ignore"):
        return np.asarray(array_stats.rhat(_halves(draws), chain_axis=0, draw_axis=1, method="identity"))


def effective_sizes(draws: Array) -> Array:
    from arviz_stats.base import array_stats

    return np.asarray(array_stats.ess(draws, chain_axis=0, draw_axis=1, method="mean"))


def _halves(draws: Array) -> Array:
    return np.concatenate(np.split(draws, 2, axis=1))
