"""Lam and Yao's (2012) eigenvalue ratio, which the paper sets beside its own count of relevant factors."""

import numpy as np

from favarcast.numerics import Array


def eigenvalue_ratio_choice(values: Array, lags: int) -> int:
    """The count after which the eigenvalues of the summed squared autocovariances fall most steeply."""
    centred = np.nan_to_num(values - np.nanmean(values, axis=0))
    left, singular, _ = np.linalg.svd(centred, full_matrices=False)
    scores = left * singular  # the same eigenvalues, from no more columns than periods
    autocovariances = np.hstack([scores[lag:].T @ scores[:-lag] for lag in range(1, lags + 1)])
    roots = np.linalg.svd(autocovariances, compute_uv=False)
    roots = roots[roots > 1e-10 * roots[0]]
    most = len(roots) // 2
    return int(np.argmin(roots[1 : most + 1] / roots[:most])) + 1 if most else 1
