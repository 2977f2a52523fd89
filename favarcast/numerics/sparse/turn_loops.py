"""The loops of `turn`, compiled: NumPy would take as long for one turn as for the rest of a sweep.

Each series is regressed on a block of two or three factors, with the log likelihood scores·λ − λ'·grams·λ/2.
A priori, loading j is not zero with the log odds `odds[j]`, and then has the variance `variances[j]`.
A pattern is a number: adding 1 says that loading 1 is not zero, and adding 2 the same of loading 2.
"""

import numpy as np

from favarcast.numerics import Array, Indices
from favarcast.numerics.compiling import compiled


@compiled
def _without_the_first(
    gram: Array, score: Array, odds: Array, variances: Array, weights: Array, left: Array
) -> None:
    """For each pattern of loadings 1 and 2, integrate those out of one series' regression.

    `weights` gets its log weight. `left` gets the scores of factors 0 and 1, and their grams 00, 01 and 11.
    """
    for pattern in range(len(weights)):
        first, second, own, cross, other, weight = score[0], score[1], gram[0, 0], gram[0, 1], gram[1, 1], 0.0
        if pattern & 2:
            spread = 1 / (gram[2, 2] + 1 / variances[2])
            weight += odds[2] + (score[2] ** 2 * spread + np.log(spread / variances[2])) / 2
            first, second = first - gram[0, 2] * score[2] * spread, second - gram[1, 2] * score[2] * spread
            own, cross = own - gram[0, 2] ** 2 * spread, cross - gram[0, 2] * gram[1, 2] * spread
            other -= gram[1, 2] ** 2 * spread
        if pattern & 1:
            spread = 1 / (other + 1 / variances[1])
            weight += odds[1] + (second**2 * spread + np.log(spread / variances[1])) / 2
            first, own = first - cross * second * spread, own - cross**2 * spread
            kept = spread / variances[1]
            second, cross, other = second * kept, cross * kept, other * kept
        weights[pattern] = weight
        left[pattern, 0], left[pattern, 1] = first, second
        left[pattern, 2], left[pattern, 3], left[pattern, 4] = own, cross, other


@compiled
def log_marginals(grams: Array, scores: Array, odds: Array, variances: Array, mixes: Array) -> Array:
    """With loadings integrated out, for each row of `mixes`: the weights of factors 0 and 1 in a new 0."""
    totals, patterns = np.zeros(len(mixes)), 2 ** scores.shape[1] // 2
    weights, left = np.empty(patterns), np.empty((patterns, 5))
    terms, precisions = np.empty(patterns), np.empty(patterns)
    for series in range(len(scores)):
        _without_the_first(grams[series], scores[series], odds, variances, weights, left)
        highest, without = weights.max(), 0.0
        for weight in weights:
            without += np.exp(weight - highest)
        for point in range(len(mixes)):
            own, other, largest = mixes[point, 0], mixes[point, 1], highest
            for pattern in range(patterns):
                score = own * left[pattern, 0] + other * left[pattern, 1]
                gram = (
                    own * (own * left[pattern, 2] + 2 * other * left[pattern, 3])
                    + other**2 * left[pattern, 4]
                )
                precisions[pattern] = gram + 1 / variances[0]
                terms[pattern] = weights[pattern] + odds[0] + score**2 / (2 * precisions[pattern])
                largest = max(largest, terms[pattern])
            total = without * np.exp(highest - largest)
            for pattern in range(patterns):
                total += np.exp(terms[pattern] - largest) / np.sqrt(precisions[pattern] * variances[0])
            totals[point] += largest + np.log(total)
    return totals


@compiled
def regressions_on(block: Indices, grams: Array, scores: Array, loadings: Array) -> tuple[Array, Array]:
    """From those on all factors, the grams and scores of a block of them, given the others' loadings."""
    (count, size), others = scores.shape, np.ones(scores.shape[1])
    own_grams, own_scores = np.empty((count, len(block), len(block))), np.empty((count, len(block)))
    others[block] = 0
    for series in range(count):
        for row in range(len(block)):
            left = scores[series, block[row]]
            for factor in range(size):
                left -= grams[series, block[row], factor] * loadings[series, factor] * others[factor]
            own_scores[series, row] = left
            for column in range(len(block)):
                own_grams[series, row, column] = grams[series, block[row], block[column]]
    return own_grams, own_scores


@compiled
def most_telling(grams: Array, scores: Array, most: int) -> tuple[Array, Array]:
    """The series in which factor 0 explains most beyond the rest. No mix changes which they are."""
    gains = np.empty(len(scores))
    for series in range(len(scores)):
        gram, score = grams[series], scores[series]
        own, cross, source, left, source_left = gram[0, 0], gram[0, 1], gram[1, 1], score[0], score[1]
        for third in range(2, len(score)):
            first, second = gram[0, third] / gram[third, third], gram[1, third] / gram[third, third]
            own, cross = own - first * gram[0, third], cross - first * gram[1, third]
            source -= second * gram[1, third]
            left, source_left = left - first * score[third], source_left - second * score[third]
        gains[series] = (left - cross / source * source_left) ** 2 / (own - cross**2 / source)
    chosen = np.argsort(-gains)[:most]
    return grams[chosen], scores[chosen]


@compiled
def draw(
    grams: Array, scores: Array, odds: Array, variances: Array, uniforms: Array, normals: Array
) -> Array:
    """Each series' pattern of zeros, and then its loadings, each with the later ones integrated out."""
    (count, size), patterns = scores.shape, 2 ** scores.shape[1] // 2
    loadings, sums = np.zeros((count, size)), np.empty(2 * patterns)
    weights, left = np.empty(patterns), np.empty((patterns, 5))
    for series in range(count):
        gram, score = grams[series], scores[series]
        _without_the_first(gram, score, odds, variances, weights, left)
        for pattern in range(patterns):
            precision = left[pattern, 2] + 1 / variances[0]
            evidence = (left[pattern, 0] ** 2 / precision - np.log(precision * variances[0])) / 2
            sums[2 * pattern], sums[2 * pattern + 1] = weights[pattern], weights[pattern] + odds[0] + evidence
        largest, total = sums.max(), 0.0
        for place in range(len(sums)):
            total += np.exp(sums[place] - largest)
            sums[place] = total
        pattern, first_loads = divmod(np.searchsorted(sums, uniforms[series] * total), 2)
        first = second = 0.0
        if first_loads:
            first = _normal(left[pattern, 0], left[pattern, 2], variances[0], normals[series, 0])
        if pattern & 1:
            free = pattern - 1  # what loading 2 alone leaves
            second = _normal(
                left[free, 1] - left[free, 3] * first, left[free, 4], variances[1], normals[series, 1]
            )
        if pattern & 2:
            unexplained = score[2] - gram[0, 2] * first - gram[1, 2] * second
            loadings[series, 2] = _normal(unexplained, gram[2, 2], variances[2], normals[series, 2])
        loadings[series, 0], loadings[series, 1] = first, second
    return loadings


@compiled
def _normal(score: float, gram: float, variance: float, normal: float) -> float:
    precision = gram + 1 / variance
    drawn: float = (score + normal * np.sqrt(precision)) / precision
    return drawn


@compiled
def log_prior(
    ar: Array, covariance: Array, first: Array, ar_variances: Array, first_variance: float, latent: int
) -> float:
    """Of Φ, the first factors and the latent correlations, whose prior is inverse Wishart (K + 1)."""
    size, correlations = len(covariance), covariance[:latent, :latent].copy()
    deviance = (size + latent + 2) * np.log(np.linalg.det(correlations))
    deviance += (size + 1) * np.log(np.diag(np.linalg.inv(correlations))).sum()
    density: float = -(deviance + (first**2).sum() / first_variance + (ar**2 / ar_variances).sum()) / 2
    return density
