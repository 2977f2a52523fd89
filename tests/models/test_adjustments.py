"""Series as they really come, each simulated with a known future."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from favarcast import InputError
from tests.panels import call, simulate

PERIODS = 156
SEASON = np.array([0.7, 0.7, 0.85, 0.95, 1.05, 1.15, 1.4, 1.45, 1.1, 0.95, 0.8, 0.9])
MONTHS = np.arange(PERIODS + 12)
NOISE = np.random.default_rng(0).standard_normal(len(MONTHS))
GROWING = 100 * np.exp(np.cumsum(0.003 + 0.002 * NOISE))


def beside_others(values):
    return simulate(len(values), 4).assign(y=values)


def ahead(values, code, settings=None, model="combination", **options):
    """The forecasts of the next year, by horizon, and the notes."""
    keys = {"data.codes.y": code, "forecast.lookback": 60, "forecast.draws": 0, **(settings or {})}
    result = call(
        "forecast", beside_others(values), keys, targets="y", models=model, horizons="1-12", **options
    )
    return result.forecast.set_index("horizon"), " ".join(result.notes)


def central(values, code, settings=None, model="combination"):
    return ahead(values, code, {"forecast.bands": [], **(settings or {})}, model)[0]["level"].to_numpy()


FALLING = np.linspace(30, 0.1, PERIODS) + 0.02 * np.abs(NOISE[:PERIODS])


@pytest.mark.parametrize("quantity", ["point", "average"])
@pytest.mark.parametrize("model", ["ar", "combination"])
def test_a_series_that_was_never_negative_stops_at_zero(model, quantity):
    table, notes = ahead(FALLING, 2, {"forecast.quantity": quantity}, model)
    assert table["level"].iloc[-1] == table["level_lower_90"].min() == 0
    changes = table["forecast"].cumsum() if quantity == "point" else table["forecast"] * table.index
    assert_allclose(FALLING[-1] + changes, table["level"], atol=1e-12)
    assert "held at zero" in notes


@pytest.mark.parametrize("lifted", [{"data.bounds.y": "none"}, {"data.floor": False}])
def test_the_floor_can_be_lifted(lifted):
    assert central(FALLING, 2, lifted)[-1] == pytest.approx(0.1 - 12 * 29.9 / 155, abs=0.15)


def test_one_negative_value_lifts_the_floor():
    assert central(np.append(FALLING[:-1], -0.01), 2)[-1] < -1


@pytest.mark.parametrize("code", [1, 2, 5])
def test_levels_bands_and_paths_keep_within_given_bounds(code):
    share = np.minimum(np.linspace(40, 99.9, PERIODS) + 0.05 * NOISE[:PERIODS], 100)
    keys = {"data.codes.y": code, "data.bounds.y": [0, 100], "forecast.lookback": 24}
    result = call("forecast", beside_others(share), keys, targets="y", models="combination")
    assert result.forecast["level_upper_90"].max() == result.paths["level"].max() == 100


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"data.bounds.y": [0, 110]}, r"data\.bounds\.y is \[0, 110\]"),
        ({"data.bounds.y": [5, 1]}, r"data\.bounds\.y"),
        ({"data.breaks.y": ["2031-01"]}, r"data\.breaks\.y is 2031-01"),
        ({"data.breaks.y": ["2000-01"]}, r"data\.breaks\.y is 2000-01"),
        ({"forecast.draws": 10**6}, r"forecast\.draws"),
        ({"forecast.until": "2005-01"}, r"forecast\.until"),
    ],
)
def test_settings_that_the_data_contradicts_are_refused_by_their_key(keys, named):
    with pytest.raises(InputError, match=named):
        ahead(GROWING[:PERIODS], 5, keys)


@pytest.mark.parametrize(
    ("code", "factor", "age"), [(5, 0.6, 3), (5, 1e-3, 1), (6, 0.5, 20), (2, 1000, 5), (4, 0.6, 8)]
)
def test_a_change_of_base_is_named_and_kept_out_of_the_drift_and_the_bands(code, factor, age):
    rebased = GROWING * np.where(PERIODS - 1 - age <= MONTHS, factor, 1)
    table, notes = ahead(rebased[:PERIODS], code)
    last = table.iloc[-1]
    assert_allclose(last[["level_lower_90", "level", "level_upper_90"]].astype(float), rebased[-1], rtol=0.06)
    assert f"y ({pd.Period('2012-12') - age})" in notes
    assert "data.breaks" in notes


@pytest.mark.parametrize("model", ["ar", "combination"])
def test_a_break_that_is_declared_counts_from_its_first_month(model):
    rebased = GROWING * np.where(MONTHS >= PERIODS - 1, 0.5, 1)
    table, notes = ahead(rebased[:PERIODS], 5, {"data.breaks.y": "2012-12", "data.outliers": "keep"}, model)
    assert_allclose(table[["level_lower_90", "level_upper_90"]].iloc[-1], rebased[-1], rtol=0.05)
    assert "outlier" not in notes


@pytest.mark.parametrize("shock", [[0.5, 1, 1, 1], [0.85, 0.7, 0.78, 0.85], [3.3, 3, 2.5, 2.3]])
def test_a_spike_or_a_crash_is_no_break(shock):
    values = GROWING[:PERIODS].copy()
    values[-4:] *= shock
    assert "change of base or definition" not in ahead(values, 5, {"forecast.bands": []})[1]


@pytest.mark.parametrize("code", [1, 2, 5])
def test_seasons_grow_with_the_level(code):
    truth = np.exp(0.008 * MONTHS) * np.resize(SEASON, len(MONTHS))
    shares = central((truth * (1 + 0.005 * NOISE))[:PERIODS], code) / truth[PERIODS:]
    assert shares.mean() == pytest.approx(1, abs=0.03)
    # The seasons themselves differ by a factor of two.
    assert np.abs(np.diff(shares)).max() < 0.01


def test_seasons_of_a_fixed_size_stay_that_size():
    truth = 10 + MONTHS / 2 + 10 * np.resize(SEASON, len(MONTHS))
    assert_allclose(central((truth + 0.1 * NOISE)[:PERIODS], 2), truth[PERIODS:], atol=0.4)


def test_closed_months_stay_closed_and_open_ones_keep_their_own_band():
    truth = GROWING * np.resize([0, 0, 0, 0, 1, 4, 9, 10, 4, 1, 0, 0], len(MONTHS))
    table, _ = ahead((truth * (1 + 0.03 * NOISE[::-1]))[:PERIODS], 2)
    assert_allclose(table["level"], truth[PERIODS:], rtol=0.08)
    widths = table["level_upper_90"] - table["level_lower_90"]
    assert widths[12] == 0
    assert 0.05 < widths[7] / table["level"][7] < 0.4


def test_a_closure_leaves_neither_its_seasons_nor_its_errors_behind():
    truth = GROWING * np.resize(SEASON, len(MONTHS))
    share = np.ones(len(MONTHS))
    share[100:124], share[124:132] = 0.01 * (1 + np.abs(NOISE[:24])), np.linspace(0.2, 1, 8)
    table, _ = ahead((truth * share * (1 + 0.01 * NOISE[::-1]))[:PERIODS], 2)
    for column, within in ("level", 0.05), ("level_lower_90", 0.15), ("level_upper_90", 0.15):
        assert_allclose(table[column], truth[PERIODS:], rtol=within)


def test_seasons_show_in_under_three_years():
    truth = 100 * np.resize(SEASON, 47)
    assert_allclose(central((truth * (1 + 0.02 * NOISE[:47]))[:35], 4), truth[35:], rtol=0.06)


def test_a_quarterly_target_in_a_monthly_panel_keeps_its_seasons():
    truth = GROWING[2::3] * np.resize([0.85, 1, 1.05, 1.1], len(MONTHS) // 3)
    quarters = pd.DataFrame({"gdp": truth[:-4]}, pd.date_range("2000", periods=PERIODS // 3, freq="QS"))
    keys = {"data.codes.gdp": 5, "forecast.bands": []}
    result = call(
        "forecast", [simulate(PERIODS), quarters], keys, targets="gdp", models="combination", horizons="1-12"
    )
    assert_allclose(result.forecast["level"], truth[-4:], rtol=0.02)


def test_a_rate_that_moves_in_steps_may_take_one_after_years_of_standing_still():
    rate = 0.25 * np.cumsum((NOISE[:PERIODS] > 0.8) & (MONTHS[:PERIODS] < 100)) + 1
    last = ahead(rate, 2)[0].iloc[-1]
    assert last["level_lower_90"] <= rate[-1] - 0.2
    assert last["level_upper_90"] >= rate[-1] + 0.25
    assert last["level"] == pytest.approx(rate[-1], abs=0.25)


def test_a_burst_of_inflation_is_followed_more_with_each_month_and_with_no_cliff():
    def next_rise(months):
        burst = np.cumsum(0.15 * (MONTHS[:PERIODS] >= PERIODS - months))
        values = GROWING[:PERIODS] * np.exp(burst)
        return np.log(central(values, 5)[0] / values[-1])

    rises = np.array([next_rise(months) for months in range(1, 9)])
    assert rises[0] < 0.01
    assert 0.11 < rises[4] < rises[-1] < 0.153
    assert (np.diff(rises) > 0).all()
    assert np.diff(rises)[1:].max() < 0.04


@pytest.mark.parametrize("code", [1, 2])
def test_a_jump_leaves_a_rate_over_a_year_after_twelve_months(code):
    monthly = 0.2 + 0.1 * np.random.default_rng(1).standard_normal(len(MONTHS) + 11)
    monthly[-12 - 9] += 5
    yearly = np.convolve(monthly, np.ones(12), "valid")
    assert_allclose(
        central(yearly[:PERIODS], code, {"data.year_on_year.y": True}), yearly[PERIODS:], atol=0.9
    )
    assert "data.year_on_year" in ahead(yearly[:PERIODS], code, {"forecast.bands": []})[1]
    assert (
        "year_on_year"
        not in ahead(yearly[:PERIODS], code, {"forecast.bands": [], "data.year_on_year.y": False})[1]
    )


@pytest.mark.parametrize(("code", "line"), [(2, 5 + 2.5 * MONTHS), (3, 5 + 2.5 * MONTHS), (5, 1.01**MONTHS)])
def test_an_exact_trend_goes_on(code, line):
    table, _ = ahead(line[:PERIODS], code)
    for column in "level", "level_lower_90", "level_upper_90":
        assert_allclose(table[column], line[PERIODS:], rtol=1e-9)


@pytest.mark.parametrize("quantity", ["point", "average"])
@pytest.mark.parametrize(("twice", "once"), [(6, 5), (3, 2), (7, 5)])
def test_a_second_difference_is_forecast_from_the_first_and_reported_in_its_own_units(twice, once, quantity):
    keys = {"forecast.bands": [], "forecast.quantity": quantity, "data.start": "2000-06"}
    table, _ = ahead(GROWING[:PERIODS], twice, keys)
    assert_allclose(table["level"], central(GROWING[:PERIODS], once, keys), rtol=2e-3)
    levels = np.append(GROWING[PERIODS - 2 : PERIODS], table["level"])
    expected = {6: np.diff(np.log(levels), 2), 3: np.diff(levels, 2), 7: np.diff(levels[1:] / levels[:-1])}[
        twice
    ]
    expected = expected.cumsum() / np.arange(1, 13) if quantity == "average" else expected
    assert_allclose(table["forecast"], expected, atol=1e-12)


def test_working_days_filled_in_ahead_do_not_move_the_origin():
    data = beside_others(GROWING[:96])
    days = np.busday_count(*(data.index.shift(by, "MS").to_numpy("datetime64[D]") for by in (0, 1)))
    filled = data.iloc[:84].join(pd.Series(days, data.index, name="days"), how="right")
    options = {"targets": "y", "models": "ar", "settings": {"data.codes.y": 5, "forecast.lookback": 12}}
    result = call("forecast", filled, **options)
    pd.testing.assert_frame_equal(result.forecast, call("forecast", filled[:84], **options).forecast)
    assert any("data.end" in note for note in result.notes)


def test_other_series_that_run_far_ahead_of_every_target_are_named():
    data = beside_others(np.append(GROWING[:84], np.full(12, np.nan)))
    notes = call("forecast", data, {"forecast.bands": []}, targets="y", models="ar").notes
    assert any('data.end = "2006-12"' in note for note in notes)


def test_any_model_gets_adjustments_on_request_and_none_by_default():
    truth = 100 * np.resize(SEASON, len(MONTHS))
    values = (truth * (1 + 0.01 * NOISE))[:PERIODS]
    asked = central(values, 5, {"models.di.adjustments": "seasons"}, "di")
    assert_allclose(asked, truth[PERIODS:], rtol=0.04)
    assert np.abs(central(values, 5, model="di") / truth[PERIODS:] - 1).max() > 0.2


def test_a_local_mean_is_a_two_sided_exponential_average_taken_out_and_put_back():
    values = NOISE[:PERIODS] + np.where(MONTHS[:PERIODS] > 100, 3, 0)
    weights = 0.5 ** (np.abs(np.subtract.outer(MONTHS[:PERIODS], MONTHS[:PERIODS])) / 24)
    means = weights @ values / weights.sum(axis=1)
    expected = central(values - means, 1, model="ar") + means[-1]
    assert_allclose(central(values, 1, model="ar-local"), expected, atol=1e-10)
    assert_allclose(central(values, 1, {"models.ar.mean": "local"}, "ar"), expected, atol=1e-10)
