"""The bootstrap: rebuild the whole panel, extract the factors anew, and identify the shock again."""

from dataclasses import dataclass, replace
from math import isqrt

import numpy as np

from favarcast.errors import FitError, InputError
from favarcast.models.common.panel_fit import PanelFit, SystemModel
from favarcast.numerics import Array, Indices
from favarcast.numerics.polynomials import spectral_radius
from favarcast.numerics.regression import least_squares
from favarcast.numerics.varma import Varma
from favarcast.structural.identification import Identification

# Separate streams of random numbers for the two rounds.
_BANDS, _BIAS = 1, 2


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """Draw number n depends on the seed and n alone, so the draws are the same however they are split."""

    model: SystemModel
    fit: PanelFit
    identification: Identification
    horizon: int
    seed: int
    bias: Array | None = None  # of the AR and MA polynomials, one after the other


@dataclass(frozen=True, eq=False)
class Draw:
    loadings: Array  # (series, K)
    responses: Array  # of the factors, (horizons, K, shocks)
    # How the estimate's factors load on the draw's, which were extracted anew: (K, K).
    factor_loadings: Array
    converged: bool = True


def draw_responses(bootstrap: Bootstrap, number: int) -> Draw | None:
    """None where the draw cannot be estimated or identified."""
    random = np.random.default_rng([bootstrap.seed, _BANDS, number])
    try:
        fit, rows, simulated = _redraw(bootstrap, random)
        rotation = _loadings_on(simulated, fit.factors)
        if bootstrap.bias is not None:
            fit = corrected(fit, rotation @ bootstrap.bias @ np.linalg.inv(rotation))
        shocks = bootstrap.identification.in_draw(rows).identify(fit, random)
    except (FitError, InputError, np.linalg.LinAlgError):
        return None
    # A latent factor's sign is arbitrary, and its shock must raise the factor that it stands for.
    signs = dict(zip(fit.factor_names, np.sign(rotation.diagonal()), strict=True))
    by_restrictions = shocks.admissible is not None
    impact = shocks.impact * [1 if by_restrictions else signs.get(name, 1) for name in shocks.names]
    responses = fit.system.dynamics.responses(impact, bootstrap.horizon)
    return Draw(
        fit.system.observation.loadings, responses, _loadings_on(fit.factors, simulated), fit.converged
    )


def draw_error(bootstrap: Bootstrap, number: int) -> Array | None:
    """One draw's polynomials less those that generated it, in the coordinates of the original factors."""
    try:
        fit, _, simulated = _redraw(bootstrap, np.random.default_rng([bootstrap.seed, _BIAS, number]))
        rotation = _loadings_on(simulated, fit.factors)
        estimate: Array = np.linalg.solve(rotation, _polynomials(fit.system.dynamics)) @ rotation
    except (FitError, np.linalg.LinAlgError):
        return None
    return estimate - _polynomials(bootstrap.fit.system.dynamics)


def corrected(fit: PanelFit, bias: Array) -> PanelFit:
    """Kilian (1998): subtract as much of the bias as leaves the system stable and invertible."""
    dynamics = fit.system.dynamics
    if spectral_radius(dynamics.ar) >= 1:
        return fit
    for share in np.linspace(1, 0, 21):
        ar, ma = np.split(_polynomials(dynamics) - share * bias, [len(dynamics.ar)])
        if max(spectral_radius(ar), spectral_radius(ma)) < 1:
            break
    constant = dynamics.constant
    if constant is not None:
        constant = constant - (ar - dynamics.ar).sum(axis=0) @ fit.factors.mean(axis=0)
    return replace(fit, system=replace(fit.system, dynamics=Varma(ar, ma, dynamics.covariance, constant)))


def _polynomials(dynamics: Varma) -> Array:
    return np.concatenate([dynamics.ar, dynamics.ma])


def _redraw(bootstrap: Bootstrap, random: np.random.Generator) -> tuple[PanelFit, Indices, Array]:
    """A new fit, the rows that its innovations came from, and the factors that made its panel."""
    fit = bootstrap.fit
    dynamics, observation, periods = fit.system.dynamics, fit.system.observation, len(fit.factors)
    first = dynamics.presample
    rows = np.concatenate([np.arange(first), random.integers(first, periods, periods - first)])
    factors = dynamics.simulate(fit.factors, fit.innovations()[rows])
    own = fit.own_parts()[_blocks(periods, fit.cycle, random)]
    new = bootstrap.model.refit_panel(fit, observation.common(factors) + own)
    return new, rows, factors


def _loadings_on(factors: Array, others: Array) -> Array:
    """H such that `others` are nearly H × `factors`."""
    return least_squares(factors - factors.mean(axis=0), others).T


def _blocks(periods: int, cycle: int, random: np.random.Generator) -> Indices:
    """Whole rows, in blocks, keep the idiosyncratic parts' correlation across series and over time.

    Blocks are made of whole cycles, so that a month keeps its place in the quarter.
    """
    cycles, length = periods // cycle, cycle * max(isqrt(periods) // cycle, 1)
    starts = cycle * random.integers(cycles, size=(periods // length + 1, 1))
    rows: Indices = (starts + np.arange(length)).ravel()[:periods] % (cycle * cycles)
    return rows
