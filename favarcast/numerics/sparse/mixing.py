"""Whether chains have mixed. Draws are shaped (chains, draws, quantities)."""

import numpy as np

from favarcast.numerics import Array

HIGHEST_RHAT = 1.1
# The library's transforms take several times the memory of their input, so the quantities go in batches.
_AT_ONCE = 100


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
        halves = map(_halves, _batches(draws))
        return np.hstack(
            [array_stats.rhat(part, chain_axis=0, draw_axis=1, method="identity") for part in halves]
        )


def effective_sizes(draws: Array) -> Array:
    from arviz_stats.base import array_stats

    return np.hstack(
        [array_stats.ess(part, chain_axis=0, draw_axis=1, method="mean") for part in _batches(draws)]
    )


def _batches(draws: Array) -> list[Array]:
    return np.array_split(draws, draws.shape[-1] // _AT_ONCE + 1, axis=-1)


def _halves(draws: Array) -> Array:
    return np.concatenate(np.split(draws, 2, axis=1))
