import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.panels import call, simulate


@pytest.mark.parametrize("code", range(1, 8))
@pytest.mark.parametrize("late", [0, 2])
def test_level_walks_on_with_its_mean_change_whatever_the_code(code, late):
    levels = 100 * np.exp((simulate(40, 2) + 0.5).cumsum() / 100)
    known, ahead = levels["x0"].to_numpy()[: 40 - late].copy(), late + np.array([1, 5])
    levels.iloc[40 - late :, 0] = np.nan
    keys = {"data.codes": {"x0": code}, "forecast.bands": []}
    table = call("forecast", levels, keys, targets="x0", models="rw-drift", horizons=[1, 5]).forecast
    if code == 7:
        expected = known[-1] * np.mean(known[1:] / known[:-1]) ** ahead
    elif code > 3:
        expected = known[-1] * (known[-1] / known[0]) ** (ahead / (len(known) - 1))
    else:
        expected = known[-1] + ahead * (known[-1] - known[0]) / (len(known) - 1)
    assert_allclose(table.loc[table["horizon"] > 0, "level"], expected)


@pytest.mark.parametrize(("noise", "share"), [(0.001, 1), (20, 0)])
def test_the_local_walk_keeps_a_recent_drift_only_as_far_as_it_stands_out(noise, share):
    changes = np.where(np.arange(300) < 180, 5, 1) + noise * np.random.default_rng(0).standard_normal(300)
    data = simulate(300, 2).assign(x0=changes.cumsum() - 1e4)
    keys = {"data.codes.x0": 2, "forecast.bands": []}
    table = call("forecast", data, keys, targets="x0", models="rw-local", horizons="1,12").forecast
    assert list(table["forecast"]) == pytest.approx([share, share], abs=0.02)
