"""Drawn paths: the bands give each step's distribution, and past origins how steps and targets move together.

A draw is one past origin's errors, blurred by a random mix of the other origins'. Every target uses the
same origin and the same mix. At each step the draws then keep their order and take the bands' quantiles.
"""

import numpy as np

from favarcast.evaluation.distribution.quantiles import Distribution
from favarcast.numerics import Array, Indices

# The share of a draw's variance that comes from its one origin.
_OWN_SHARE = 0.5


def origin_mixes(draws: int, origins: int, seed: int) -> Array:
    """The weights (draws, origins) of the past origins in each draw."""
    random = np.random.default_rng(seed)
    mixes: Array = random.standard_normal((draws, origins)) * np.sqrt((1 - _OWN_SHARE) / origins)
    mixes[np.arange(draws), random.permutation(np.arange(draws) * origins // draws)] += np.sqrt(_OWN_SHARE)
    return mixes


def draw_levels(
    distribution: Distribution, model: int, central: Array, late: int, mixes: Array, rows: Indices
) -> Array:
    """Paths (draws, steps) around the `central` levels, of which the first `late` lie up to the origin.

    `rows` says which of the distribution's past origins stands for each of the mixes'.
    """
    errors = distribution.skewed.standardised(int(distribution.origins[0]), model, len(central))
    order = np.argsort(mixes @ _scores(errors)[rows], axis=0, kind="stable")
    probabilities, paths = (np.arange(len(mixes)) + 0.5) / len(mixes), np.empty(order.shape)
    for step, level in enumerate(central):
        quantiles = distribution.of_level(np.array(level), step + 1 - late, probabilities)
        paths[order[:, step], step] = quantiles[:, model, 0]
    return paths


def _scores(errors: Array) -> Array:
    """Errors (origins, steps) on one scale, with no tails to speak of and no gaps.

    A missing one carries the step before onward, with the first step's error of a later origin as its news.
    """
    known = ~np.isnan(errors)
    scores, kept = np.zeros(errors.shape), 0.0
    for step, (own, present) in enumerate(zip(errors.T, known.T, strict=True)):
        enough = present.sum() >= max(3 * (step + 1), 3) and np.ptp(own[present]) > 0
        if enough:
            centred = own[present] - np.median(own[present])
            scores[present, step] = _standard(np.arcsinh(centred / np.abs(centred).mean()))
        if step:
            # Where it cannot be measured, each step adds less, as a random walk's does.
            new = 1 - kept**2
            measured = (
                _standard(scores[present, step - 1]) @ scores[present, step] / present.sum()
                if enough
                else None
            )
            kept = float(
                np.sqrt(1 - new * step / (step + 1)) if measured is None else np.clip(measured, -1, 1)
            )
            carried = kept * scores[:, step - 1] + np.sqrt(1 - kept**2) * np.roll(scores[:, 0], -step)
            scores[:, step] = np.where(present & enough, scores[:, step], carried)
    return scores


def _standard(values: Array) -> Array:
    standard: Array = (values - values.mean()) / (values.std() or 1)
    return standard
