"""The Monte Carlo of Marcellino and Sivec (2015), section 3.2: responses to a shock in the observed factor.

    python -m benchmarks.mf_favar_responses

The design is that of mf_favar_monte_carlo.py, with 100 quarterly series and the same loadings throughout.
Errors are shares of the true responses' root mean square, over all series and the horizons 0, 3, … 24.
"""

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.mf_favar_monte_carlo import OBSERVED, SERIES, parse_options, simulate, window_of
from favarcast.models.common.panel_fit import PanelFit
from favarcast.models.state_space.mf_favar import MfFavar
from favarcast.models.var.favar import Favar
from favarcast.numerics import Array
from favarcast.panel.calendar import Frequency
from favarcast.structural.identification import Recursive

QUARTERLY, HORIZON = 100, 24
MF_FAVAR = MfFavar(factors=1, lags=1, observed=(OBSERVED,))
STOCK_WATSON = Favar(factors=1, lags=1, observed=(OBSERVED,), method="iterative")


def responses(fit: PanelFit, months: int = 1) -> Array:
    """To one standard deviation, every third month, as (horizons, series). A period has these `months`."""
    # The true shocks are uncorrelated, so the observed factor's whole innovation is its shock.
    impact = Recursive((OBSERVED,)).identify(fit, np.random.default_rng(0)).impact[:, :1]
    paths = fit.system.dynamics.responses(impact, HORIZON // months)[:: 3 // months, :, 0]
    return paths @ fit.system.observation.loadings[:SERIES].T


def replicate(factors: Array, values: Array) -> dict[tuple[str, str, str], Array]:
    """By the data, the observed factor's frequency and the estimator."""
    found = {}
    for observed in Frequency.MONTHLY, Frequency.QUARTERLY:
        window = window_of(factors, values, observed, QUARTERLY)
        found["mixed", observed, "`mf-favar`"] = responses(MF_FAVAR.fit_panel(window))
        found["mixed", observed, "Stock–Watson EM"] = responses(STOCK_WATSON.fit_panel(window))
    for data, months in ("monthly", 1), ("quarterly", 3):
        window = window_of(factors[months - 1 :: months], values[months - 1 :: months], Frequency.MONTHLY, 0)
        found[data, data, "`mf-favar`"] = responses(MF_FAVAR.fit_panel(window), months)
    return found


def main() -> None:
    options = parse_options(__doc__)
    rng, design = np.random.default_rng(options.seed), (options.rho, options.d, options.tau, options.u)
    loadings = rng.standard_normal((SERIES, 2))
    results = [replicate(*simulate(rng, loadings, *design)) for _ in range(options.replications)]
    path = np.sqrt(1 - options.rho**2) * options.rho ** np.arange(0, HORIZON + 1, 3)
    truth = np.outer(path, loadings[:, 1])
    print(
        "| Data | Observed factor | Estimator | Bias | Standard deviation | RMSE | Impact, of the true one "
        "| Truth within 2 deviations |\n|---|---|---|---|---|---|---|---|"
    )
    for case in results[0]:
        errors = np.array([result[case] for result in results]) - truth
        bias, deviation = errors.mean(axis=0), errors.std(axis=0, ddof=1)
        sizes = [f"{np.sqrt(np.mean(part**2) / np.mean(truth**2)):.2f}" for part in (bias, deviation, errors)]
        impact, within = 1 + bias[0] @ truth[0] / (truth[0] @ truth[0]), np.mean(abs(bias) < 2 * deviation)
        print("|", " | ".join([*case, *sizes, f"{impact:.2f}", f"{within:.0%}"]), "|")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
