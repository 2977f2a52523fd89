"""The loops of `turn`, compiled: NumPy would take as long for one turn as for the rest of a sweep.

Each series is regressed on a block of two or three factors, with the log likelihood scores·λ − λ'·grams·λ/2.
A priori, loading j is not zero with the log odds `odds[j]`, and then has the variance `variances[j]`.
A pattern is a number whose bit j says that loading j is not zero.
"""

import numpy as np

from favarcast.numerics import Array, Indices
from favarcast.numerics.compiling import compiled


@compiled
def _integrate(pattern: int, gram: Array, score: Array, odds: Array, variances: Array) -> float:
    """Integrate out the pattern's loadings, the last first, and give its log weight.

    In place, each row of `gram` and `score` is left with what the later loadings do not explain.
    """
    weight = 0.0
    for j in range(len(score) - 1, -1, -1):
        if pattern >> j & 1:
            precision = gram[j, j] + 1 / variances[j]
            weight += odds[j] + (score[j] ** 2 / precision - np.log(precision * variances[j])) / 2
            for row in range(j):
                score[row] -= gram[row, j] * score[j] / precision
                for column in range(j):
                    gram[row, column] -= gram[row, j] * gram[j, column] / precision
    return weight


@compiled
def log_marginals(grams: Array, scores: Array, odds: Array, variances: Array, mixes: Array) -> Array:
    """With loadings integrated out, for each row of `mixes`: the weights of factors 0 and 1 in a new 0."""
    count, size = scores.shape
    totals, terms = np.zeros(len(mixes)), np.empty(2**size // 2)
    weights, parts = np.empty(len(terms)), np.empty((len(terms), 5))
    gram, score, roots = np.empty((size, size)), np.empty(size), np.empty(len(terms))
    for series in range(count):
        # The patterns of the other factors, which no mix changes, and what each leaves of 0 and 1.
        for rest in range(len(terms)):
            gram[:], score[:] = grams[series], scores[series]
            weights[rest] = _integrate(2 * rest, gram, score, odds, variances)
            left = 1 / (1 + gram[1, 1] * variances[1]) if rest & 1 else 1.0
            parts[rest, 0], parts[rest, 1] = score[0], score[1] * left
            parts[rest, 2], parts[rest, 3], parts[rest, 4] = gram[0, 0], gram[0, 1] * left, gram[1, 1] * left
        without = weights.max() + np.log(np.exp(weights - weights.max()).sum())
        for point in range(len(mixes)):
            own, other, largest = mixes[point, 0], mixes[point, 1], without
            for rest in range(len(terms)):
                mixed = own * parts[rest, 0] + other * parts[rest, 1]
                precision = own * (own * parts[rest, 2] + 2 * other * parts[rest, 3])
                precision += other**2 * parts[rest, 4] + 1 / variances[0]
                terms[rest], roots[rest] = weights[rest] + odds[0] + mixed**2 / (2 * precision), precision
                largest = max(largest, terms[rest])
            total = np.exp(without - largest)
            for rest in range(len(terms)):
                total += np.exp(terms[rest] - largest) / np.sqrt(roots[rest] * variances[0])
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
def draw(grams: Array, scores: Array, odds: Array, variances: Array, gumbels: Array, normals: Array) -> Array:
    """Each series' pattern, by a Gumbel variate for each, and then its loadings."""
    count, size = scores.shape
    loadings, weights = np.zeros((count, size)), np.empty(2**size)
    gram, score = np.empty((size, size)), np.empty(size)
    for series in range(count):
        for pattern in range(len(weights)):
            gram[:], score[:] = grams[series], scores[series]
            weights[pattern] = _integrate(pattern, gram, score, odds, variances) + gumbels[series, pattern]
        gram[:], score[:], pattern = grams[series], scores[series], int(weights.argmax())
        _integrate(pattern, gram, score, odds, variances)
        for j in range(size):
            if pattern >> j & 1:
                precision, left = gram[j, j] + 1 / variances[j], score[j]
                for earlier in range(j):
                    left -= gram[j, earlier] * loadings[series, earlier]
                loadings[series, j] = (left + normals[series, j] * np.sqrt(precision)) / precision
    return loadings
