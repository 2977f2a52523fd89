"""Bai, Li and Lu's normalisation: latent shocks of unit variance, uncorrelated with all other shocks."""

from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from favarcast.numerics import Array
from favarcast.numerics.factor_state_space import FactorStateSpace

_SMALLEST_SHOCK_VARIANCE = 1e-10


def normalised(model: FactorStateSpace, latent: int) -> FactorStateSpace:
    """The same model, with its latent factors in order of what the panel says about them."""
    covariance = model.dynamics.covariance
    on_observed = np.linalg.lstsq(covariance[latent:, latent:], covariance[latent:, :latent])[0].T
    variances, axes = np.linalg.eigh(
        covariance[:latent, :latent] - on_observed @ covariance[latent:, :latent]
    )
    whiten = (axes / np.sqrt(np.maximum(variances, _SMALLEST_SHOCK_VARIANCE))).T
    change = np.eye(model.size)
    change[:latent] = np.hstack([whiten, -whiten @ on_observed])
    model = model.rotated(change)
    noisy = model.variances > 0
    signal = model.loadings[noisy, :latent] / np.sqrt(model.variances[noisy, None])
    axes = np.linalg.eigh(signal.T @ signal).eigenvectors[:, ::-1]
    return turned(model, axes * np.where(((signal @ axes) ** 3).sum(axis=0) < 0, -1, 1))


def turned(model: FactorStateSpace, rotation: Array) -> FactorStateSpace:
    """The same model, with the latent factors' loadings times an orthogonal matrix."""
    return model.rotated(block_diag(rotation.T, np.eye(model.size - len(rotation))))


def with_normal_shocks(model: FactorStateSpace, latent: int) -> FactorStateSpace:
    """Another model: only the shocks' covariance is changed, as an M step under the normalisation does."""
    covariance = block_diag(np.eye(latent), model.dynamics.covariance[latent:, latent:])
    return replace(model, dynamics=replace(model.dynamics, covariance=covariance))
