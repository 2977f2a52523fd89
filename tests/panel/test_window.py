import numpy as np
import pytest
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal

from favarcast.errors import Notes
from favarcast.panel.calendar import Frequency
from favarcast.panel.cleaning import Cleaning, quartiles
from favarcast.panel.factors import leading_factors
from favarcast.panel.window import Timeline
from favarcast.sources.load import load
from tests import plain
from tests.simulate import factor_data, panel_of, window_of


def test_quartiles_match_numpys_hazen_quantiles():
    values = np.random.default_rng(0).normal(size=(12, 13))
    values[np.tri(12, 13, dtype=bool)[::-1]] = nan  # Column j keeps j values.
    expected = np.nanquantile(values[:, 1:], [0.25, 0.5, 0.75], axis=0, method="hazen")
    assert_allclose(quartiles(values), np.column_stack([[nan] * 3, expected]))


def test_rolling_window_holds_the_latest_periods_and_none_before_the_start():
    timeline = Timeline(panel_of(np.arange(20)), 3, Cleaning(), length=5)
    assert list(timeline.window(15).values.ravel()) == [11, 12, 13, 14, 15]
    assert list(timeline.window(5).values.ravel()) == [3, 4, 5]


@pytest.mark.parametrize(
    ("levels", "code", "cleaning", "expected"),
    [
        ([1, nan, nan, 7, 8], 2, {}, [2, 2, 2, 1]),
        ([1, nan, nan, 8, 8], 5, {}, np.log([2, 2, 2, 1])),
        ([1, nan, nan, nan, 9], 1, {}, [1, nan, nan, nan, 9]),
        ([1, nan, nan, nan, 9], 1, {"bridge": 3}, [1, 3, 5, 7, 9]),
        ([nan, 2, 3, nan], 1, {}, [nan, 2, 3, nan]),
        ([1, nan, 3], 1, {"bridge": 0}, [1, nan, 3]),
        ([1, nan, 3], 1, {"missing": "drop"}, [1, nan, 3]),
    ],
)
def test_only_short_inner_gaps_are_bridged(levels, code, cleaning, expected):
    assert_allclose(window_of(levels, code, **cleaning).values.ravel(), expected, atol=1e-12)


def test_gap_still_open_at_the_origin_is_not_bridged():
    timeline = Timeline(panel_of([1, 2, nan, nan, 8]), 0, Cleaning())
    assert_array_equal(timeline.window(2).values.ravel(), [1, 2, nan])
    assert_array_equal(timeline.window(3).values.ravel(), [1, 2, nan, nan])
    assert_array_equal(timeline.window(4).values.ravel(), [1, 2, 4, 6, 8])


@pytest.mark.parametrize("code", range(1, 8))
@pytest.mark.parametrize("length", [None, 3])
def test_window_equals_that_of_a_panel_cut_at_its_origin(code, length):
    rng = np.random.default_rng(0)
    levels = np.where(rng.random((25, 8)) < 0.3, nan, rng.uniform(1, 2, (25, 8)))
    whole = Timeline(panel_of(levels, code), 2, Cleaning(), length)
    for origin in range(2, 25):
        cut = Timeline(panel_of(levels[: origin + 1], code), 2, Cleaning(), length)
        assert_array_equal(whole.window(origin).values, cut.window(origin).values)


def test_outlier_is_more_than_ten_interquartile_ranges_from_the_median():
    values = [-20.01, -1, -1, 0, 0, 0, 1, 1, 20]
    assert list(window_of(values).history(["x0"]).ravel()) == [0, *values[1:]]
    assert list(window_of(values, outliers="keep").history(["x0"]).ravel()) == values
    assert list(window_of(values).values.ravel()) == values


@pytest.mark.parametrize(("code", "slope"), [(2, 0), (2, 0.1), (3, 0.1)])
def test_series_with_no_interquartile_range_has_no_outliers(code, slope):
    levels = 100 + slope * np.arange(60) + 5 * (np.arange(60) > 30)
    assert_allclose(window_of(levels, code).history(["x0"]).ravel(), np.diff(levels, code - 1), atol=1e-10)


def test_a_yearly_peak_is_no_outlier_but_a_slip_in_it_is():
    values = np.where(np.arange(96) % 12 == 0, 50, 0) + np.random.default_rng(0).uniform(-1, 1, 96)
    values[[24, 29]] = 500, 50
    expected = values.copy()
    expected[[24, 29]] = np.median(values[::12]), np.median(values)
    assert_allclose(window_of(values).history(["x0"]).ravel(), expected)


def test_em_fills_a_small_panel_better_than_the_mean_does():
    rng = np.random.default_rng(0)
    values, hidden = rng.normal(size=(240, 1)) + rng.normal(size=(240, 9)), rng.random((240, 9)) < 0.05
    errors = (window_of(np.where(hidden, nan, values), bridge=0).balanced.values - values)[hidden]
    assert np.mean(errors**2) < np.mean(values[hidden] ** 2)


def test_outlier_in_the_panel_gets_the_median_under_drop_and_is_a_gap_under_em():
    values = factor_data(80, 30, noise=2)
    values[40, 3] = 1e4
    median, outlier = np.median(values[:, 3]), values == 1e4
    assert_allclose(window_of(values, missing="drop").balanced.values, np.where(outlier, median, values))
    window = window_of(values)
    assert_allclose(window.balanced.values, plain.fill_gaps(np.where(outlier, nan, values)), atol=1e-7)
    assert window.history(["x3"])[40, 0] == pytest.approx(median)


def test_drop_leaves_out_a_series_only_in_windows_that_hold_its_gap():
    values = factor_data(60, 3)
    values[30, 1] = nan
    timeline = Timeline(panel_of(values), 0, Cleaning(missing="drop"), length=20)
    kept = ["x1" in timeline.window(origin).balanced.names for origin in (29, 30, 49, 50)]
    assert kept == [True, False, False, True]


@pytest.mark.parametrize(("frequency", "fewest"), [(Frequency.MONTHLY, 36), (Frequency.QUARTERLY, 12)])
def test_em_leaves_out_a_series_with_under_three_years_and_says_so(frequency, fewest):
    values = factor_data(60, 20)
    values[:-fewest, 0] = values[: 1 - fewest, 1] = nan
    window = Timeline(panel_of(values, 1, frequency), 0, Cleaning()).window(59)
    assert window.balanced.names[:2] == ("x0", "x2")
    assert any(note.endswith(f"under {fewest} periods: x1.") for note in window.notes)


@pytest.mark.parametrize("code", [2, 3, 5, 6, 7])
def test_series_that_is_constant_once_transformed_is_left_out(code):
    levels = np.random.default_rng(0).uniform(1, 2, (50, 3))
    levels[:, 1] = 100 + 0.1 * np.arange(50) if code < 4 else 100 * 1.01 ** np.arange(50)
    window = window_of(levels, code)
    assert window.balanced.names == ("x0", "x2")
    assert any(note.endswith("constant: x1.") for note in window.notes)


def test_em_reports_a_choice_at_its_limit_and_a_failure_to_settle():
    values = factor_data(80, 30, factors=4)
    values[:20, :5] = nan
    window = window_of(values, em_max_factors=2, em_passes=1)
    assert np.isfinite(window.balanced.values).all()
    assert "2 factors, the upper limit" in " ".join(window.notes)
    assert "data.em_passes" in " ".join(window.notes)


@pytest.mark.reference
def test_cleaned_panel_and_factors_match_mccracken_and_ng_to_five_digits(reference):
    folder = reference / "data/fred-md"
    cleaned = np.genfromtxt(folder / "2019-09-cleaned.csv", delimiter=",")
    expected = np.genfromtxt(folder / "2019-09-factors.csv", delimiter=",")
    panel = load([str(folder / "2019-09.csv")], Notes()).panel
    window = Timeline(panel, panel.first_transformed, Cleaning(bridge=0)).window(panel.last)

    blanked = np.where(window.history(panel.names) == window.values, window.values, nan)
    assert_allclose(blanked, cleaned, rtol=5.001e-5, atol=1e-14)

    factor_map = leading_factors(window, 8)
    # Their loadings have Λ'Λ/N = I, and their signs follow no rule.
    factors = factor_map.factors(window) * np.sqrt((factor_map.loadings**2).mean(axis=0))
    factors *= np.sign((factors * expected).sum(axis=0))
    assert_allclose(factors, expected, rtol=5.001e-5, atol=1e-9)
