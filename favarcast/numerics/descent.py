"""Minima of a smooth cost within bounds."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from favarcast.numerics import Array, Mask

Cost = Callable[[Array], tuple[float, Array]]  # with its gradient
Bounds = tuple[Array, Array]

_DIFFERENCE, _FLATTEST, _ROUNDING = 1e-7, 1e-7, 1e-12
# At a minimum, no slope that the bounds leave free is steeper than this.
_LEVEL = 1e-11
_ROUNDS, _STEPS_A_ROUND, _HALVINGS = 100, 12, 20


@dataclass(frozen=True, eq=False)
class Minimum:
    point: Array
    cost: float
    converged: bool
    out_of_steps: bool = False


def descend(cost: Cost, start: Array, bounds: Bounds, most_steps: int) -> Minimum:
    """By L-BFGS, until a step gains little. Where the cost is flat, rounding decides when."""
    from scipy.optimize import minimize

    options = {"maxiter": most_steps, "ftol": 1e-8, "maxcor": 30}
    limits = np.column_stack(bounds)
    found = minimize(cost, start, jac=True, method="L-BFGS-B", bounds=limits, options=options)
    return Minimum(found.x, float(found.fun), bool(found.success), found.status == 1)


def newton(cost: Cost, point: Array, bounds: Bounds) -> Minimum:
    """From near a minimum to where the gradient vanishes, which is the same place on every machine."""
    value, gradient = cost(point)
    for _ in range(_ROUNDS):
        # The curvature costs a gradient for each parameter, so it serves several steps.
        free = ~_held(point, -gradient, bounds)
        hessian = _curvature(cost, point, gradient, free)
        for _ in range(_STEPS_A_ROUND):
            if np.abs(gradient[~_held(point, -gradient, bounds)]).max(initial=0) < _LEVEL:
                return Minimum(point, value, converged=True)
            step = _step(hessian, gradient, free, point, bounds)
            for halvings in range(_HALVINGS):
                trial = np.clip(point + step / 2**halvings, *bounds)
                trial_value, trial_gradient = cost(trial)
                if trial_value <= value + _ROUNDING:
                    point, value, gradient = trial, trial_value, trial_gradient
                    break
            if halvings:  # The cost is not quadratic this far, or a bound is in the way.
                break
    return Minimum(point, value, converged=False)


def _held(point: Array, direction: Array, bounds: Bounds) -> Mask:
    """The parameters that a bound keeps from going this way."""
    return ((point <= bounds[0]) & (direction <= 0)) | ((point >= bounds[1]) & (direction >= 0))


def _curvature(cost: Cost, point: Array, gradient: Array, free: Mask) -> Array:
    """Among the free parameters, by differences of the gradient."""
    hessian = np.zeros((len(point), len(point)))
    hessian[free] = [cost(point + step)[1] - gradient for step in _DIFFERENCE * np.eye(len(point))[free]]
    return (hessian + hessian.T) / (2 * _DIFFERENCE)


def _step(hessian: Array, gradient: Array, free: Mask, point: Array, bounds: Bounds) -> Array:
    """Newton's, among the parameters that it takes out of no bound. It goes downhill from a saddle too."""
    while True:
        values, vectors = np.linalg.eigh(hessian[np.ix_(free, free)])
        step = np.zeros(len(point))
        step[free] = -vectors @ (gradient[free] @ vectors / np.maximum(np.abs(values), _FLATTEST))
        if not (blocked := free & _held(point, step, bounds)).any():
            return step
        free = free & ~blocked
