"""Small simulated panels, as DataFrames and as the files that users have."""

import warnings

import numpy as np
import pandas as pd

import favarcast

# The tests that run over the whole registry need no large forest or long chain.
_SMALL = {
    "trees": {"trees": 4, "leaf_size": 2},
    "sparse-favar": {"factors": 2, "draws": 10, "burn_in": 2, "thin": 1, "chains": 1},
    "factor-tvp": {"max_steps": 3},
}


def few_steps(*kinds):
    """Keys that cut EM short, for tests of what holds after any number of steps."""
    kinds = {"mf-favar" if kind == "nowcast-combination" else kind for kind in kinds}
    return {f"models.{kind}.max_steps": 8 for kind in kinds & {"mf-favar", "em-favar"}}


def simulate(periods=96, series=6, *, seed=0, start="2000-01", frequency="MS"):
    """Stationary series x0, x1, …, indexed by date: two autoregressive factors, and noise."""
    rng = np.random.default_rng(seed)
    factors, own = rng.standard_normal((periods, 2)), rng.standard_normal((periods, series))
    for row in range(1, periods):
        factors[row] += [0.8, 0.4] * factors[row - 1]
        own[row] += 0.3 * own[row - 1]
    values = factors @ rng.standard_normal((2, series)) + 0.7 * own
    dates = pd.date_range(start, periods=periods, freq=frequency, name="date")
    return pd.DataFrame(values, dates, [f"x{column}" for column in range(series)])


def with_levels(panel):
    """The same information in levels, and the codes that undo them: 5, 2, 1, 5, 2, 1, …"""
    codes = {name: (5, 2, 1)[column % 3] for column, name in enumerate(panel)}
    forms = {5: 100 * np.exp(panel.cumsum() / 100), 2: panel.cumsum(), 1: panel}
    return pd.DataFrame({name: forms[code][name] for name, code in codes.items()}), codes


def with_quarterly(panel, name):
    """One series as the means of its quarters, each in its last month."""
    return panel.assign(**{name: panel[name].rolling(3).mean().where(panel.index.month % 3 == 0)})


def write_csv(path, panel):
    panel.to_csv(path, lineterminator="\n")
    return path


def write_fred_md(path, levels, codes):
    """The layout that the St. Louis Fed publishes: a row of codes, and month/day/year."""
    dated = levels.set_axis([f"{day.month}/1/{day.year}" for day in levels.index])
    header = f"sasdate,{','.join(levels)}\nTransform:,{','.join(str(codes[name]) for name in levels)}\n"
    path.write_text(header + dated.to_csv(header=False, lineterminator="\n"))
    return path


def call(command, data, settings=None, **options):
    """A command of the API on one core, with its warnings left in `notes` alone.

    A series with no code is taken as it is, unless `settings` has None for "data.default_code".
    """
    settings = {"data.default_code": 1, **(settings or {})}
    models = options["models"] if isinstance(options.get("models"), list) else []
    for kind, keys in _SMALL.items():
        if kind in models:
            settings = {f"models.{kind}.{key}": value for key, value in keys.items()} | settings
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", favarcast.FavarcastWarning)
        return getattr(favarcast, command)(data, set=settings, **{"jobs": 1, **options})
