"""Ramsauer, Min and Lingauer's Monte Carlo, beside their Table A4.

This is their design (18): K latent and M observed factors, p lags, and 100 stock series over 600 periods.
Trace R² is the share of the true latent factors' variance that the estimates span. With known loadings, each
period's factors are least squares on the true factors' loadings, which is about what the design allows.
"""

import argparse

import numpy as np
import pandas as pd
from scipy.stats import ortho_group
from threadpoolctl import threadpool_limits

from favarcast.models.state_space.em_favar import EmFavar
from favarcast.models.state_space.estimation import MixedData
from favarcast.numerics.components import principal_components, standardise
from favarcast.numerics.polynomials import spectral_radius
from favarcast.numerics.var_with_constant import fit_var

SERIES, PERIODS, BURN_IN = 100, 600, 100
MISSING = 0.0, 0.05, 0.10, 0.15
# Table A4, stock variables, by (K, M, p).
PUBLISHED = {
    (1, 1, 1): (0.93, 0.93, 0.92, 0.92),
    (3, 1, 1): (0.84, 0.84, 0.83, 0.82),
    (3, 3, 1): (0.79, 0.77, 0.77, 0.75),
    (3, 1, 2): (0.86, 0.86, 0.85, 0.84),
    (3, 3, 2): (0.81, 0.81, 0.80, 0.78),
}
# Table A1, with none missing: components and least squares in turn, which checks the simulation.
PUBLISHED_A1 = dict(zip(PUBLISHED, (0.49, 0.75, 0.57, 0.80, 0.66), strict=True))


def symmetric(rng, size, low, high):
    axes = ortho_group.rvs(size, random_state=rng)
    return axes * rng.uniform(low, high, size) @ axes.T


def simulate(rng, size, lags):
    """The standardised factors and panel of the paper's (18)."""
    while True:
        ar = np.array([symmetric(rng, size, 0.25, 0.75) / lag for lag in range(1, lags + 1)])
        if spectral_radius(ar) < 1:
            break
    factors = rng.multivariate_normal(np.zeros(size), symmetric(rng, size, 0.75, 1.25), PERIODS + BURN_IN)
    for row in range(lags, len(factors)):
        factors[row] += np.hstack(ar[::-1]) @ factors[row - lags : row].ravel()
    factors = standardise(factors[BURN_IN:])[0]
    noise = rng.multivariate_normal(np.zeros(SERIES), symmetric(rng, SERIES, 0.5, 1.5), PERIODS)
    return factors, standardise(factors @ rng.uniform(0, 1, (size, SERIES)) + noise)[0]


def trace_r2(truth, estimate):
    return ((estimate @ np.linalg.lstsq(estimate, truth)[0]) ** 2).sum() / (truth**2).sum()


def replicate(rng, latent, observed, lags, tolerance):
    factors, panel = simulate(rng, latent + observed, lags)
    names = tuple(f"x{column}" for column in range(SERIES + observed))
    model = EmFavar(
        factors=latent, lags=lags, observed=names[SERIES:], tolerance=tolerance, data_tolerance=tolerance
    )
    for share, published in zip(MISSING, PUBLISHED[latent, observed, lags], strict=True):
        gaps = rng.random(panel.shape).argsort(axis=0) < np.ceil(share * PERIODS)
        values = np.hstack([np.where(gaps, np.nan, panel), factors[:, latent:]])
        data = MixedData(
            values, np.nan_to_num(values), np.ones((len(names), 1)), [*range(SERIES, len(names))]
        )
        estimate = model.estimate(data, names)
        yield {
            "K, M, p": (latent, observed, lags),
            "missing": share,
            "published": published,
            "trace R2": trace_r2(factors[:, :latent], estimate.states.means[:, :latent]),
            "converged": estimate.converged,
            "steps": len(estimate.log_likelihoods) - 1,
        } | ({} if share else yardsticks(panel, factors, latent, lags))


def yardsticks(panel, factors, latent, lags):
    """The trace R² of other estimates, from complete data."""
    truth, known = np.hsplit(factors, [latent])
    loadings, components = np.linalg.lstsq(factors, panel)[0], principal_components(panel, latent).factors
    estimates = {
        "truth, normalised": normalised(truth, known, lags),
        "known loadings": (panel - known @ loadings[latent:]) @ np.linalg.pinv(loadings[:latent]),
        "components, normalised": normalised(components, known, lags),
        "components and OLS": iterated(panel, components, known),
    }
    found = {name: trace_r2(truth, estimate) for name, estimate in estimates.items()}
    return found | {"Table A1": PUBLISHED_A1[latent, known.shape[1], lags]}


def normalised(hidden, known, lags):
    """Section 2.1: less as much of the observed factors as leaves the two kinds of shock uncorrelated."""
    factors = np.hstack([hidden, known])
    shocks = np.hsplit(fit_var(factors, lags).shocks(factors)[lags:], [hidden.shape[1]])
    return hidden - known @ np.linalg.lstsq(shocks[1], shocks[0])[0]


def iterated(panel, hidden, known):
    for _ in range(10):
        slopes = np.linalg.lstsq(np.hstack([known, hidden]), panel)[0][: known.shape[1]]
        hidden = principal_components(panel - known @ slopes, hidden.shape[1]).factors
    return hidden


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=500)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--tolerance", type=float, default=1e-2, help="of both EMs; the default is the paper's"
    )
    options = parser.parse_args()
    rows = [
        row
        for design in PUBLISHED
        for number in range(options.replications)
        for row in replicate(
            np.random.default_rng([options.seed, number, *design]), *design, options.tolerance
        )
    ]
    cells = pd.DataFrame(rows).groupby(["K, M, p", "missing"], sort=False)
    table = cells.mean()
    table.insert(2, "standard error", cells["trace R2"].sem())
    print(f"```\n{table.round(3).to_string()}\n```")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
