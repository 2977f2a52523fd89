"""The two recursions of `kalman`, compiled: in NumPy, a period's many small calls cost ten times more."""

import numpy as np

from favarcast.numerics import Array
from favarcast.numerics.compiling import compiled

# An exact observation of what is known already has this variance or less, and tells nothing.
_KNOWN = 1e-12


@compiled
def forward(
    transition: Array,
    covariance: Array,
    first_mean: Array,
    first_covariance: Array,
    design: Array,
    values: Array,
    variances: Array,
    filtered: Array,
    predicted: Array,
    spreads: Array,
    gains: Array,
    errors: Array,
    precisions: Array,
) -> float:
    """Return the log-likelihood, and fill `filtered` and, unless they are empty, the arrays after it."""
    periods, count, size = design.shape
    keep, likelihood = len(predicted) > 0, 0.0
    mean, spread, gain = first_mean.copy(), first_covariance.copy(), np.empty(size)
    transposed, product = transition.T.copy(), np.empty((size, size))
    for t in range(periods):
        if keep:
            for a in range(size):
                predicted[t, a] = mean[a]
                for b in range(size):
                    spreads[t, a, b] = spread[a, b]
        for i in range(count):
            error, variance = values[t, i], variances[t, i]
            if error != error:
                continue
            gain[:] = 0.0
            for a in range(size):
                weight = design[t, i, a]
                if weight != 0:
                    error -= weight * mean[a]
                    for b in range(size):
                        gain[b] += weight * spread[a, b]
            for a in range(size):
                variance += design[t, i, a] * gain[a]
            if variances[t, i] == 0 and variance <= _KNOWN:
                continue
            precision = 1 / variance
            likelihood -= (np.log(2 * np.pi * variance) + error * error * precision) / 2
            for a in range(size):
                share = gain[a] * precision
                mean[a] += share * error
                for b in range(size):
                    spread[a, b] -= share * gain[b]
                if keep:
                    gains[t, i, a] = share
            if keep:
                errors[t, i], precisions[t, i] = error, precision
        for a in range(size):
            filtered[t, a] = mean[a]
        np.dot(transition, filtered[t], mean)
        np.dot(transition, spread, product)
        np.dot(product, transposed, spread)
        # Rounding must not be allowed to build up into an asymmetric covariance.
        for a in range(size):
            for b in range(a + 1):
                spread[a, b] = spread[b, a] = (spread[a, b] + spread[b, a]) / 2 + covariance[a, b]
    return likelihood


@compiled
def backward(
    transition: Array,
    design: Array,
    means: Array,
    spreads: Array,
    gains: Array,
    errors: Array,
    precisions: Array,
    with_spreads: bool,
) -> None:
    """Turn the predicted means, and `with_spreads` the covariances, into smoothed ones."""
    periods, count, size = design.shape
    # Durbin and Koopman's r and N: the score of the later observations, and its variance.
    score, information = np.zeros(size), np.zeros((size, size))
    vector, product, second = np.empty(size), np.empty((size, size)), np.empty((size, size))
    transposed = transition.T.copy()
    for t in range(periods - 1, -1, -1):
        for i in range(count - 1, -1, -1):
            if precisions[t, i] == 0:
                continue
            row, gain = design[t, i], gains[t, i]
            surprise, weight = errors[t, i] * precisions[t, i], precisions[t, i]
            for a in range(size):
                surprise -= gain[a] * score[a]
            for a in range(size):
                score[a] += row[a] * surprise
            if with_spreads:
                np.dot(information, gain, vector)
                for a in range(size):
                    weight += gain[a] * vector[a]
                for a in range(size):
                    left, right = weight * row[a] - vector[a], row[a]
                    for b in range(size):
                        information[a, b] += left * row[b] - right * vector[b]
        np.dot(spreads[t], score, vector)
        for a in range(size):
            means[t, a] += vector[a]
            vector[a] = score[a]
        np.dot(transposed, vector, score)
        if with_spreads:
            np.dot(spreads[t], information, product)
            np.dot(product, spreads[t], second)
            np.dot(transposed, information, product)
            np.dot(product, transition, information)
            for a in range(size):
                # No observation damps an asymmetry, so an explosive root would blow one up from rounding.
                for b in range(a):
                    information[a, b] = information[b, a] = (information[a, b] + information[b, a]) / 2
                for b in range(size):
                    spreads[t, a, b] -= second[a, b]
