"""The regression Y = XB + U under the conjugate prior: Σ inverse Wishart, and B normal given Σ."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import multigammaln

from favarcast.numerics import Array
from favarcast.numerics.polynomials import by_lag
from favarcast.numerics.regression import solve_normal
from favarcast.numerics.varma import Varma


@dataclass(frozen=True, eq=False)
class NormalWishart:
    """Σ is inverse Wishart, and B has the mean `coefficients` and the covariance Σ ⊗ `precision`⁻¹."""

    coefficients: Array  # (regressors, outcomes)
    precision: Array
    scale: Array
    freedom: float

    @property
    def covariance(self) -> Array:
        """The mean of Σ."""
        return self.scale / (self.freedom - len(self.scale) - 1)

    def draws(self, count: int, random: np.random.Generator) -> list[tuple[Array, Array]]:
        """Independent pairs of B and Σ."""
        size, drawn = len(self.scale), []
        precision_root, scale_root = np.linalg.cholesky(self.precision), np.linalg.cholesky(self.scale)
        for _ in range(count):
            # Bartlett's triangle A has AA' Wishart, so this root's square is inverse Wishart.
            triangle = np.tril(random.standard_normal((size, size)), -1)
            np.fill_diagonal(triangle, np.sqrt(random.chisquare(self.freedom - np.arange(size))))
            root = solve_triangular(triangle, scale_root.T, lower=True)
            noise = random.standard_normal(self.coefficients.shape) @ root
            errors = solve_triangular(precision_root, noise, lower=True, trans="T", check_finite=False)
            drawn.append((self.coefficients + errors, root.T @ root))
        return drawn


@dataclass(frozen=True, eq=False)
class Prior:
    """Σ has the mean diag(`noise`), with the fewest degrees of freedom that give it one."""

    means: Array  # (regressors, outcomes)
    variances: Array  # of each regressor's coefficients, relative to Σ
    noise: Array

    def posterior(self, regressors: Array, outcomes: Array, rows: float) -> NormalWishart:
        """`rows` is what the data count for: weighted rows are fewer than they look."""
        precision = regressors.T @ regressors + np.diag(1 / self.variances)
        surprises = outcomes - regressors @ self.means
        moves = solve_normal(precision, regressors.T @ surprises)
        residuals = surprises - regressors @ moves
        scale = np.diag(self.noise) + residuals.T @ residuals + (moves.T / self.variances) @ moves
        return NormalWishart(self.means + moves, precision, scale, len(self.noise) + 2 + rows)


class MarginalLikelihood:
    """log p(Y) as a function of the tightness, which multiplies every prior deviation but the last.

    The last regressor is the constant. One eigendecomposition serves every tightness.
    """

    def __init__(self, prior: Prior, regressors: Array, outcomes: Array) -> None:
        rows, size = outcomes.shape
        constant = regressors[:, -1]
        slopes = regressors[:, :-1] * np.sqrt(prior.variances[:-1])
        surprises = (outcomes - regressors @ prior.means) / np.sqrt(prior.noise)
        # The constant is integrated out first. That nearly centres the data, and so keeps levels' digits.
        spread = np.sqrt(1 + prior.variances[-1] * (constant @ constant))
        share = prior.variances[-1] / (spread * (spread + 1))
        slopes, surprises = (one - share * np.outer(constant, constant @ one) for one in (slopes, surprises))
        if slopes.shape[1] <= rows:
            squares, vectors = np.linalg.eigh(slopes.T @ slopes)
            self._moments = vectors.T @ (slopes.T @ surprises)
        else:
            squares, vectors = np.linalg.eigh(slopes @ slopes.T)
            self._moments = np.sqrt(np.abs(squares))[:, None] * (vectors.T @ surprises)
        self._squares = np.abs(squares)
        self._total = np.eye(size) + surprises.T @ surprises
        self._freedom = size + 2 + rows
        self._fixed = (
            multigammaln(self._freedom / 2, size)
            - multigammaln((size + 2) / 2, size)
            - rows / 2 * np.log(np.pi * prior.noise).sum()
            - size * np.log(spread)
        )

    def __call__(self, tightness: float) -> float:
        gains = 1 + tightness**2 * self._squares
        scale = self._total - (self._moments.T * (tightness**2 / gains)) @ self._moments
        log_det = np.linalg.slogdet(scale).logabsdet
        return float(self._fixed - len(scale) / 2 * np.log(gains).sum() - self._freedom / 2 * log_det)


def as_var(coefficients: Array, covariance: Array) -> Varma:
    """From the coefficients of a regression on the lags, newest first, and then the constant."""
    ar = by_lag(coefficients[:-1].T)
    return Varma(ar, ar[:0], covariance, coefficients[-1])
