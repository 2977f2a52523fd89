"""The draws that a chain keeps, and the order and signs that identify their factors (section 3.4)."""

from dataclasses import dataclass, fields, replace
from itertools import accumulate, pairwise

import numpy as np

from favarcast.numerics import Array, Mask
from favarcast.numerics.sparse.chain import Sampling, chain
from favarcast.numerics.sparse.state import State

# A factor is real where this share of the draws has one that correlates this much with its representative.
RELEVANT_SHARE, ALIKE = 0.9, 0.7
# A factor with fewer loadings only follows those series' own movements.
FEWEST_LOADINGS = 3
_ROUNDS = 5
# Each half of a chain needs four draws for its R-hat.
FEWEST_DRAWS = 8


@dataclass(frozen=True, eq=False)
class Draws:
    """Each array has the draws along its first axis."""

    factors: Array  # (G, T, K)
    loadings: Array  # (G, N, K)
    ar: Array  # (G, p, K, K)
    covariance: Array  # (G, K, K)
    idiosyncratic_ar: Array  # (G, N, q)
    noise: Array  # (G, N)
    variance_shares: Array  # (G, N)

    def __len__(self) -> int:
        return len(self.noise)

    def subset(self, kept: Mask | slice) -> "Draws":
        return Draws(*(array[kept] for array in vars(self).values()))

    @classmethod
    def joined(cls, parts: "list[Draws]") -> "Draws":
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def rearrange(self, turns: Array) -> None:
        """Multiply the latent factors in place by a signed permutation, or by one for each draw."""
        latent = turns.shape[-1]
        full = np.tile(np.eye(self.covariance.shape[-1]), (len(self), 1, 1))
        full[:, :latent, :latent] = turns
        self.factors[:] = self.factors @ full
        self.loadings[:] = self.loadings @ full
        self.ar[:] = full.mT[:, None] @ self.ar @ full[:, None]
        self.covariance[:] = full.mT @ self.covariance @ full


@dataclass(frozen=True, eq=False)
class Identified:
    draws: Draws
    kept_share: float
    # For each latent factor, the share of all draws in which it was found.
    cluster_shares: Array
    last: State | None = None  # from which the chain can go on


def run_chain(sampling: Sampling, number: int) -> Identified:
    arrays: dict[str, Array] = {}
    for row, state in enumerate(chain(sampling, number)):
        for field in fields(Draws):
            value = getattr(state, field.name)
            if not row:
                arrays[field.name] = np.empty((len(sampling.kept), *value.shape))
            arrays[field.name][row] = value
    return replace(identify(Draws(**arrays), sampling.latent), last=state)


def lengthened(earlier: Identified, later: Identified, latent: int) -> Identified:
    """Two stretches of one chain as one."""
    (draws, parts), sizes = pooled([earlier, later], latent), [len(earlier.draws), len(later.draws)]
    kept = np.average([one.kept_share for one in parts], weights=sizes)
    shares = np.average([one.cluster_shares for one in parts], axis=0, weights=sizes)
    return Identified(draws, float(kept), shares, later.last)


def identify(draws: Draws, latent: int) -> Identified:
    """Cluster the factor draws around representatives, and keep those that match each relevant one once."""
    paths = unit_paths(draws.factors[..., :latent])
    representatives = paths[len(paths) // 2]
    for _ in range(_ROUNDS):
        correlations = paths.mT @ representatives
        turns = np.array([best_order(one) for one in correlations])
        representatives = unit_paths((paths @ turns).mean(axis=0))
    matched = (correlations * turns).sum(axis=1)
    shares = (matched >= ALIKE).mean(axis=0)
    # Equation (19): each relevant representative's best match must be a factor of its own.
    own_best = np.abs(correlations).argmax(axis=1) == np.abs(turns).argmax(axis=1)
    unique = own_best[:, shares >= RELEVANT_SHARE].all(axis=1)
    draws.rearrange(turns)
    # With too few to go on, every draw stays in its closest order, and the share tells.
    if FEWEST_DRAWS <= unique.sum() < len(draws):
        draws = draws.subset(unique)
    return Identified(draws, unique.mean(), shares)


def pooled(chains: list[Identified], latent: int) -> tuple[Draws, list[Identified]]:
    """All the draws, and the chains as views of them, so that they are held once.

    Every chain gets the first one's factors, ordered by variance, with their top loadings positive.
    """
    first = chains[0].draws
    loadings, factors = first.loadings.mean(axis=0)[:, :latent], first.factors.mean(axis=0)[:, :latent]
    signs = np.where(loadings[np.abs(loadings).argmax(axis=0), np.arange(latent)] < 0, -1, 1)
    reference = unit_paths(factors * signs)[:, np.argsort(-(loadings**2).sum(axis=0) * factors.var(axis=0))]
    draws, ends = Draws.joined([one.draws for one in chains]), accumulate(len(one.draws) for one in chains)
    views = []
    for one, span in zip(chains, pairwise([0, *ends]), strict=True):
        own = draws.subset(slice(*span))
        turn = best_order(unit_paths(own.factors.mean(axis=0)[:, :latent]).T @ reference)
        own.rearrange(turn)
        views.append(Identified(own, one.kept_share, one.cluster_shares @ np.abs(turn), one.last))
    return draws, views


def relevant(cluster_shares: Array, inclusion: Array) -> Mask:
    """The latent factors that recur in the draws, and on which enough series probably load."""
    counts = (inclusion[:, : len(cluster_shares)] > 0.5).sum(axis=0)
    found: Mask = (cluster_shares >= RELEVANT_SHARE) & (counts >= FEWEST_LOADINGS)
    return found


def agreement(chains: list[Identified], latent: int) -> Array:
    """The correlations (chains, latent) of aligned chains' mean factors with the first one's."""
    means = unit_paths(np.array([one.draws.factors.mean(axis=0)[:, :latent] for one in chains]))
    correlations: Array = (means * means[0]).sum(axis=1)
    return correlations


def unit_paths(paths: Array) -> Array:
    """Centred and of length one along time, so that products are correlations."""
    centred = paths - paths.mean(axis=-2, keepdims=True)
    unit: Array = centred / np.linalg.norm(centred, axis=-2, keepdims=True)
    return unit


def best_order(correlations: Array) -> Array:
    """The signed permutation that takes the rows' factors closest to the columns'."""
    # Importing scipy.optimize would add a fifth of a second to every command.
    from scipy.optimize import linear_sum_assignment

    pairs, turn = linear_sum_assignment(np.abs(correlations), maximize=True), np.zeros(correlations.shape)
    turn[pairs] = np.where(correlations[pairs] < 0, -1, 1)
    return turn
