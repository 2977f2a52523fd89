"""The paper's two aids to the number of factors (its Figure E.1). Values are standardised; gaps are NaN."""

import numpy as np

from favarcast.numerics import Array


def eigenvalue_ratios(values: Array, lags: int) -> Array:
    """Lam and Yao's (2012) criterion for 1, 2, … factors. It is least at the number of strong ones.

    Each is an eigenvalue of the summed squared autocovariances over the one before it.
    """
    left, singular, _ = np.linalg.svd(np.nan_to_num(values), full_matrices=False)
    scores = left * singular  # the same eigenvalues, from no more columns than periods
    autocovariances = np.hstack([scores[lag:].T @ scores[:-lag] for lag in range(1, lags + 1)])
    roots = np.linalg.svd(autocovariances, compute_uv=False)
    roots = roots[roots > 1e-10 * roots[0]]
    most = len(roots) // 2
    ratios: Array = (roots[1 : most + 1] / roots[:most]) ** 2
    return ratios


def component_shares(values: Array, observed: int) -> Array:
    """The share of variance that the last `observed` series and 1, 2, … principal components explain.

    The paper samples the model anew for each count. This is about the most that it could find, from one SVD.
    """
    values = np.nan_to_num(values)
    factors = values[:, values.shape[1] - observed :]
    left = values - factors @ np.linalg.lstsq(factors, values)[0]
    squares = np.linalg.svd(left, compute_uv=False)[: values.shape[1] - observed] ** 2
    shares: Array = 1 - (squares.sum() - squares.cumsum()) / (values**2).sum()
    return shares
