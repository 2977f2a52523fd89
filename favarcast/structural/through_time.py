"""An identified shock through time, and the policy rate that the system implies without it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from favarcast.numerics import Array
from favarcast.numerics.polynomials import spectral_radius
from favarcast.numerics.varma import Varma
from favarcast.structural.analysis import Analysis, band_columns


def shocks_table(analysis: Analysis) -> pd.DataFrame:
    """A posterior's is the mean of its draws."""
    paths = np.array([one.shock_path() for one in analysis.members])
    if analysis.shocks.either_sign:
        paths *= np.where(paths @ analysis.shock_path() < 0, -1, 1)[:, None]
    first = analysis.fit.system.dynamics.presample
    dates = analysis.fit.frequency.timestamps(analysis.fit.periods[first:])
    return pd.DataFrame({"shock": analysis.shock, "date": dates, "value": paths.mean(axis=0)[first:]})


def implied_table(analysis: Analysis, bands: Sequence[float]) -> pd.DataFrame:
    """For a shock to an observed factor: the path that its own equation gives it without those shocks.

    The other factors stay as they were, so this is a policy rule with smoothing, as in Beyeler and
    Kaufmann's Figure 7. An equation that is explosive by itself gives no path, and none give no rows.
    """
    fit, name = analysis.fit, analysis.shock
    stable = [one for one in analysis.members if spectral_radius(_own_equation(one).ar) < 1]
    actual = fit.values[:, fit.series.index(name)]
    paths = actual[:, None] - np.column_stack([*map(_due_to_own_shocks, stable)] or [actual])
    columns = {"actual": actual, "implied": np.median(paths, axis=1)}
    if len(analysis.members) > 1:
        columns |= band_columns("", paths, bands)
    table = pd.DataFrame({"series": name, "date": fit.frequency.timestamps(fit.periods), **columns})
    return table.iloc[fit.system.dynamics.presample if stable else len(table) :].reset_index(drop=True)


def _own_equation(analysis: Analysis) -> Varma:
    dynamics, row = analysis.fit.system.dynamics, analysis.fit.factor_names.index(analysis.shock)
    own = slice(row, row + 1)
    return Varma(dynamics.ar[:, own, own], dynamics.ma[:, own, own], dynamics.covariance[own, own])


def _due_to_own_shocks(analysis: Analysis) -> Array:
    fit, shocks = analysis.fit, analysis.shocks
    impact = fit.loadings_of([analysis.shock])[0] @ shocks.impact[:, shocks.names.index(analysis.shock)]
    pulses = impact * analysis.shock_path()[:, None]
    return _own_equation(analysis).simulate(np.zeros(pulses.shape), pulses)[:, 0]
