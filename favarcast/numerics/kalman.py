"""The project's one Kalman filter and smoother.

    state[t+1] = transition · state[t] + η,   η ~ N(0, covariance)
    values[t, i] = design[t, i] · state[t] + ε,   ε ~ N(0, variances[t, i]), independent across i

A missing value is NaN, and a variance may be zero. Observations enter one at a time (Durbin and Koopman,
section 6.4), so no matrix is inverted and a state that is known exactly is no special case.
"""

from dataclasses import dataclass

import numpy as np

from favarcast.numerics import Array


@dataclass(frozen=True, eq=False)
class StateEquation:
    transition: Array
    covariance: Array
    first_mean: Array
    first_covariance: Array


@dataclass(frozen=True, eq=False)
class Observations:
    design: Array  # (T, m, d)
    values: Array  # (T, m)
    variances: Array  # (T, m)
    # What `collapse` took out of the log-likelihood.
    offset: float = 0.0


@dataclass(frozen=True, eq=False)
class States:
    log_likelihood: float
    means: Array  # (T, d)
    covariances: Array  # (T, d, d); empty where they were not asked for


def log_likelihood(equation: StateEquation, observations: Observations) -> float:
    return filtered(equation, observations).log_likelihood


def filtered(equation: StateEquation, observations: Observations) -> States:
    """The means of each period's state, given the observations up to that period."""
    likelihood, means, *_ = _forward(equation, observations, keep=False)
    return States(likelihood, means, np.empty((0, 0, 0)))


def smoothed(equation: StateEquation, observations: Observations, *, covariances: bool = True) -> States:
    """Each period's state, given all the observations."""
    from favarcast.numerics.kalman_loops import backward

    likelihood, _, means, spreads, *updates = _forward(equation, observations, keep=True)
    backward(_plain(equation.transition), _plain(observations.design), means, spreads, *updates, covariances)
    return States(likelihood, means, spreads if covariances else spreads[:0])


def joined(parts: list[Observations]) -> Observations:
    """Several sets of observations of the same states, as one."""
    arrays = (
        np.concatenate([getattr(part, name) for part in parts], axis=1)
        for name in ("design", "values", "variances")
    )
    design, values, variances = arrays
    return Observations(design, values, variances, sum(part.offset for part in parts))


def collapse(values: Array, loadings: Array, variances: Array, selection: Array) -> Observations:
    """K observations a period that say all that N do, for values (T, N) = loadings · selection · state + ε.

    After Jungbacker and Koopman: with C = Λ'Ψ⁻¹Λ over a period's known series, and C = R'R, the data enter
    only through R⁻ᵀΛ'Ψ⁻¹y, which has design R and unit variance. The work is linear in N.
    """
    periods, (series, size) = len(values), loadings.shape
    if series <= size:
        design = np.broadcast_to(loadings @ selection, (periods, series, selection.shape[1]))
        return Observations(design, values, np.broadcast_to(variances, values.shape))
    known = ~np.isnan(values)
    data, weighted = np.where(known, values, 0), loadings / variances[:, None]
    # Gaps come in runs, so few periods have a pattern of their own.
    packed = np.ascontiguousarray(np.packbits(known, axis=1))
    _, firsts, pattern = np.unique(
        packed.view(f"V{packed.shape[1]}")[:, 0], return_index=True, return_inverse=True
    )
    information = known[firsts] @ (weighted[:, :, None] * loadings[:, None, :]).reshape(series, -1)
    eigenvalues, vectors = np.linalg.eigh(information.reshape(-1, size, size))
    roots = np.sqrt(np.where(eigenvalues > 1e-12 * eigenvalues[:, -1:], eigenvalues, np.nan))
    design = (np.nan_to_num(roots)[:, :, None] * vectors.mT) @ selection
    collapsed = ((data @ weighted)[:, None, :] @ vectors[pattern])[:, 0] / roots[pattern]
    dropped = known.sum() - (~np.isnan(collapsed)).sum()
    squares = np.einsum("tn,tn->n", data, data) @ (1 / variances) - np.nansum(collapsed**2)
    offset = -(dropped * np.log(2 * np.pi) + known.sum(axis=0) @ np.log(variances) + squares) / 2
    return Observations(design[pattern], collapsed, np.ones(collapsed.shape), float(offset))


def _forward(
    equation: StateEquation, observations: Observations, *, keep: bool
) -> tuple[float, Array, Array, Array, Array, Array, Array]:
    # Loading the compiled loops takes half a second, which most commands need not pay.
    from favarcast.numerics.kalman_loops import forward

    (periods, count, size), kept = observations.design.shape, len(observations.values) * keep
    means = np.empty((periods, size))
    predicted = np.empty((kept, size)), np.empty((kept, size, size))
    updates = np.zeros((kept, count, size)), np.zeros((kept, count)), np.zeros((kept, count))
    inputs = (*vars(equation).values(), observations.design, observations.values, observations.variances)
    likelihood = forward(*map(_plain, inputs), means, *predicted, *updates)
    return likelihood + observations.offset, means, *predicted, *updates


def _plain(array: Array) -> Array:
    """One layout for every argument, so that the loops are compiled only once."""
    return np.require(array, np.float64, ["C", "W", "E"])
