"""The Monte Carlo of Stevanović (2011), section 3.7: FAVARMA against FAVAR when the factors are MA(1).

    X[t] = Λ F[t] + u[t],   F[t] = η[t] − B η[t−1]
    u[i, t] = ρ_N u[i−1, t] + ξ[i, t],   ξ[i, t] = ρ_T ξ[i, t−1] + ε[i, t]

Prints Markdown tables of MSE ratios, with standard errors in brackets. docs/replications.md sums them up.

The thesis leaves some choices open. Loadings here are standard normal and drawn anew in each replication, the
number of factors is known, and the VARMA settings are the defaults. There are 100 periods of burn-in, and the
recursion across series starts at zero. Exercise 1 pools the errors of ten evenly spaced targets. A squared
error is its expectation over future shocks, at the one origin T. Only some headings of Tables III.I to III.IV
are legible in our copy, so pairing ρ_N = 0.9 with ρ_T = 0.1 is our choice.
"""

import argparse
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from joblib import Parallel, delayed
from scipy.signal import lfilter
from threadpoolctl import threadpool_limits

from favarcast.models.base import Model
from favarcast.models.fitting.estimates import estimate_targets
from favarcast.models.registry import KINDS
from favarcast.numerics import Array
from favarcast.panel.calendar import Frequency
from favarcast.panel.cleaning import Cleaning
from favarcast.panel.horizons import Horizons
from favarcast.panel.panel import Panel, Series
from favarcast.panel.window import Timeline

HORIZONS = Horizons((1, 2, 4, 6, 12, 18, 24, 36))
BENCHMARKS = ("favar-sequential", "favar-direct")
FORMS = ("favarma-dma", "favarma-dar", "favarma-fma", "favarma-far")
BURN_IN = 100
TARGETS_IN_EXERCISE_ONE = 10


@dataclass(frozen=True)
class Design:
    ma: tuple[float, ...]  # the diagonal of B
    var_lags: int
    periods: int
    series: int
    rho_t: float = 0
    rho_n: float = 0
    fixed_shares: bool = False  # exercise 2: the factors explain 75% of series 1 and 50% of the others

    @property
    def label(self) -> str:
        if self.fixed_shares:
            return f"K={len(self.ma)}"
        return f"ρT={self.rho_t} ρN={self.rho_n} T={self.periods} N={self.series}"

    @property
    def targets(self) -> list[int]:
        if self.fixed_shares:
            return [0]
        return np.linspace(0, self.series - 1, TARGETS_IN_EXERCISE_ONE, dtype=int).tolist()

    def models(self) -> list[Model]:
        common = {"factors": len(self.ma), "idiosyncratic_lags": 1}
        benchmarks = [KINDS[kind](lags=self.var_lags, **common) for kind in BENCHMARKS]
        return benchmarks + [KINDS[kind](**common) for kind in FORMS]


def exercise_one(ma: tuple[float, ...], var_lags: int) -> list[Design]:
    return [
        Design(ma, var_lags, *size, *dependence)
        for dependence in [(0.9, 0.5), (0.9, 0.1), (0.1, 0.9), (0.1, 0.1)]
        for size in [(50, 50), (50, 100), (100, 50), (600, 130)]
    ]


EXERCISES = {
    "Exercise 1, case 1": exercise_one((0.5, 0.3), var_lags=6),
    "Exercise 1, case 2": exercise_one((1, 1, 1, 1), var_lags=4),
    "Exercise 2": [
        Design(ma, var_lags=4, periods=100, series=100, fixed_shares=True)
        for ma in [
            (0.2350, 0.2317, 0.5776),
            (0.3365, 0.2420, 0.0610, 0.4735),
            (0.1558, 0.4827, 0.4525, 0.5320, 0.6604, 0.2763),
        ]
    ],
}


def simulate(design: Design, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """A panel (T, N), and the mean and variance (N, steps) of its future given all shocks so far."""
    ma, steps = np.array(design.ma), np.array(HORIZONS.steps)
    loadings = rng.standard_normal((design.series, len(ma)))
    common_variance = loadings**2 @ (1 + ma**2)
    scales = np.ones(design.series)
    if design.fixed_shares:
        shares = np.where(np.arange(design.series) == 0, 0.75, 0.5)
        scales = np.sqrt(common_variance * (1 - shares) / shares)

    shocks = rng.standard_normal((design.periods + 1, len(ma)))
    noise = rng.standard_normal((BURN_IN + design.periods, design.series))
    noise = lfilter([1], [1, -design.rho_t], noise, axis=0)[BURN_IN:]
    own = scales * lfilter([1], [1, -design.rho_n], noise, axis=1)
    values = (shocks[1:] - ma * shocks[:-1]) @ loadings.T + own

    mean = np.outer(own[-1], design.rho_t**steps) - np.outer(loadings @ (ma * shocks[-1]), steps == 1)
    across = scales**2 * np.cumsum(design.rho_n ** (2 * np.arange(design.series)))
    over_time = (1 - design.rho_t ** (2 * steps)) / (1 - design.rho_t**2)
    known_part = np.outer(loadings**2 @ ma**2, steps == 1)
    return values, mean, np.outer(across, over_time) + common_variance[:, None] - known_part


def replicate(design: Design, seed: Sequence[int], replications: int) -> Array:
    """Expected squared errors, shaped (replications, models, steps). NaN where a model has no forecast."""
    series = tuple(Series(f"x{i}", "simulation", Frequency.MONTHLY) for i in range(design.series))
    targets, models = tuple(series[i].name for i in design.targets), design.models()
    cleaning, rng = Cleaning(missing="drop", outliers="keep"), np.random.default_rng(seed)
    losses = np.empty((replications, len(models), len(HORIZONS.steps)))
    with threadpool_limits(1):
        for replication in losses:
            values, mean, variance = simulate(design, rng)
            panel = Panel(Frequency.MONTHLY, 0, values, series)
            window = Timeline(panel, 0, cleaning).window(panel.last)
            for loss, model in zip(replication, models, strict=True):
                estimates = estimate_targets(model, window, targets, HORIZONS)
                forecasts = estimates.forecast(window, targets, HORIZONS).values
                # Integrating over future shocks gives the same MSE as drawing them, with far less noise.
                loss[:] = ((forecasts - mean[design.targets]) ** 2 + variance[design.targets]).mean(axis=0)
    return losses


def ratio(losses: Array, benchmark: Array) -> str:
    """The ratio of mean losses over the replications that have both, with its delta-method standard error."""
    both = ~np.isnan(losses + benchmark)
    if both.sum() < 2:
        return "–"
    losses, benchmark = losses[both], benchmark[both]
    value = losses.mean() / benchmark.mean()
    error = (losses - value * benchmark).std(ddof=1) / benchmark.mean() / np.sqrt(both.sum())
    return f"{value:.3f} ({error:.3f})"


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(f"### {title}\n")
    for row in [header, ["---"] * len(header), *rows]:
        print(f"| {' | '.join(row)} |")
    print()


def report(title: str, results: dict[Design, Array]) -> None:
    header = ["Design", "Form", *(f"h={step}" for step in HORIZONS.steps)]
    for index, benchmark in enumerate(BENCHMARKS):
        rows = [
            [design.label, form.removeprefix("favarma-"), *map(ratio, losses[:, at].T, losses[:, index].T)]
            for design, losses in results.items()
            for at, form in enumerate(FORMS, len(BENCHMARKS))
        ]
        print_table(f"{title}: MSE over that of `{benchmark}` (standard error)", header, rows)
    failed = sum(np.isnan(losses[..., 0]).sum() for losses in results.values())
    print(f"Fits with no one-step forecast: {failed}.\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--replications", type=int, default=400, help="for each design (default: 400)")
    parser.add_argument("--jobs", type=int, default=-1, help="changes no result (default: every core)")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if options.replications < 2:
        parser.error("a standard error needs at least 2 replications")
    with Parallel(options.jobs) as parallel:
        for number, (title, designs) in enumerate(EXERCISES.items()):
            losses = parallel(
                delayed(replicate)(design, (options.seed, number, index), options.replications)
                for index, design in enumerate(designs)
            )
            report(title, dict(zip(designs, losses, strict=True)))


if __name__ == "__main__":
    main()
