"""On awkward series, every model's forecast is within reach of the history, or its status says why not."""

import numpy as np
import pytest

from favarcast.models.registry import KINDS
from tests.panels import call, few_steps, simulate

PERIODS = 60


def awkward(seed):
    """Series by name, with a code for each."""
    rng = np.random.default_rng(seed)
    walk, rows = rng.standard_normal(PERIODS).cumsum(), np.arange(PERIODS)
    index = 100 * np.exp(walk / 100)
    series = {
        "steps": (0.25 * np.cumsum(rng.random(PERIODS) < 0.08) + (rows > 5), [1, 2, 3]),
        "zeros": (np.where(rng.random(PERIODS) < 0.7, 0, rng.exponential(100, PERIODS)), [1, 2, 3]),
        "break": (
            index * np.where(rows >= rng.integers(30, PERIODS), 10.0 ** rng.choice([-3, 2]), 1),
            [2, 4, 5, 6, 7],
        ),
        "spike": (index * np.where(rows == PERIODS - rng.integers(1, 4), 50, 1), [2, 5, 6, 7]),
        "three values": (np.where(rows >= PERIODS - 3, index, np.nan), [1, 2, 5]),
        "three levels": (rng.choice([1.0, 2.0, 3.0], PERIODS), [1, 2, 5, 6]),
        "nearly constant": (5 + 1e-7 * (rows == rng.integers(PERIODS)), [1, 2, 5]),
        "late to move": (np.where(rows < PERIODS - 4, 1.0, rng.uniform(1, 9, PERIODS)), [1, 2, 3, 5]),
    }
    codes = {name: int(rng.choice(allowed)) for name, (_, allowed) in series.items()}
    return simulate(PERIODS, 4, seed=seed).assign(**{name: one[0] for name, one in series.items()}), codes


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("model", KINDS)
def test_a_forecast_is_near_the_history_or_has_a_reason(model, seed):
    data, codes = awkward(seed + 2 * list(KINDS).index(model))
    keys = {"data.codes": codes, "forecast.bands": [], "forecast.until": "horizons"} | few_steps(model)
    table = call("forecast", data, keys, targets=list(codes), models=[model, "ar"], horizons=[1, 6]).forecast
    transformed = call("transform", data, keys, targets=list(codes), models=[model]).stationary
    assert (table["forecast"].notna() == table["status"].str.startswith("ok")).all()
    for name, rows in table.dropna(subset="forecast").groupby("target"):
        lowest, highest = transformed[name].min(), transformed[name].max()
        reach = 5 * (highest - lowest) + 1e-8 * abs(highest) + 1e-11
        assert rows["forecast"].between(lowest - reach, highest + reach).all(), name
        assert rows["level"].between(0, 100 * data[name].max()).all(), name
