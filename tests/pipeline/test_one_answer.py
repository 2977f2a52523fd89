"""`forecast` and `nowcast` give the same figure for a period."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from favarcast.models.registry import KINDS
from tests.panels import call, few_steps, simulate, with_levels

NOWCASTING = [kind for kind, model in KINDS.items() if model.can_nowcast]
TARGETS = ["gdp", "x0", "x1", "x2"]


def awkward(case):
    """Levels to the middle of a quarter or its end, with x0 one month late, x2 two, and gdp a quarter."""
    values = simulate(120 if case == "end of quarter" else 119, 9)
    keys = {"data.seasonal": "dummies"} if case == "seasons" else {}
    if case == "shift":
        values.iloc[-14:, [2, 8]] += 60
    elif case == "crisis":
        values.iloc[-2] -= 60
    elif case == "seasons":
        values += 3 * np.sin(np.arange(len(values)))[:, None] + 5 * (values.index.month == 12)[:, None]
    elif case == "average":
        keys = {"forecast.quantity": "average", "evaluate.window": 90}
    levels, codes = with_levels(values)
    levels["gdp"] = levels.pop("x8").rolling(3).mean().where(levels.index.month % 3 == 0)
    levels.iloc[-1, 0] = levels.iloc[-2:, 2] = levels.iloc[-2, 1] = levels.iloc[-3:, -1] = np.nan
    codes["gdp"] = codes.pop("x8")
    return levels, keys | {"data.codes": codes, "forecast.bands": [], "nowcast.bands": []}


@pytest.mark.parametrize("model", NOWCASTING)
@pytest.mark.parametrize("case", ["end of quarter", "shift", "crisis", "seasons", "average"])
def test_forecast_and_nowcast_agree(model, case):
    levels, keys = awkward(case)
    options = {"settings": keys | few_steps(model), "targets": TARGETS, "models": [model]}
    nowcasts = call("nowcast", levels, **options).nowcast.query("not published")
    forecasts = call("forecast", levels, horizons=[1, 2, 3, 4], **options).forecast
    both = nowcasts.merge(forecasts, on=["target", "date"])
    assert len(both) == len(nowcasts) >= 8
    assert_allclose(both["level_x"], both["level_y"], rtol=1e-10, equal_nan=False)
    # An average of one period is its value.
    both = both[both["horizon"] <= 1] if case == "average" else both
    assert_allclose(both["value"], both["forecast"], rtol=0, atol=1e-10, equal_nan=False)
    if case == "shift":
        assert_allclose(both.query("target in ['gdp', 'x2']")["value"], 60, atol=15)


@pytest.mark.parametrize("model", ["ar", "mf-favar"])
def test_a_past_nowcast_is_the_forecast_of_that_time(model):
    levels, keys = awkward("end of quarter")
    keys |= few_steps("mf-favar")
    evaluation = {"nowcast.evaluate": True, "nowcast.first": "2009Q2", "nowcast.last": "2009Q2"}
    past = call("nowcast", levels, keys | evaluation, targets="gdp", models=["mf-favar"]).nowcast_backtest
    then = levels[:"2009-06"].copy()
    then.iloc[-1, [0, -1]] = then.iloc[-2:, 2] = np.nan
    made = call("forecast", then, keys, targets="gdp", models=[model], horizons=[1]).forecast
    expected = made.query("horizon == 0")["forecast"].item()
    assert past.query("model == @model and month == 3")["value"].item() == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("chosen", [{}, {"nowcast.model": "em-favar"}])
@pytest.mark.parametrize("case", ["end of quarter", "seasons"])
def test_the_headline_forecast_of_a_quarterly_target_starts_from_the_pipelines_nowcast(chosen, case):
    levels, keys = awkward(case)
    options = {"settings": keys | chosen | few_steps("mf-favar", "em-favar"), "targets": "gdp"}
    nowcasts = call("nowcast", levels, **options).nowcast.query("not published")
    forecasts = call(
        "forecast", levels, models=["combination", "di-ar"], horizons=[1, 2, 3, 4], **options
    ).forecast
    both = nowcasts.merge(forecasts, on="date").set_index("model")
    assert_allclose(both.loc["combination", "forecast"], nowcasts["value"], rtol=0, atol=1e-10)
    assert (both.loc["di-ar"].eval("abs(forecast - value)") > 1e-3).all()


def test_a_pool_of_ones_own_keeps_its_members_for_a_quarterly_target():
    levels, keys = awkward("end of quarter")
    keys |= {"models.combination.members": ["ar"], "models.combination.adjustments": []}
    table = call(
        "forecast", levels, keys, targets="gdp", models=["ar", "combination"], horizons=[3, 12]
    ).forecast
    assert_allclose(*table.pivot(index="model", columns="horizon", values="forecast").to_numpy())
