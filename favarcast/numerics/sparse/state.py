"""The prior, and one point of the chain."""

from dataclasses import dataclass

import numpy as np

from favarcast.numerics import Array, Indices, Mask
from favarcast.numerics.polynomials import apply_filter


@dataclass(frozen=True)
class Prior:
    """The defaults are the paper's Table D.1."""

    share_mean: float = 0.35  # s₀
    share_precision: float = 200  # r₀
    inclusion_mean: float = 0.4  # b
    loading_shape: float = 2  # g₀
    loading_scale: float = 0.125  # G₀
    own_lag_variance: float = 0.25
    cross_lag_shrinkage: float = 0.025
    idiosyncratic_lag_variance: float = 0.25
    noise_shape: float = 2  # u₀
    noise_scale: float = 0.25  # U₀
    observed_scale: float = 0.01  # the diagonal of S_Y, which the paper does not give
    first_variance: float = 10

    def ar_variances(self, lags: int, size: int) -> Array:
        """The Minnesota prior, shaped (lags, K, K)."""
        relative = np.where(np.eye(size, dtype=bool), 1, self.cross_lag_shrinkage)
        return self.own_lag_variance * relative / np.arange(1, lags + 1)[:, None, None] ** 2


@dataclass(frozen=True, eq=False)
class Data:
    series_gaps: Mask  # (T, N)
    known_factors: Mask  # (T, K): the observed factors, where they have a value
    latent: int


@dataclass(eq=False)
class State:
    series: Array  # (T, N), with the gaps drawn
    factors: Array  # (T, K)
    loadings: Array  # (N, K)
    shares: Array  # ρ, (K,)
    loading_variances: Array  # τ, (K,)
    ar: Array  # Φ, (p, K, K)
    covariance: Array  # Σ
    idiosyncratic_ar: Array  # Ψ, (N, q)
    noise: Array  # Ω, (N,)

    @property
    def filters(self) -> Array:
        """The coefficients of each series' ψ(L), from lag 0, shaped (N, q + 1)."""
        return np.hstack([np.ones((len(self.noise), 1)), -self.idiosyncratic_ar])

    @property
    def idiosyncratic(self) -> Array:
        """ξ, shaped (T, N)."""
        common: Array = self.factors @ self.loadings.T
        return np.subtract(self.series, common, out=common)

    @property
    def shocks(self) -> Array:
        """Φ(L) F, from row p on."""
        return apply_filter(self.ar, self.factors)[len(self.ar) :]

    @property
    def variance_shares(self) -> Array:
        """The common part's variance over the sum of both parts'.

        Over the series' own variance it could exceed one, since persistent parts correlate within a sample.
        """
        common = np.vecdot(self.loadings @ np.atleast_2d(np.cov(self.factors.T, ddof=0)), self.loadings)
        shares: Array = common / (common + self.idiosyncratic.var(axis=0))
        return shares

    def rearrange(self, order: Indices, scales: Array) -> None:
        """Make factor j the former factor order[j] times scales[j]. The model's fit is unchanged."""
        self.factors = self.factors[:, order] * scales
        self.loadings = self.loadings[:, order] / scales
        self.shares, self.loading_variances = self.shares[order], self.loading_variances[order] / scales**2
        self.ar = self.ar[:, order][:, :, order] * scales[:, None] / scales
        self.covariance = self.covariance[order][:, order] * np.outer(scales, scales)
