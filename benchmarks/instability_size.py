"""How often `instability` rejects a constant Gaussian VAR(1) in two series."""

import argparse

import numpy as np
from threadpoolctl import threadpool_limits

from favarcast.structural.instability.null import Findings, Null, pvalue, simulate_findings
from favarcast.structural.instability.paths import Estimator
from favarcast.structural.instability.settings import InstabilitySpec

AR, ROOT = np.array([[0.6, 0.1], [0.2, 0.4]]), np.array([[1.0, 0.0], [0.3, 1.0]])
PERIODS, BURN_IN, FIRST_WINDOW, SIMULATIONS, LEVELS = 120, 50, 40, 19, (0.05, 0.10)
REPLICATIONS = {"recursive": 400, "tvp-var": 150, "joint": 40}
# With --noise, each slope has white noise of this deviation: the null of the test of the loadings.
NOISE = 0.3


def pvalues(method: str, seed: int, noise: float = 0) -> dict[str, float]:
    values = np.random.default_rng([1, 0, seed]).standard_normal((BURN_IN + PERIODS, 2)) @ ROOT.T
    slopes = np.random.default_rng([2, seed]).normal(AR, noise, (len(values), *AR.shape))
    for row in range(1, len(values)):
        values[row] += slopes[row] @ values[row - 1]
    spec = InstabilitySpec(lags=1)
    null = Null(Estimator(method, spec, ("a", "b"), FIRST_WINDOW), values[BURN_IN:], seed)
    found = Findings.of(null.estimator.paths(null.values), spec)
    simulated = [one for number in range(SIMULATIONS) if (one := simulate_findings(null, number))]
    return {"first share": float(pvalue(found.shares[0], np.array([one.shares[0] for one in simulated])))} | {
        name: float(pvalue(value, np.array([one.tested[name] for one in simulated])))
        for name, value in found.tested.items()
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--methods", nargs="+", choices=REPLICATIONS, default=list(REPLICATIONS))
    parser.add_argument("--replications", type=int, help=f"by default {REPLICATIONS}")
    parser.add_argument("--noise", action="store_const", const=NOISE, default=0, help="in the slopes")
    arguments = parser.parse_args()
    print("| Method | Statistic | Replications | At 5% | At 10% |\n|---|---|---|---|---|")
    for method in arguments.methods:
        found = [
            pvalues(method, seed, arguments.noise)
            for seed in range(arguments.replications or REPLICATIONS[method])
        ]
        for name in found[0]:
            rates = (f"{np.mean([one[name] <= level for one in found]):.1%}" for level in LEVELS)
            print(f"| `{method}` | {name} | {len(found)} | {' | '.join(rates)} |", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
