"""How often the 90% bands of `irf` cover the true response.

    python benchmarks/shock_coverage.py --replications 80 --draws 60
    python benchmarks/shock_coverage.py --replications 50 --draws 40 --systems mf-favar em-favar

A panel has 240 periods and 60 series, with two latent factors, an observed rate and AR(1) noise. Coverage is
the mean over 12 series and horizons 0 to 8, without the responses that a scheme sets to zero. The state-space
models get 30 series, ten of them seen only as quarterly growth rates. It exits 1 outside 83–96%.
"""

import argparse
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from favarcast.models.registry import KINDS
from favarcast.numerics.aggregation import aggregate, aggregation_weights
from favarcast.panel.calendar import Frequency
from favarcast.panel.cleaning import Cleaning
from favarcast.panel.panel import Panel, Series
from favarcast.panel.window import Timeline, complete_window
from favarcast.structural.analysis import Analysis
from favarcast.structural.bootstrap import Bootstrap, draw_responses
from favarcast.structural.identification import Identification, MaxShare, Proxy, Recursive, Shocks, Timing
from favarcast.structural.outputs import outputs
from favarcast.structural.signs import Restriction, Signs

# Two latent factors and an observed rate. A scalar MA part stays diagonal however the factors are rotated.
AR = np.array([[0.7, 0.1, -0.2], [0.0, 0.5, 0.15], [0.2, 0.1, 0.6]])
MA = 0.5
ROOT = np.array([[1.0, 0.0, 0.0], [0.3, 0.9, 0.0], [0.3, -0.2, 0.8]])
ORDER, ORDER_LOADINGS = ("x0", "x1", "x2"), [[1.0, 0.2, 0.3], [-0.3, 1.0, 0.3], [0.2, -0.3, 1.0]]
RATE, HORIZON, BURN_IN = "rate", 8, 50
SCORED = (*ORDER, "x3", "x4", "x10", "x11", "x12", RATE)
TARGET = 0.83, 0.96
# In a mixed panel these are seen only as quarterly growth rates, and the rate may be a quarterly average.
QUARTERLY = tuple(f"x{column}" for column in (3, 4, *range(12, 16), *range(23, 27)))
SYSTEMS = "favar", "favarma", "mf-favar", "em-favar", "mf-favar, quarterly rate", "em-favar, quarterly rate"


@dataclass(frozen=True, eq=False)
class Economy:
    """A simulated panel, with a shock in a random `direction` that the instrument and the signs point to."""

    kind: str
    values: np.ndarray
    loadings: np.ndarray
    direction: np.ndarray
    instrument: np.ndarray

    @classmethod
    def simulate(cls, kind, random, periods=240, series=60, noise=0.7):
        ma = MA * (kind == "favarma")
        loadings = random.standard_normal((series, 3))
        loadings[series // 2 :, 2] = 0  # the slow series
        loadings[:3], loadings[-1] = ORDER_LOADINGS, [0, 0, 1]
        shocks = random.standard_normal((BURN_IN + periods, 3))
        own = noise * random.standard_normal((BURN_IN + periods, series))
        innovations, factors = shocks @ ROOT.T, np.zeros(shocks.shape)
        for row in range(1, len(factors)):
            factors[row] = AR @ factors[row - 1] + innovations[row] + ma * innovations[row - 1]
            own[row] += 0.3 * own[row - 1]
        own[:, -1] = 0
        direction = np.array([0, 0, 1.5]) + random.standard_normal(3)
        direction *= np.sign(ROOT[-1] @ direction) / np.linalg.norm(direction)
        instrument = shocks @ direction + random.standard_normal(len(shocks))
        return cls(kind, (factors @ loadings.T + own)[BURN_IN:], loadings, direction, instrument[BURN_IN:])

    @property
    def names(self):
        return (*(f"x{column}" for column in range(len(self.loadings) - 1)), RATE)

    @property
    def codes(self):
        return dict.fromkeys(self.names, 1)

    @property
    def model(self):
        shared = {"factors": 2, "observed": (RATE,), "slow": self.names[len(self.names) // 2 : -1]}
        if self.kind == "favar":
            return KINDS["favar"](lags=1, **shared)
        return KINDS["favarma-dma"](orders=(1, 1), **shared)

    def fit(self):
        return self.model.fit_panel(complete_window(self.names, self.values, Frequency.MONTHLY, 24_000))

    def recursive_impact(self):
        return ROOT[:, -1]

    def responses(self, impact):
        """The true ones, (horizons, series, …)."""
        paths = [impact, AR @ impact + MA * (self.kind == "favarma") * impact]
        while len(paths) <= HORIZON:
            paths.append(AR @ paths[-1])
        return np.array([self.loadings @ path for path in paths])

    def cases(self):
        """For each identification: the scheme, the shock's name, and its true impact."""
        ordered, impact = self.loadings[:3], ROOT @ self.direction
        timing = np.linalg.solve(ordered, np.linalg.cholesky(ordered @ ROOT @ ROOT.T @ ordered.T))
        largest = ROOT @ np.linalg.svd(self.responses(ROOT)[:, 0]).Vh[0]
        largest *= np.sign(ordered[0] @ largest)
        signs = [
            f"{name} {'>' if row @ impact > 0 else '<'} 0" for name, row in zip(ORDER, ordered, strict=True)
        ]
        restrictions = tuple(Restriction.parse(text, range(1), self.names) for text in signs)
        return {
            "recursive": (Recursive(), RATE, self.recursive_impact()),
            "timing": (Timing(ORDER), ORDER[-1], timing[:, -1]),
            "sign": (Signs(RATE, restrictions, self.codes, 4000), RATE, impact),
            "max-share": (MaxShare(ORDER[0], range(HORIZON, HORIZON + 1)), ORDER[0], largest),
            "proxy": (Proxy(RATE, self.instrument), RATE, impact),
        }


class MixedEconomy(Economy):
    @property
    def model(self):
        shared = {"factors": 2, "lags": 1, "observed": (RATE,)}
        if self.kind.startswith("em-favar"):
            return KINDS["em-favar"](**shared)
        return KINDS["mf-favar"](slow=self.names[len(self.names) // 2 : -1], **shared)

    def fit(self):
        aggregations = dict.fromkeys(QUARTERLY, "growth")
        if self.kind.endswith("quarterly rate"):
            aggregations[RATE] = "average"
        values, series = self.values.copy(), []
        for name, column in zip(self.names, values.T, strict=True):
            if aggregation := aggregations.get(name):
                column[:] = aggregate(column, aggregation_weights(aggregation, 3))
                column[np.arange(len(column)) % 3 != 2] = np.nan
            frequency = Frequency.QUARTERLY if aggregation else Frequency.MONTHLY
            series.append(Series(name, "", frequency, 1, aggregation=aggregation))
        panel = Panel(Frequency.MONTHLY, 0, values, tuple(series))
        return self.model.fit_panel(Timeline(panel, 0, Cleaning(em_max_factors=3)).window(panel.last))

    def recursive_impact(self):
        """`em-favar`'s latent shocks are uncorrelated with the rate's, which so is its whole innovation."""
        if self.kind.startswith("em-favar"):
            return ROOT @ ROOT[-1] / np.linalg.norm(ROOT[-1])
        return super().recursive_impact()


@dataclass(frozen=True)
class Together(Identification):
    """Several schemes' shocks side by side, so that one refit of a draw serves them all."""

    schemes: tuple[Identification, ...]

    def identify(self, fit, random):
        found = [scheme.identify(fit, random) for scheme in self.schemes]
        return Shocks(sum((one.names for one in found), ()), np.hstack([one.impact for one in found]))

    def in_draw(self, rows):
        return Together(tuple(scheme.in_draw(rows) for scheme in self.schemes))


def replicate(kind, seed, draws):
    """Whether the band covers each response of one panel: a column for each identification."""
    random = np.random.default_rng([seed, SYSTEMS.index(kind)])
    mixed = kind not in SYSTEMS[:2]
    economy = MixedEconomy.simulate(kind, random, series=30) if mixed else Economy.simulate(kind, random)
    fit, cases = economy.fit(), economy.cases()
    together = Together(tuple(scheme for scheme, _, _ in cases.values()))
    bootstrap = Bootstrap(economy.model, fit, together, HORIZON, seed)
    drawn = [draw for number in range(draws) if (draw := draw_responses(bootstrap, number))]
    every = outputs(fit.series, economy.codes, {})
    scored = {name: every[name] for name in (*SCORED, *economy.names[-4:-1])}
    coverage, first = {}, 0
    for name, (scheme, shock, impact) in cases.items():
        shocks = scheme.identify(fit, random)
        columns, first = slice(first, first + len(shocks.names)), first + len(shocks.names)
        own = [replace(draw, responses=draw.responses[..., columns]) for draw in drawn]
        table = Analysis(fit, shocks, shock, None, HORIZON, scored).responses(own, [0.9])
        truth = economy.responses(impact)[:, [economy.names.index(one) for one in scored]].T.ravel()
        # A response that the scheme sets to zero has no band to judge.
        free = table["upper_90"] - table["lower_90"] > 1e-9
        coverage[name] = ((table["lower_90"] <= truth) & (truth <= table["upper_90"])).astype(float)[free]
    return pd.DataFrame(coverage, table.index).set_axis(table["series"])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=200, help="panels of each kind")
    parser.add_argument("--draws", type=int, default=200, help="bootstrap draws for each panel")
    parser.add_argument("--seed", type=int, default=0, help="that of the first panel")
    parser.add_argument("--systems", nargs="+", choices=SYSTEMS, default=SYSTEMS[:2], help="EM is slow")
    arguments = parser.parse_args()
    seeds, met = range(arguments.seed, arguments.seed + arguments.replications), True
    print("| System | Identification | Coverage | Standard error | Quarterly series |\n|---|---|---|---|---|")
    for kind in arguments.systems:
        covered = pd.concat({seed: replicate(kind, seed, arguments.draws) for seed in seeds})
        shares = covered.groupby(level=0).mean()
        quarterly = covered[covered.index.isin(QUARTERLY, level=1)].mean()
        for name, share in shares.items():
            apart = "" if kind in SYSTEMS[:2] else f"{quarterly[name]:.1%}"
            print(f"| {kind} | `{name}` | {share.mean():.1%} | {share.sem():.1%} | {apart} |", flush=True)
        met &= shares.mean().between(*TARGET).all()
    return 0 if met else 1


if __name__ == "__main__":
    with threadpool_limits(1):
        raise SystemExit(main())
