import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from favarcast.models.state_space.mf_favar import MfFavar
from favarcast.panel.calendar import Frequency
from favarcast.panel.cleaning import Cleaning
from favarcast.panel.panel import Panel, Series
from favarcast.panel.window import Timeline
from favarcast.pipeline.folder.saved_models import read_models
from tests.panels import call, simulate
from tests.simulate import factor_data, forecast, window_of


def mixed_window(values, quarterly):
    """The last `quarterly` series are seen only as the sum of each quarter's months."""
    values, first = values.copy(), values.shape[1] - quarterly
    values[:, first:] = lfilter([1, 1, 1], 1, values, axis=0)[:, first:]
    values[np.arange(len(values)) % 3 != 2, first:] = np.nan
    series = tuple(
        Series(f"x{i}", "", Frequency.MONTHLY, 1)
        if i < first
        else Series(f"x{i}", "", Frequency.QUARTERLY, 1, aggregation="sum")
        for i in range(values.shape[1])
    )
    panel = Panel(Frequency.MONTHLY, 0, values, series)
    return Timeline(panel, 0, Cleaning()).window(panel.last)


def two_factors(periods=240):
    return lfilter([0.6], [1, -0.8], np.random.default_rng(0).normal(size=(periods, 2)), axis=0)


def explained(truth, factors):
    truth = truth - truth.mean()
    return 1 - np.linalg.lstsq(factors, truth)[1].item() / (truth @ truth)


def test_factor_that_only_quarterly_series_reveal_is_recovered():
    factors, rng = two_factors(), np.random.default_rng(1)
    values = np.repeat(factors, [20, 10], axis=1) + 0.7 * rng.normal(size=(240, 30))
    window = mixed_window(values, 10)
    components = np.linalg.svd(values[:, :20] - values[:, :20].mean(axis=0), full_matrices=False).U[:, :2]
    assert explained(factors[:, 1], components) < 0.1
    assert (
        explained(factors[:, 1], MfFavar(factors=2, lags=1).smoothed_factors(window).factors(window)) > 0.75
    )


def test_anchors_load_one_on_their_own_factor_and_change_no_forecast():
    window = mixed_window(factor_data(120, 12), 1)
    free, anchored = (MfFavar(factors=2, observed=["x1"], anchors=names) for names in ([], ["x11", "x3"]))
    assert_allclose(anchored.smoothed_factors(window).model.loadings[[11, 3, 1]], np.eye(3), atol=1e-10)
    assert_allclose(forecast(anchored, window).values, forecast(free, window).values, rtol=1e-6)


def test_slow_series_clear_the_latent_factor_of_the_observed_one():
    latent, shock = two_factors().T
    rate, noise = 0.8 * latent + 0.6 * shock, 0.5 * np.random.default_rng(1).normal(size=(240, 20))
    window = window_of(np.column_stack([rate, np.repeat([latent, latent + rate], 10, axis=0).T + noise]))
    slow = MfFavar(factors=1, observed=["x0"], slow=[f"x{i}" for i in range(1, 11)])
    assert explained(latent, slow.smoothed_factors(window).factors(window)[:, :1]) > 0.95
    assert not any("slow-moving" in note for note in window.notes)
    unidentified = MfFavar(factors=1, observed=["x0"]).smoothed_factors(window)
    assert explained(latent, unidentified.factors(window)[:, :1]) < 0.7
    assert any("slow-moving" in note for note in window.notes)


def test_a_factor_that_slow_series_hardly_show_is_not_replaced_by_the_observed_one():
    random = np.random.default_rng(0)
    rate, activity, housing = random.normal(size=(3, 600, 1))
    slow = activity + 0.2 * housing * np.tile([1, -1], 6) + 0.4 * rate * np.tile([1, 1, -1, -1], 3)
    values = np.hstack([slow, housing * np.ones(12)]) + 0.4 * random.normal(size=(600, 24))
    window = window_of(np.hstack([rate, values]))
    model = MfFavar(factors=2, lags=1, observed=["x0"], slow=[f"x{i}" for i in range(1, 13)])
    latent = model.smoothed_factors(window).factors(window)[:, :2]
    assert explained(rate[:, 0], latent) < 0.1
    assert explained(housing[:, 0], latent) > 0.9


@pytest.mark.parametrize("lags", [1, 2])
def test_quarterly_observed_factor_has_its_own_lags_and_sums_to_the_data(lags):
    window = mixed_window(factor_data(120, 12), 1)
    model = MfFavar(
        factors=1, lags=3, observed=["x11", "x1"], quarterly_lags=lags, anchors=["x2"], max_steps=20
    )
    found = model.smoothed_factors(window)
    assert (np.abs(found.model.dynamics.ar).max(axis=2) > 1e-12).sum(axis=0).tolist() == [3, lags, 3]
    sums = found.factors(window)[:, 1].reshape(-1, 3).sum(axis=1)
    assert_allclose(found.means[11] + found.scales[11] * sums, window.values[2::3, 11], atol=1e-7)


@pytest.mark.parametrize(("limit", "converged"), [(2, False), (500, True)])
def test_how_em_ended_is_said_and_saved(limit, converged, tmp_path):
    keys = {"models.mf-favar.max_steps": limit, "models.mf-favar.factors": 2}
    result = call("estimate", simulate(), keys, models="mf-favar", targets="x0", horizons=[1], out=tmp_path)
    assert any("limit of steps" in note for note in result.notes) != converged
    assert read_models(tmp_path).models.estimates
    text = (tmp_path / "models/models.json").read_text()
    assert f'"converged": {str(converged).lower()}' in text
    assert (f'"steps": {limit},' in text) != converged


@pytest.mark.parametrize("quarterly", [0, 1])
@pytest.mark.parametrize("observed", [[], ["x1"]])
@pytest.mark.parametrize("shape", ["two series", "copies", "trend", "seasonal", "spike"])
def test_degenerate_panel_gets_a_forecast(shape, observed, quarterly):
    values, time = factor_data(60, 3), np.arange(60)
    if shape == "copies":
        values = values[:, :1] * [1, -2, 3, 4]
    elif shape == "two series":
        values = values[:, :2]
    else:
        values[:, 0] = {"trend": time, "seasonal": time % 4, "spike": time == 59}[shape]
    found = forecast(MfFavar(observed=observed, max_steps=50), mixed_window(values, quarterly), (1, 6))
    assert list(found.status.texts[0]) == ["ok", "ok"]
    assert np.abs(found.values).max() < 10 * np.abs(values[:, 0]).max()


def test_observed_factors_alone_are_a_var():
    values = two_factors()
    found = MfFavar(factors=0, lags=1, observed=["x0", "x1"]).smoothed_factors(window_of(values))
    standardised = (values - values.mean(axis=0)) / values.std(axis=0)
    assert_allclose(found.model.dynamics.ar[0], np.linalg.lstsq(standardised[:-1], standardised[1:])[0].T)


@pytest.mark.parametrize("missing", ["em", "drop"])
def test_status_names_the_number_of_periods_that_first_works(missing):
    values, lengths = factor_data(40, 12), range(1, 41)
    found = [
        forecast(MfFavar(max_steps=3), window_of(values[:n], missing=missing)).status.texts[0, 0]
        for n in lengths
    ]
    first = found.index("ok") + 1
    assert found == [f"needs at least {first} periods" if n < first else "ok" for n in lengths]


@pytest.mark.parametrize(
    ("settings", "status"),
    [
        ({"factors": 0}, "neither latent factors nor observed"),
        ({"observed": ["x1", "x2"]}, "x1, x2 are collinear"),
        ({"observed": ["x3"]}, '"x3" is constant'),
        ({"factors": 2, "anchors": ["x1", "x2"]}, "x1, x2 do not tell the factors apart"),
        ({"factors": 1, "anchors": ["x3"]}, 'anchor "x3" is constant'),
    ],
)
def test_model_that_cannot_hold_names_the_series(settings, status):
    values = factor_data(80, 10)
    values[:, 2], values[:, 3] = 2 * values[:, 1], 7
    assert status in forecast(MfFavar(max_steps=3, **settings), window_of(values)).status.texts[0, 0]


@pytest.mark.parametrize("anchors", [["x1", "x2"], ["x0"]])
def test_wrong_number_of_anchors_or_an_observed_one_is_refused(anchors):
    with pytest.raises(ValueError, match="anchor"):
        MfFavar(factors=1, observed=["x0"], anchors=anchors)
