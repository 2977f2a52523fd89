import numpy as np
import pandas as pd
import pytest

from favarcast.errors import InputError
from tests.panels import call, simulate


def mixed_data():
    data = simulate(120)
    data["gdp"] = data.pop("x5").rolling(3).mean().where(data.index.month % 3 == 0)
    return data


def evaluate(data, jobs=1, **keys):
    keys = {"model": "mf-favar", "evaluate": True, "first": "2009Q1", "last": "2009Q2", "bands": [], **keys}
    settings = {"models.mf-favar.factors": 1, "models.mf-favar.max_steps": 3}
    return call("nowcast", data, settings | {f"nowcast.{key}": keys[key] for key in keys}, jobs=jobs)


def test_each_quarter_is_nowcast_in_each_of_its_months():
    data = mixed_data()
    result = evaluate(data)
    own = result.nowcast_backtest.query("model == 'mf-favar'")
    assert list(own) == ["target", "model", "origin", "month", "date", "value", "actual", "status"]
    assert list(own["origin"]) == list(pd.date_range("2009-01", "2009-06", freq="MS"))
    assert list(own["month"]) == [1, 2, 3] * 2
    assert list(own["actual"]) == pytest.approx(np.repeat(data["gdp"]["2009-01":"2009-06"].dropna(), 3))
    assert list(result.nowcast_scores["n"]) == [2] * 6


def test_codes_are_not_chosen_on_data_after_the_first_origin():
    data, keys = mixed_data(), {"data.default_code": None, "models.mf-favar.max_steps": 3}
    keys |= {
        "nowcast.bands": [],
        "nowcast.evaluate": True,
        "nowcast.first": "2006Q1",
        "nowcast.last": "2006Q1",
    }
    trending = data.copy()
    trending.loc["2006-04":, "x0"] += np.arange(45)
    one, two = (call("nowcast", each, keys).nowcast_backtest for each in (data, trending))
    assert one["value"].notna().all()
    pd.testing.assert_frame_equal(one, two)


def test_results_are_the_same_for_any_jobs():
    one, two = (evaluate(mixed_data(), jobs).nowcast_backtest for jobs in (1, 2))
    pd.testing.assert_frame_equal(one, two, check_exact=True)


@pytest.mark.parametrize(("blank", "lag"), [(2, 2), (40, 6)])
def test_the_ragged_edge_sets_the_lag_up_to_a_cap(blank, lag):
    ragged, span = mixed_data(), {"first": "2005Q1", "last": "2005Q1"}
    ragged.iloc[-blank:, 0] = np.nan
    given = evaluate(mixed_data(), publication_lags={"x0": lag}, **span).nowcast_backtest
    pd.testing.assert_frame_equal(evaluate(ragged, **span).nowcast_backtest, given)
    assert not given.equals(evaluate(mixed_data(), **span).nowcast_backtest)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"publication_lags": {"gdb": 1}}, 'Did you mean "gdp"'),
        ({"publication_lags": {"gdp": 0}}, "gdp is 0.*1 or more"),
        ({"last": "2030Q1"}, "nowcast.last is 2030Q1.*to 2009-12"),
        ({"first": "2009Q3"}, "Swap them"),
        ({"targets": ["x0"]}, '"x0" is monthly'),
    ],
)
def test_bad_settings_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        evaluate(mixed_data(), **keys)


def test_the_next_quarters_band_comes_from_errors_made_as_far_ahead():
    noise = np.random.default_rng(0).standard_normal((3, 180))
    data = pd.DataFrame({"x0": noise[0], "x1": noise[1]}, simulate(180).index)
    data["gdp"] = (data["x0"].rolling(3).mean() + 0.05 * noise[2]).where(data.index.month % 3 == 0)[:-1]
    keys = {"nowcast.model": "bridge", "nowcast.bands": [0.9], "nowcast.lookback": 30}
    widths = call("nowcast", data, keys).nowcast.eval("upper_90 - lower_90")
    # This quarter's months are all in. The next is a mean of three that nothing foretells.
    assert widths[1] < 0.7
    # Thirty errors measure a width with a standard error of about a quarter.
    assert widths[2] == pytest.approx(2 * 1.645 / np.sqrt(3), rel=0.5)


def test_bands_cover_narrow_through_the_quarter_and_are_those_of_the_day():
    data = simulate(360, 4)
    noise = 0.2 * np.random.default_rng(0).normal(size=360)
    data["gdp"] = (data["x0"].rolling(3).mean() + noise).where(data.index.month % 3 == 0)
    keys = {"model": "bridge", "bands": [0.9], "first": "2015Q1", "last": "2029Q4"}
    result = evaluate(data, **keys)
    past = result.nowcast_backtest.query("model == 'bridge'").set_index("origin")
    widths = (past["upper_90"] - past["lower_90"]).groupby(past["month"]).mean()
    assert widths[1] > 1.2 * widths[2] > 1.4 * widths[3]
    scores = result.nowcast_scores.query("model == 'bridge'").set_index("month")
    inside = past["actual"].between(past["lower_90"], past["upper_90"])
    np.testing.assert_allclose(scores["coverage_90"], inside.groupby(past["month"]).mean())
    np.testing.assert_allclose(scores["bias"], (past["value"] - past["actual"]).groupby(past["month"]).mean())
    assert 0.82 < inside.mean() < 0.97
    assert scores.loc[3, "dm_pvalue"] < 0.01
    today = evaluate(data[:"2025-05"], **keys | {"evaluate": False, "first": None, "last": None}).nowcast
    columns = ["value", "lower_90", "upper_90"]
    np.testing.assert_allclose(
        today.loc[1, columns].astype(float), past.loc["2025-05-01", columns].astype(float)
    )
