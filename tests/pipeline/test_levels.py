import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.panels import call, simulate

# Each code, written out with pandas.
TRANSFORM = {
    1: lambda x: x,
    2: lambda x: x.diff(),
    3: lambda x: x.diff().diff(),
    4: np.log,
    5: lambda x: np.log(x).diff(),
    6: lambda x: np.log(x).diff().diff(),
    7: lambda x: (x / x.shift() - 1).diff(),
}


def forecast(data, code, quantity="point", horizons="1-5"):
    settings = {"data.codes": dict.fromkeys(data, code), "forecast.quantity": quantity, "forecast.bands": []}
    return call(
        "forecast", data, settings, targets="x0", models=["ar", "di-ar", "favarma-fma"], horizons=horizons
    )


@pytest.mark.parametrize("late", [0, 2])
@pytest.mark.parametrize("quantity", ["point", "average"])
@pytest.mark.parametrize("code", TRANSFORM)
def test_transforming_the_levels_gives_the_forecasts_back(code, quantity, late):
    data = 100 * np.exp(simulate(120).cumsum() / 200)
    data.iloc[len(data) - late :, 0] = np.nan
    for _, rows in forecast(data, code, quantity).forecast.groupby("model"):
        assert list(rows["horizon"]) == list(range(1 - late, 6))
        path = (
            TRANSFORM[code](pd.concat([data["x0"].dropna(), rows["level"]])).to_numpy()[-len(rows) :].copy()
        )
        if quantity == "average":
            path[late:] = path[late:].cumsum() / np.arange(1, 6)
        assert_allclose(path, rows["forecast"], atol=1e-10)


def test_a_level_does_not_depend_on_the_other_horizons_asked_for():
    data = simulate(120).cumsum()
    alone, among = (forecast(data, 2, horizons=horizons).forecast for horizons in ("4", "1-5"))
    assert_allclose(alone["level"], among.query("horizon == 4")["level"])


def test_a_level_published_after_a_long_gap_anchors_the_path():
    data = simulate(120).cumsum()
    data.iloc[-5:-1, 0] = np.nan
    rows = forecast(data, 2).forecast.query("model == 'ar'").set_index("horizon")
    assert rows.loc[0, "level"] == data["x0"].iloc[-1]
    assert rows.loc[1, "level"] == pytest.approx(data["x0"].iloc[-1] + rows.loc[1, "forecast"])
