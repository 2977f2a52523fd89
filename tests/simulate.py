"""Seeded data with a known truth, and short ways to make a window of it."""

import numpy as np

from favarcast.models.fitting.estimates import estimate_targets
from favarcast.panel.calendar import Frequency
from favarcast.panel.cleaning import Cleaning
from favarcast.panel.horizons import Horizons
from favarcast.panel.panel import Panel, Series
from favarcast.panel.window import Timeline

AS_GIVEN = {"missing": "drop", "outliers": "keep"}


def varma(ar, ma, periods, seed=0):
    """x[t] = Σ ar[j] x[t−1−j] + u[t] − Σ ma[j] u[t−1−j], with shocks of variance 1 and correlation 0.3."""
    size, burn_in = len(ar[0]), 100
    rng = np.random.default_rng(seed)
    shocks = rng.standard_normal((periods + burn_in, size)) @ np.linalg.cholesky(0.3 + 0.7 * np.eye(size)).T
    values = shocks.copy()
    for lag, matrix in enumerate(ma, 1):
        values[lag:] -= shocks[:-lag] @ np.transpose(matrix)
    stacked = np.hstack(ar[::-1])
    for row in range(len(ar), len(values)):
        values[row] += stacked @ values[row - len(ar) : row].ravel()
    return values[burn_in:]


def factor_data(periods, series, factors=3, seed=0, noise=1.0):
    """Series in assorted units, driven by ARMA(1, 1) factors, with AR(1) noise."""
    rng = np.random.default_rng([seed, 1])
    common = varma([np.diag(np.linspace(0.8, 0.3, factors))], [-0.4 * np.eye(factors)], periods, seed)
    own = noise * rng.standard_normal((periods, series))
    for row in range(1, periods):
        own[row] += 0.3 * own[row - 1]
    values = common @ rng.standard_normal((factors, series)) + own
    return rng.normal(0, 3, series) + rng.uniform(0.5, 5, series) * values


def panel_of(levels, code=1, frequency=Frequency.MONTHLY):
    """A panel whose periods count from 0 and whose series are x0, x1, …"""
    levels = np.array(levels, dtype=float).reshape(len(levels), -1)
    series = tuple(Series(f"x{i}", "simulation", frequency, code) for i in range(levels.shape[1]))
    return Panel(frequency, 0, levels, series)


def window_of(levels, code=1, **cleaning):
    panel = panel_of(levels, code)
    return Timeline(panel, panel.first_transformed, Cleaning(**cleaning)).window(panel.last)


def forecast(model, window, steps=(1,), targets=("x0",), average=False):
    horizons = Horizons(tuple(steps), average)
    return estimate_targets(model, window, targets, horizons).forecast(window, targets, horizons)
