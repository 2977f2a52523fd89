"""Conditioning standard normal shocks on linear functions of them, and holding paths within bounds."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import solve_triangular

from favarcast.numerics import Array, Mask

# A row is no news if the rows before it leave less than this share of its length.
_NO_NEWS = 1e-7
_MOST_PASSES = 60
# How readily a value at its bound moves, beside a free one. It must be able to, where all are at theirs.
_AT_BOUND = 1e-8


def independent_rows(matrix: Array, lengths: Array | None = None) -> Mask:
    """The rows that are no combination of those before them, to a share of these `lengths` or their own."""
    lengths = np.linalg.norm(matrix, axis=1) if lengths is None else lengths
    basis, kept = np.zeros(matrix.shape), np.zeros(len(matrix), dtype=bool)
    for at, row in enumerate(matrix):
        left = row - basis @ row @ basis
        left -= basis @ left @ basis  # The first pass leaves rounding along the basis.
        if (length := np.linalg.norm(left)) > _NO_NEWS * lengths[at]:
            basis[at], kept[at] = left / length, True
    return kept


def gain(loadings: Array, spreads: Array) -> Array:
    """From surprises (m,) in `loadings` (m, U) × shocks + noise, to the means of the shocks and noises.

    It is A'(AA')⁻¹ for A = [loadings, diag(spreads)], shaped (U + m, m). The length of its answer is the
    surprises' Mahalanobis size. Forming AA' would square a condition number that is large already.
    """
    orthogonal, triangular = np.linalg.qr(np.hstack([loadings, np.diag(spreads)]).T)
    found: Array = solve_triangular(triangular, orthogonal.T, check_finite=False).T
    return found


def shocks_behind(drawn: Array, loadings: Array, weights: Array, random: np.random.Generator) -> Array:
    """Standard shocks (draws, U) for which `loadings` (n, U) × shocks follow `drawn` (draws, n) most closely.

    The draws come from elsewhere, so their covariance need not be the one that the loadings imply. They are
    whitened by their own, and rotated to the largest weighted sum of correlations (Procrustes' problem).
    What they leave open is drawn afresh.
    """
    standard = (drawn - drawn.mean(axis=0)) / drawn.std(axis=0)
    variances, axes = np.linalg.eigh(standard.T @ standard / len(drawn))
    roots, axes = np.sqrt(variances[variances > _NO_NEWS]), axes[:, variances > _NO_NEWS]
    rows = loadings * (weights / np.linalg.norm(loadings, axis=1))[:, None]
    left, _, right = np.linalg.svd((axes * roots).T @ rows, full_matrices=False)
    shocks: Array = random.standard_normal((len(drawn), rows.shape[1]))
    shocks += (standard @ (axes / roots @ left) - shocks @ right.T) @ right
    return shocks


def meet_within(
    paths: Array, misses_of: Callable[[Array], Array], slopes: Array, bounds: tuple[float, float]
) -> Array:
    """The paths (draws, n) held within bounds, and moved least so that their misses (draws, m) vanish.

    `slopes` (m, n) are near those of what is missed, and have full rank. Where a value is held at a bound,
    the others make up for it. The caller must check the result, as there may be no such path.
    """
    paths, rows = np.clip(paths, *bounds), np.arange(len(paths))
    cells = np.flatnonzero(slopes.any(axis=0))
    slopes = slopes[:, cells]
    plain = np.linalg.pinv(slopes)
    for _ in range(_MOST_PASSES * bool(len(cells))):
        misses, values = misses_of(paths[rows]), paths[rows][:, cells]
        missing = (np.abs(misses) > 4e-15 * np.maximum(np.abs(values) @ np.abs(slopes).T, 1)).any(axis=1)
        if not missing.any():
            break
        rows, misses, values = rows[missing], misses[missing], values[missing]
        moves, held = misses @ plain.T, np.isin(values, bounds)
        if (some := held.any(axis=1)).any():
            weighted = slopes * np.where(held[some], _AT_BOUND, 1)[:, None]
            multipliers = np.linalg.solve(weighted @ slopes.T, misses[some, :, None])
            moves[some] = (multipliers * weighted).sum(axis=1)
        paths[rows[:, None], cells] = np.clip(values + moves, *bounds)
    return paths
