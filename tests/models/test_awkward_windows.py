"""Short windows, small and collinear panels, and the ragged edge."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.ar_model import AutoReg

from favarcast.models.registry import CLASSIC, KINDS
from favarcast.panel.horizons import Horizons
from tests.simulate import AS_GIVEN, factor_data, forecast, window_of

UNIVARIATE = ["ar", "arma"]
WITH_FACTORS = [kind for kind in CLASSIC if kind not in UNIVARIATE]


@pytest.mark.parametrize("kind", CLASSIC)
@pytest.mark.parametrize(
    ("series", "missing", "steps"),
    [(12, "drop", (1, 6)), (12, "drop", (3,)), (1, "drop", (1,)), (12, "em", (1, 30))],
)
def test_status_names_the_number_of_periods_that_first_works(kind, series, missing, steps):
    values = factor_data(46 if missing == "em" else 22, series)
    lengths = range(1, len(values) + 1)
    statuses = np.array(
        [
            forecast(KINDS[kind](), window_of(values[:n], missing=missing), steps).status.texts[0]
            for n in lengths
        ]
    )
    for by_length in statuses.T.tolist():
        first = by_length.index("ok") + 1
        assert by_length == [f"needs at least {first} periods" if n < first else "ok" for n in lengths]


@pytest.mark.parametrize("kind", CLASSIC)
def test_short_window_says_once_that_it_passed_over_candidates(kind):
    values = factor_data(200, 12)
    for periods, expected in [(17, 1), (200, 0)]:
        window = window_of(values[:periods], **AS_GIVEN)
        assert np.isfinite(forecast(KINDS[kind](), window).values).all()
        assert sum("tried fewer lags" in note for note in window.notes) == expected


@pytest.mark.parametrize("kind", CLASSIC)
def test_horizon_beyond_the_window_spares_the_others(kind):
    window = window_of(factor_data(40, 12))
    both = forecast(KINDS[kind](), window, (1, 60))
    assert_allclose(both.values[:, :1], forecast(KINDS[kind](), window).values)
    assert re.fullmatch(r"ok|needs at least \d+ periods", both.status.texts[0, 1])
    assert np.isfinite(both.values[0, 1]) == (both.status.texts[0, 1] == "ok")


@pytest.mark.parametrize("kind", WITH_FACTORS)
@pytest.mark.parametrize("series", [1, 2, 3])
def test_small_panel_uses_the_factors_it_has_and_copies_of_its_series_change_nothing(kind, series):
    values = factor_data(90, series)
    window, copied = window_of(values), window_of(np.hstack([values, 1 - 2 * values, values]))
    found = forecast(KINDS[kind](), window, (1, 6)).values
    assert np.isfinite(found).all()
    assert_allclose(forecast(KINDS[kind](), copied, (1, 6)).values, found, atol=1e-6)
    assert sum("fewer factors" in note for note in window.notes) == 1


@pytest.mark.parametrize("kind", CLASSIC)
@pytest.mark.parametrize("series", [1, 3, 12])
@pytest.mark.parametrize("shape", ["trend", "seasonal", "early spike", "late spike"])
def test_target_without_noise_gets_a_forecast(kind, series, shape):
    values, time = factor_data(60, series), np.arange(60)
    values[:, 0] = {"trend": time, "seasonal": time % 4, "early spike": time == 1, "late spike": time == 59}[
        shape
    ]
    found = forecast(KINDS[kind](), window_of(values), (1, 6))
    assert list(found.status.texts[0]) == ["ok", "ok"]
    assert np.abs(found.values).max() < 100 * values[:, 0].max()


@pytest.mark.parametrize("kind", CLASSIC)
def test_unusable_target_gets_a_status_and_spares_the_others(kind):
    values = factor_data(80, 12)
    values[:, 1], values[:, 2], values[:-3, 3] = 7, np.nan, np.nan
    found = forecast(KINDS[kind](), window_of(values), targets=("x0", "x1", "x2", "x3", "absent"))
    for status, word in zip(
        found.status.texts[:, 0], ["ok", "constant", "no values", "needs", "lacks"], strict=True
    ):
        assert word in status
    assert np.isnan(found.values[1:]).all()
    assert_allclose(found.values[:1], forecast(KINDS[kind](), window_of(values)).values)


def ragged(values, late=2):
    values = values.copy()
    values[-late:, 0] = np.nan
    return values


def test_ar_carries_a_ragged_target_to_the_origin_by_its_own_past():
    values = factor_data(120, 5)
    expected = AutoReg(values[:-2, 0], 3).fit().forecast(3)
    found = forecast(KINDS["ar"](lags=3), window_of(ragged(values)))
    assert_allclose([*found.history[-2:, 0], found.values[0, 0]], expected)


def test_arma_of_a_ragged_target_continues_the_path_from_its_last_value():
    values = factor_data(120, 5)
    expected = forecast(KINDS["arma"](), window_of(values[:-2]), (1, 2, 3, 4)).values[0]
    found = forecast(KINDS["arma"](), window_of(ragged(values)), (1, 2))
    assert_allclose([*found.history[-2:, 0], *found.values[0]], expected)


@pytest.mark.parametrize("kind", WITH_FACTORS)
@pytest.mark.parametrize("missing", ["em", "drop"])
def test_factors_see_a_shock_that_a_ragged_target_has_not_yet_shown(kind, missing):
    values = factor_data(120, 30, factors=2, noise=0.05)
    values[-2:] = values[[values[:, 0].argmin(), values[:, 0].argmax()]]
    found = forecast(KINDS[kind](), window_of(ragged(values), missing=missing))
    assert_allclose(found.history[-2:, 0], values[-2:, 0], atol=0.25 * values[:, 0].std())
    assert_array_equal(found.history[:-2, 0], values[:-2, 0])
    assert found.status.texts[0, 0] == "ok"


@pytest.mark.parametrize("series", [1, 2, 3, 5])
def test_persistent_target_of_a_small_panel_does_not_jump_to_its_mean_at_the_ragged_edge(series):
    values = np.random.default_rng(0).normal(size=(200, series))
    values[:, 0] = np.linspace(0, 10, 200) + 0.1 * values[:, 0]
    found = forecast(KINDS["di-ar"](), window_of(ragged(values, late=1)))
    assert found.history[-1, 0] == pytest.approx(10, abs=1)


def test_noisy_factors_do_not_spoil_the_ragged_edge_of_a_smooth_target():
    values = factor_data(200, 30)
    values[:, 0] = np.sin(np.arange(200) / 10)
    values[:, 1:10] += 5 * values[:, :1]
    for periods in range(195, 200):
        found = forecast(KINDS["di-ar"](), window_of(ragged(values[:periods], late=1)))
        assert found.history[-1, 0] == pytest.approx(values[periods - 1, 0], abs=0.05)


@pytest.mark.parametrize("kind", UNIVARIATE)
def test_univariate_model_starts_where_its_target_does_and_gets_the_median_for_an_outlier(kind):
    values = factor_data(120, 5)
    values[:30, 0], values[-2, 0] = np.nan, 1e4
    cleaned = np.where(values[30:, 0] == 1e4, np.median(values[30:, 0]), values[30:, 0])
    expected = forecast(KINDS[kind](), window_of(cleaned, **AS_GIVEN), (1, 4)).values
    assert_allclose(forecast(KINDS[kind](), window_of(values), (1, 4)).values, expected)


@pytest.mark.parametrize("kind", CLASSIC)
def test_fit_predicts_the_same_from_a_new_window_on_the_same_data(kind):
    values = ragged(factor_data(90, 12))
    window = window_of(values)
    fitted = KINDS[kind]().fit(window, ("x0",), Horizons((1, 4)))
    assert_allclose(fitted.predict(window_of(values)).values, fitted.predict(window).values, atol=1e-8)
