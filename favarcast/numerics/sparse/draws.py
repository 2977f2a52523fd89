"""The draws that a chain keeps, and the order and signs that identify their factors (section 3.4)."""

from dataclasses import dataclass, fields, replace
from itertools import accumulate, islice, pairwise

import numpy as np

from favarcast.numerics import Array, Indices, Mask
from favarcast.numerics.sparse.chain import chain
from favarcast.numerics.sparse.state import Prior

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

    def __len__(self) -> int:
        return len(self.noise)

    @property
    def common_variances(self) -> Array:
        """Of each series' common component over the sample, shaped (G, N)."""
        centred = self.factors - self.factors.mean(axis=1, keepdims=True)
        covariances = centred.mT @ centred / (centred.shape[1] - 1)
        variances: Array = (self.loadings @ covariances * self.loadings).sum(axis=2)
        return variances

    def subset(self, kept: Mask | slice) -> "Draws":
        return Draws(*(array[kept] for array in vars(self).values()))

    @classmethod
    def joined(cls, parts: "list[Draws]") -> "Draws":
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def rearranged(self, orders: Indices, signs: Array) -> "Draws":
        """In draw g, latent factor j becomes its former factor orders[g, j] times signs[g, j]."""
        size = self.covariance.shape[-1]
        turns = np.tile(np.eye(size), (len(self), 1, 1))
        turns[:, :, : orders.shape[1]] = np.eye(size)[orders].mT * signs[:, None, :]
        return replace(
            self,
            factors=self.factors @ turns,
            loadings=self.loadings @ turns,
            ar=turns.mT[:, None] @ self.ar @ turns[:, None],
            covariance=turns.mT @ self.covariance @ turns,
        )


@dataclass(frozen=True, eq=False)
class Sampling:
    """All that a chain needs, bar its number."""

    series: Array
    observed: Array
    latent: int
    lags: tuple[int, int]
    prior: Prior
    kept: range  # the sweeps whose draws are kept
    seed: int


@dataclass(frozen=True, eq=False)
class Identified:
    draws: Draws
    kept_share: float
    # For each latent factor, the share of all draws in which it was found.
    cluster_shares: Array


def run_chain(sampling: Sampling, number: int) -> Identified:
    random, kept = np.random.default_rng([sampling.seed, number]), sampling.kept
    states = chain(sampling.series, sampling.observed, sampling.latent, sampling.lags, sampling.prior, random)
    arrays: dict[str, Array] = {}
    for row, state in enumerate(islice(states, kept.start, kept.stop, kept.step)):
        for field in fields(Draws):
            value = getattr(state, field.name)
            if not row:
                arrays[field.name] = np.empty((len(kept), *value.shape))
            arrays[field.name][row] = value
    return identify(Draws(**arrays), sampling.latent)


def identify(draws: Draws, latent: int) -> Identified:
    """Cluster the factor draws around representatives, and keep those that match each relevant one once."""
    paths = _unit(draws.factors[..., :latent])
    representatives = paths[len(paths) // 2]
    for _ in range(_ROUNDS):
        correlations = representatives.T @ paths
        orders = np.array([_best_match(one)[1] for one in correlations])
        matched = np.take_along_axis(correlations, orders[..., None], axis=2)[..., 0]
        aligned = np.take_along_axis(paths, orders[:, None, :], axis=2) * np.sign(matched)[:, None, :]
        representatives = _unit(aligned.mean(axis=0))
    shares = (np.abs(matched) >= ALIKE).mean(axis=0)
    # Equation (19): each relevant representative's best match must be a factor of its own.
    unique = (np.abs(correlations).argmax(axis=2) == orders)[:, shares >= RELEVANT_SHARE].all(axis=1)
    ordered = draws.rearranged(orders, np.where(matched < 0, -1.0, 1.0))
    # With too few to go on, every draw stays in its closest order, and the share tells.
    return Identified(
        ordered.subset(unique) if unique.sum() >= FEWEST_DRAWS else ordered, unique.mean(), shares
    )


def aligned_chains(chains: list[Identified], latent: int) -> list[Identified]:
    """Give every chain the first one's factors, ordered by variance, with their top loadings positive."""
    first = chains[0].draws
    loadings, factors = first.loadings.mean(axis=0)[:, :latent], first.factors.mean(axis=0)[:, :latent]
    signs = np.where(loadings[np.abs(loadings).argmax(axis=0), np.arange(latent)] < 0, -1, 1)
    reference = _unit(factors * signs)[:, np.argsort(-(loadings**2).sum(axis=0) * factors.var(axis=0))]
    aligned = []
    for one in chains:
        correlations = reference.T @ _unit(one.draws.factors.mean(axis=0)[:, :latent])
        rows, order = _best_match(correlations)
        signs, repeats = np.where(correlations[rows, order] < 0, -1.0, 1.0), (len(one.draws), 1)
        draws = one.draws.rearranged(np.tile(order, repeats), np.tile(signs, repeats))
        aligned.append(Identified(draws, one.kept_share, one.cluster_shares[order]))
    return aligned


def pooled(chains: list[Identified]) -> tuple[Draws, list[Identified]]:
    """All the draws, and the chains as views of them, so that they are held once."""
    draws, ends = Draws.joined([one.draws for one in chains]), accumulate(len(one.draws) for one in chains)
    spans = [slice(*span) for span in pairwise([0, *ends])]
    return draws, [replace(one, draws=draws.subset(span)) for one, span in zip(chains, spans, strict=True)]


def relevant(cluster_shares: Array, inclusion: Array) -> Mask:
    """The latent factors that recur in the draws, and on which enough series probably load."""
    counts = (inclusion[:, : len(cluster_shares)] > 0.5).sum(axis=0)
    found: Mask = (cluster_shares >= RELEVANT_SHARE) & (counts >= FEWEST_LOADINGS)
    return found


def agreement(chains: list[Identified], latent: int) -> Array:
    """The correlations (chains, latent) of aligned chains' mean factors with the first one's."""
    means = _unit(np.array([one.draws.factors.mean(axis=0)[:, :latent] for one in chains]))
    correlations: Array = (means * means[0]).sum(axis=1)
    return correlations


def _unit(paths: Array) -> Array:
    """Centred and of length one along time, so that products are correlations."""
    centred = paths - paths.mean(axis=-2, keepdims=True)
    unit: Array = centred / np.linalg.norm(centred, axis=-2, keepdims=True)
    return unit


def _best_match(correlations: Array) -> tuple[Indices, Indices]:
    # Importing scipy.optimize would add a fifth of a second to every command.
    from scipy.optimize import linear_sum_assignment

    rows, columns = linear_sum_assignment(np.abs(correlations), maximize=True)
    return rows, columns
