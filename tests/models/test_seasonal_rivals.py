import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import SARIMAX, ETSModel

from favarcast.models.univariate.arima import Arima
from favarcast.models.univariate.ets import Ets
from favarcast.panel.horizons import Horizons
from tests.simulate import AS_GIVEN, factor_data, forecast, window_of

STEPS = tuple(range(1, 14))
PLAIN = 5 + factor_data(120, 2)[:, 0]
SEASONAL = PLAIN + 3 * PLAIN.std() * np.sin(np.arange(120) * np.pi / 6)
both = pytest.mark.parametrize("kind", [Ets, Arima])


def path(model, values):
    return forecast(model, window_of(values, **AS_GIVEN), STEPS).values[0]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("values", "orders"), [(PLAIN, (0, 0, 0, 0)), (SEASONAL, (0, 1, 1, 12))])
def test_arima_matches_statsmodels_with_seasons_only_where_there_are_some(values, orders):
    expected = SARIMAX(values - values.mean(), order=(1, 0, 1), seasonal_order=orders).fit(disp=False)
    assert_allclose(path(Arima(), values), values.mean() + expected.forecast(13), atol=0.02 * values.std())


@pytest.mark.parametrize(
    ("values", "seasons"), [(PLAIN, {}), (SEASONAL, {"seasonal": "add", "seasonal_periods": 12})]
)
def test_ets_matches_statsmodels_with_seasons_only_where_there_are_some(values, seasons):
    expected = ETSModel(values, initialization_method="heuristic", **seasons).fit(disp=False)
    assert_allclose(path(Ets(), values), expected.forecast(13), atol=1e-3)


def test_seasonal_difference_alone_repeats_the_last_year():
    model = Arima(order=(0, 0, 0), seasonal_order=(0, 1, 0))
    assert_allclose(path(model, SEASONAL)[:12], SEASONAL[-12:], atol=1e-6)


def test_fitted_model_meets_new_data_with_its_old_parameters():
    fitted = Arima(order=(1, 0, 0)).fit(window_of(PLAIN[:60]), ("x0",), Horizons((1,)))
    expected = PLAIN[:60].mean() + fitted.parameters[0] * (PLAIN[-1] - PLAIN[:60].mean())
    assert fitted.predict(window_of(PLAIN)).values.item() == pytest.approx(expected)


@both
def test_ragged_target_continues_from_its_last_value(kind):
    values = np.column_stack([np.append(PLAIN, [np.nan] * 2), np.arange(122)])
    found = forecast(kind(), window_of(values, **AS_GIVEN), (1, 2))
    assert_allclose([*found.history[-2:, 0], *found.values[0]], path(kind(), PLAIN)[:4])


@both
def test_unsettled_optimiser_is_a_note_and_a_short_window_a_status(kind):
    window = window_of(SEASONAL)
    assert forecast(kind(max_iterations=1), window).status.texts[0, 0] == "ok"
    assert any("had not settled" in note for note in window.notes)
    assert forecast(kind(), window_of(PLAIN[:4])).status.texts[0, 0].startswith("needs at least")


def test_orders_that_statsmodels_refuses_are_a_status():
    overlapping = Arima(order=(12, 0, 0), seasonal_order=(1, 0, 0), seasonal=True)
    assert forecast(overlapping, window_of(SEASONAL)).status.texts[0, 0].startswith("statsmodels failed")
