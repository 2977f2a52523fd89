import numpy as np
import pandas as pd
import pytest

from benchmarks.shock_coverage import QUARTERLY, replicate
from favarcast.errors import InputError
from favarcast.models.state_space.mf_favar import MfFavar
from favarcast.panel.calendar import Frequency
from favarcast.panel.cleaning import Cleaning
from favarcast.panel.panel import Panel, Series
from favarcast.panel.window import Timeline
from favarcast.structural.responses import level_scales
from tests.panels import call

AR = np.array([[0.6, -0.4], [0.0, 0.7]])  # of activity and the rate
GDP_LOADING = 0.002
KEYS = {"data.default_code": 1, "data.codes.gdp": 5, "irf.shock": "rate", "irf.size": 1.0, "irf.horizon": 12}
KEYS |= {"irf.identification": "timing", "irf.order": ["x0", "rate"], "irf.draws": 0}


def economy(months):
    """Monthly indicators, a rate, and the quarterly average of a monthly GDP."""
    random = np.random.default_rng(1)
    factors = random.standard_normal((months, 2))
    for month in range(1, months):
        factors[month] += AR @ factors[month - 1]
    dates = pd.date_range("1900-01", periods=months, freq="MS")
    indicators = factors[:, :1] + 0.4 * random.standard_normal((months, 8))
    monthly = pd.DataFrame(indicators, dates).add_prefix("x").assign(rate=5 + 3 * factors[:, 1])
    growth = pd.Series(GDP_LOADING * (factors[:, 0] + 0.3 * random.standard_normal(months)), dates)
    return [monthly, np.exp(growth.cumsum()).resample("QS").mean().to_frame("gdp")]


def trace(months, keys, kind="mf-favar"):
    model = {"kind": kind, "factors": 1, "lags": 1, "observed": ["rate"]}
    return call("irf", economy(months), KEYS | {"models.m": model} | keys, models="m")


def true_level():
    return np.cumsum([GDP_LOADING * np.linalg.matrix_power(AR, h)[0, 1] / 3 for h in range(13)])


@pytest.mark.parametrize("kind", ["mf-favar", "em-favar"])
def test_the_monthly_response_of_a_quarterly_series_is_recovered(kind):
    table = trace(1200, {}, kind).irf.query("series == 'gdp'")
    np.testing.assert_allclose(table["cumulative"], true_level(), atol=0.15 * abs(true_level()[-1]))


def test_the_quarterly_model_reaches_a_like_level_at_horizons_in_months():
    table = trace(1200, {"irf.quarterly": True}).irf_models
    rows = table.query("model == 'm (quarterly)' and series == 'gdp'")
    assert list(rows["horizon"]) == [0, 3, 6, 9, 12]
    assert rows["cumulative"].iloc[-1] == pytest.approx(true_level()[-1], rel=0.4)


def test_a_derived_series_is_summed_to_quarters_as_convert_says_without_a_warning():
    keys = {"irf.quarterly": True, "data.derived.gap": "x0 - rate"}
    averaged, summed = trace(360, keys), trace(360, keys | {"data.convert.gap": "sum"})
    rows = "model == 'm (quarterly)' and series == 'gap'"
    expected = 3 * averaged.irf_models.query(rows)["response"]
    np.testing.assert_allclose(summed.irf_models.query(rows)["response"], expected, rtol=1e-4)
    assert not any("convert" in note for note in summed.notes)


def test_bands_of_a_quarterly_series_are_as_wide_as_its_sampling_error():
    # The VAR's standard errors make that of the level about 15%, so a 90% band spans about half of it.
    last = trace(360, {"irf.draws": 20}).irf.query("series == 'gdp'").iloc[-1]
    assert 0.2 < (last["cumulative_lower_90"] - last["cumulative_upper_90"]) / true_level()[-1] < 1


def test_bands_of_quarterly_series_cover_the_truth_about_as_often_as_they_claim():
    # Bands of half their width cover about 60%. The benchmark holds each model to 83–96%.
    kinds = "mf-favar", "em-favar", "mf-favar, quarterly rate"
    covered = pd.concat([replicate(kind, 0, draws=19) for kind in kinds])
    assert 0.78 < covered[covered.index.isin(QUARTERLY)].mean().mean() < 0.99


def test_quarters_need_a_monthly_panel():
    with pytest.raises(InputError, match="needs a monthly panel"):
        trace(360, {"irf.quarterly": True, "data.frequency": "quarterly"})


def test_a_quarterly_observed_factor_is_its_series_and_a_refit_sees_only_its_quarters():
    values = economy(240)[0].to_numpy(copy=True)
    values[:, -1] = np.where(np.arange(240) % 3 == 2, pd.Series(values[:, -1]).rolling(3).mean(), np.nan)
    series = [Series(f"x{i}", "", Frequency.MONTHLY, 1) for i in range(8)]
    panel = Panel(Frequency.MONTHLY, 0, values, (*series, Series("rate", "", Frequency.QUARTERLY, 1)))
    model = MfFavar(factors=1, lags=1, observed=("rate",))
    fit = model.fit_panel(Timeline(panel, 0, Cleaning()).window(239))
    np.testing.assert_allclose(fit.loadings_of(["rate"]), [[0, 1]], atol=1e-12)
    np.testing.assert_allclose(fit.factors[:, 1].reshape(-1, 3).mean(axis=1), values[2::3, -1], atol=1e-6)
    unseen = np.outer(np.tile([1, -2, 1], 80), np.eye(9)[-1])
    again = model.refit_panel(fit, fit.values + unseen)
    assert np.abs(again.values - fit.values)[:, -1].mean() < np.abs(unseen[:, -1]).mean()


def test_a_twice_differenced_quarterly_series_cumulates_to_its_published_level():
    # Second differences of 1 in quarters are a level of q²/2, and an estimate of 1/3 cumulates to (3q)²/6.
    series = Series("m", "", Frequency.MONTHLY, 3), Series("q", "", Frequency.QUARTERLY, 3)
    scales = level_scales(Panel(Frequency.MONTHLY, 0, np.zeros((6, 2)), series))
    assert scales == pytest.approx({"m": 1, "q": 1 / 3})


def test_dearer_oil_lowers_gdp_in_both_models():
    table = call("irf", None, {"irf.draws": 0}, pipeline="oil-shock").irf_models
    assert list(table.query("series == 'GDPC1' and horizon == 24")["cumulative"] < 0) == [True, True]


@pytest.mark.reference
def test_fiscal_shock_takes_only_spending_from_fred_qd(reference):
    sources = ["sample", "sample-gdp", reference / "data/fred-qd/2026-02.csv"]
    table = call("irf", sources, {"irf.draws": 0}, pipeline="fiscal-shock").irf_models
    assert "PCECC96" not in set(table["series"])
    assert list(table.query("series == 'GCEC1' and horizon == 0")["cumulative"]) == pytest.approx([0.01] * 2)
