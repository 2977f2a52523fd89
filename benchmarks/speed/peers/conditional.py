"""One Bayesian VAR's conditional forecast, by favarcast or by the Bank of England's package bvar.

    python -m benchmarks.speed.peers.conditional PACKAGE DRAWS

Each runs in its own environment, and prints the seconds of a fit and the draws, with what they give.
"""

import json
import sys
import time
from dataclasses import replace
from importlib.metadata import version

import numpy as np

SERIES, PERIODS, LAGS, STEPS, TIGHTNESS = 7, 240, 5, 12, 0.2
# The first two series are held this far from their last values, for so many periods.
MOVES, HELD = (2.0, -1.0), 8


def levels() -> np.ndarray:
    changes = np.random.default_rng(0).standard_normal((PERIODS, SERIES)) @ np.triu(np.ones((SERIES, SERIES)))
    for row in range(1, PERIODS):
        changes[row] += 0.3 * changes[row - 1] + 0.2 * changes[row - 1, 0]
    values = 20 + changes.cumsum(axis=0)
    # The package starts its dummies from the rows after the lags, and the paper from the lags.
    values[:LAGS] = values[LAGS : 2 * LAGS]
    return values


def on_gaussian_baseline(model, values, conditions, steps, draws, shocks=(), undrawn=()):
    """A scenario whose baseline is the model's own system, on monthly levels x0, x1, … with code 1.

    `conditions` are (column, step, value, spread). The columns `undrawn` have no draws, as if no targets.
    Returns the central paths (steps, series), the draws (draws, steps, series) and the solution.
    """
    from favarcast.outlook.scenarios.central import solve
    from favarcast.outlook.scenarios.conditions import Condition, Scenario
    from favarcast.outlook.scenarios.draws import scenario_paths
    from favarcast.outlook.scenarios.responses import Responses
    from favarcast.panel.horizons import Horizons
    from favarcast.panel.paths import Paths
    from favarcast.panel.views import View
    from favarcast.panel.window import Frequency, complete_window

    names, origin = tuple(f"x{column}" for column in range(values.shape[1])), len(values) - 1
    window = complete_window(names, values, Frequency.MONTHLY, origin)
    ahead = model.fit(window, names, Horizons(tuple(range(1, steps + 1)))).predict(window).values
    baseline = {}
    for series, past, future in zip(window.series, values.T, ahead, strict=True):
        whole = np.append(past, future)
        baseline[series.name] = Paths(series, 0, past, whole, np.empty((0, steps)), whole)
    responses = Responses(model.joint_system(window, names, shocks), window, baseline)
    drawn = np.random.default_rng(1).standard_normal((draws, responses.count))
    for name in (name for column, name in enumerate(names) if column not in undrawn):
        baseline[name] = replace(
            baseline[name], draws=baseline[name].future + drawn @ responses.loadings(name).T
        )
    view = View(Frequency.MONTHLY, "level")
    held = tuple(Condition(names[at], view, origin + step, *rest, "") for at, step, *rest in conditions)
    solution = solve(Scenario("given", held, tuple(shocks)), baseline, responses)
    paths = scenario_paths(solution, baseline, draws, 0).values()
    return np.stack([one.future for one in paths], -1), np.stack([one.draws for one in paths], -1), solution


def favarcast(values, draws):
    from favarcast.models.var.bvar import Bvar

    model = Bvar(series=[], lags=LAGS, tightness=TIGHTNESS, volatility="constant")
    held = [(at, step + 1, values[-1, at] + move, 0) for at, move in enumerate(MOVES) for step in range(HELD)]
    central, paths, _ = on_gaussian_baseline(model, values, held, STEPS, draws)
    return lambda: (central, paths, paths)


def bvar(values, draws):
    import pandas as pd
    from bvar import BVAR, NaturalConjugate
    from bvar.forecast.conditional import get_constraint

    prior, held = NaturalConjugate(), np.full((STEPS, SERIES), np.nan)
    held[:HELD, : len(MOVES)] = values[-1, : len(MOVES)] + MOVES
    prior.set_priors(c1=TIGHTNESS, lambda_constant=1e7)
    # The two estimate the prior's scale on different rows, so the package is given ours.
    pairs = zip(values[LAGS:-1].T, values[LAGS + 1 :].T, strict=True)
    scale = np.diag([np.polyfit(x, y, 1, full=True)[1][0] / (len(y) - 2) for x, y in pairs])
    prior._compute_S0_nu0 = lambda *_: (scale, SERIES + 2)
    model = BVAR(LAGS, prior, stationary=False, optimisation_method="none", random_state=0)
    frame = pd.DataFrame(values, pd.period_range("1960Q1", periods=PERIODS, freq="Q")).add_prefix("x")
    model.sample(frame, N_draws=draws, progressbar=False)
    paths = model.forecast(STEPS, held, N_draws=draws, N_burn=0).forecast_conditional[:, -STEPS:]

    def at_the_posterior_mean():
        """Its paths draw the parameters too, which ours take as known."""
        given = dict(zip(("C", "f", "Sigma_f", "shape_f"), get_constraint(held, None, None), strict=True))
        given |= {"last_p_obs": values[-LAGS:], "p": LAGS, "n": SERIES, "h": 0, "H": STEPS, "rng": model.rng}
        given |= {"constraint_sampler": None, "method": "andersson_et_al"}
        model.sample(frame, point_only=True, progressbar=False)
        central, *fixed = (
            model.model.sample_conditional_forecast(model.posterior_state_point, point_only=not draw, **given)
            for draw in range(1 + draws)
        )
        return central.reshape(held.shape), np.reshape(fixed, paths.shape), paths

    return at_the_posterior_mean


def main(package: str, draws: str) -> None:
    run, values = {"favarcast": favarcast, "bvar": bvar}[package], levels()
    run(values, 2)  # Imports what it needs.
    start = time.process_time()
    results = run(values, int(draws))
    seconds = time.process_time() - start
    central, fixed, paths = (one[..., len(MOVES) :] for one in results())
    moments = {"central": central, "mean": fixed.mean(axis=0), "spread": fixed.std(axis=0)}
    moments |= {"whole_spread": paths.std(axis=0)}
    found = {name: one.tolist() for name, one in moments.items()}
    print(json.dumps({"seconds": seconds, "version": version(package), **found}))


if __name__ == "__main__":
    main(*sys.argv[1:])
