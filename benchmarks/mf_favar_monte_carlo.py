"""The Monte Carlo of Marcellino and Sivec (2015), section 3: how well `mf-favar` finds the factors' space.

    y[t] = Λ f[t] + e[t],   f[t] = ρ f[t−1] + u[t],   e[t] = d e[t−1] + v[t]

Prints the share of the true factors' variance that the estimates span, with Tables 2 and 3 in brackets. The
paper omits the autocorrelations: here ρ = 0.9 and d = 0.5, and neighbouring errors correlate by 0.5. The
idiosyncratic shares are drawn between u = 0.1 and 0.9. The paper's text says u = 0.5, which makes them all
equal, and `--u 0.5` gives 0.994, 0.991 and 0.973 in the first three rows. But with equal shares the
likelihood gains nothing by weighting series, and the published estimator does gain.
"""

import argparse

import numpy as np
from scipy.signal import lfilter
from threadpoolctl import threadpool_limits

from favarcast.models.state_space.mf_favar import MfFavar
from favarcast.numerics import Array
from favarcast.numerics.components import principal_components, standardise
from favarcast.panel.calendar import Frequency
from favarcast.panel.cleaning import Cleaning
from favarcast.panel.panel import Panel, Series
from favarcast.panel.window import Timeline, Window

SERIES = PERIODS = 200
BURN_IN = 100
OBSERVED = f"x{SERIES}"
# Tables 2 and 3: components of the full panel, components of the monthly series, and the MF estimator.
PUBLISHED = {
    (Frequency.MONTHLY, 20): (0.9902, 0.9932, 0.9953),
    (Frequency.MONTHLY, 100): (0.9902, 0.9882, 0.9932),
    (Frequency.MONTHLY, 180): (0.9902, 0.9519, 0.9841),
    (Frequency.QUARTERLY, 20): (0.9901, 0.9909, 0.9916),
    (Frequency.QUARTERLY, 100): (0.9901, 0.9836, 0.9869),
    (Frequency.QUARTERLY, 180): (0.9901, 0.9239, 0.9620),
}


def autoregression(shocks: Array, root: float, axis: int = 0) -> Array:
    """It has the variance of its shocks."""
    return np.asarray(lfilter([np.sqrt(1 - root**2)], [1, -root], shocks, axis=axis))


def simulate(
    rng: np.random.Generator, loadings: Array, rho: float, d: float, tau: float, u: float
) -> tuple[Array, Array]:
    """Two factors, and series of which they explain a share between u and 1 − u."""
    factors = autoregression(rng.standard_normal((BURN_IN + PERIODS, 2)), rho)[BURN_IN:]
    noise = rng.standard_normal((BURN_IN + PERIODS, BURN_IN + SERIES))
    own = autoregression(autoregression(noise, tau, axis=1), d)[BURN_IN:, BURN_IN:]
    noise_shares = rng.uniform(u, 1 - u, SERIES)
    # The first series will be quarterly, and they are drawn at random from among their neighbours.
    own = rng.permutation(own * np.sqrt(noise_shares / (1 - noise_shares)), axis=1)
    return factors, factors @ loadings.T + own * np.linalg.norm(loadings, axis=1)


def window_of(factors: Array, values: Array, observed: Frequency, quarterly: int) -> Window:
    """The series, of which the first are seen every third month, and then the second factor."""
    frequencies = [Frequency.QUARTERLY] * quarterly + [Frequency.MONTHLY] * (SERIES - quarterly) + [observed]
    series = tuple(Series(f"x{i}", "", each, 1, aggregation="point") for i, each in enumerate(frequencies))
    coarse = np.array([each is Frequency.QUARTERLY for each in frequencies])
    levels = np.column_stack([values, factors[:, 1]])
    levels[np.ix_(np.arange(len(levels)) % 3 != 2, coarse)] = np.nan
    panel = Panel(Frequency.MONTHLY, 0, levels, series)
    return Timeline(panel, 0, Cleaning(outliers="keep", em_max_factors=2)).window(panel.last)


def trace_statistic(truth: Array, estimate: Array) -> float:
    """Equation (18), about the means: an estimate from standardised data cannot know them."""
    truth, estimate = truth - truth.mean(axis=0), estimate - estimate.mean(axis=0)
    return float(np.sum((estimate @ np.linalg.lstsq(estimate, truth)[0]) ** 2) / np.sum(truth**2))


def replicate(factors: Array, values: Array, observed: Frequency, quarterly: int) -> list[float]:
    """The three statistics, and whether EM converged."""
    window = window_of(factors, values, observed, quarterly)
    found = MfFavar(factors=1, lags=1, observed=(OBSERVED,)).smoothed_factors(window)
    full, monthly = (
        principal_components(standardise(part)[0], 2).factors for part in (values, values[:, quarterly:])
    )
    if observed is Frequency.MONTHLY:
        known, rest = standardise(factors[:, 1:])[0], standardise(values[:, quarterly:])[0]
        left = rest - known @ np.linalg.lstsq(known, rest)[0]
        monthly = np.hstack([principal_components(left, 1).factors, known])
    estimates = full, monthly, found.factors(window)
    return [*(trace_statistic(factors, estimate) for estimate in estimates), found.converged]


def parse_options(description: str | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--replications", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--rho", type=float, default=0.9, help="the factors' autocorrelation")
    parser.add_argument("--d", type=float, default=0.5, help="the idiosyncratic autocorrelation")
    parser.add_argument("--tau", type=float, default=0.5, help="the correlation of neighbouring series")
    parser.add_argument("--u", type=float, default=0.1, help="the smallest idiosyncratic share of a series")
    options = parser.parse_args()
    if options.replications < 2:
        parser.error("--replications must be 2 or more")
    return options


def main() -> None:
    options = parse_options(__doc__)
    rng, design = np.random.default_rng(options.seed), (options.rho, options.d, options.tau, options.u)
    samples = [simulate(rng, rng.standard_normal((SERIES, 2)), *design) for _ in range(options.replications)]
    print(
        "| Observed factor | Quarterly series | Components, nothing hidden | Components, monthly series "
        "| `mf-favar` | Its standard error | Converged |\n|---|---|---|---|---|---|---|"
    )
    for (observed, quarterly), published in PUBLISHED.items():
        results = np.array([replicate(*sample, observed, quarterly) for sample in samples])
        *means, converged = results.mean(axis=0)
        cells = " | ".join(
            f"{ours:.4f} ({theirs:.4f})" for ours, theirs in zip(means, published, strict=True)
        )
        error = results[:, 2].std(ddof=1) / np.sqrt(len(results))
        print(f"| {observed.name.lower()} | {quarterly} | {cells} | {error:.4f} | {converged:.0%} |")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
