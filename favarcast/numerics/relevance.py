"""A regression on more regressors than rows, in which each coefficient learns its own shrinkage."""

import numpy as np

from favarcast.numerics import Array

_PASSES = 3
_CONSTANT_VARIANCE = 10.0


def relevance_regression(
    regressors: Array, outcomes: Array, priors: Array, noise: Array
) -> tuple[float, Array]:
    """The constant and the coefficients, given their prior variances and each row's error variance.

    Each pass moves a prior variance to (prior + b²) / (1 + γ), where γ is the share of the coefficient b that
    the data determines. That is MacKay's update, with the first prior as one more observation.
    """
    variances = priors
    for _ in range(_PASSES + 1):
        covariance = (regressors * variances) @ regressors.T + _CONSTANT_VARIANCE + np.diag(noise)
        precision = np.linalg.inv(covariance)
        weighted = precision @ outcomes
        coefficients = variances * (weighted @ regressors)
        determined = variances * np.einsum("tn,tn->n", precision @ regressors, regressors)
        variances = (priors + coefficients**2) / (1 + determined)
    return _CONSTANT_VARIANCE * float(weighted.sum()), coefficients
