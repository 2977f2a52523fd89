import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

from favarcast.numerics import two_piece
from favarcast.panel.adjustments.steps import step_sizes
from tests.panels import call, simulate

BANDS = ["lower_68", "upper_68", "lower_90", "upper_90"]
QUICK = {"evaluate.mcs": False}


def noise(periods, series=1, seed=0):
    dates = pd.date_range("1900-01", periods=periods, freq="MS", name="date")
    values = np.random.default_rng(seed).standard_normal((periods, series))
    return pd.DataFrame(values, dates, [f"x{column}" for column in range(series)])


def forecast(data, settings=None, **options):
    return call("forecast", data, settings, **{"targets": "all", "models": "ar", **options})


@pytest.mark.parametrize("quantity", ["point", "average"])
def test_bands_of_a_random_walk_have_the_widths_that_theory_gives(quantity):
    walks = noise(400, series=60).cumsum()
    settings = {
        "data.codes": dict.fromkeys(walks, 2),
        "forecast.quantity": quantity,
        "forecast.lookback": 200,
    }
    table = forecast(walks, settings, horizons="1,4").forecast.set_index("horizon")
    half, level_half = ((table[f"{kind}upper_90"] - table[f"{kind}lower_90"]) / 2 for kind in ("", "level_"))
    of_mean = [1, 0.5] if quantity == "average" else [1, 1]
    assert_allclose(half.groupby("horizon").mean(), norm.ppf(0.95) * np.array(of_mean), rtol=0.08)
    # Errors of the cumulated path grow with √h. Summed bands would grow with h.
    assert_allclose(level_half.groupby("horizon").mean(), norm.ppf(0.95) * np.sqrt([1, 4]), rtol=0.08)


@pytest.mark.parametrize("code", [4, 5, 6])
def test_the_level_band_of_a_logged_series_is_that_of_its_logarithm(code):
    logs = 5 + noise(200).cumsum() / 20
    columns = ["level_lower_90", "level", "level_upper_90"]
    of_logs = forecast(logs, {"data.codes": {"x0": code - 3}}).forecast[columns]
    of_levels = forecast(np.exp(logs), {"data.codes": {"x0": code}}).forecast[columns]
    assert_allclose(of_levels, np.exp(of_logs), rtol=1e-8, equal_nan=False)


def test_a_late_target_gets_the_wider_band_of_a_longer_forecast():
    walks = noise(300, series=40).cumsum()
    walks.iloc[-3:, 1:] = np.nan
    table = forecast(walks, {"data.codes": dict.fromkeys(walks, 2)}, horizons="1").forecast.query(
        "target != 'x0'"
    )
    half = (table["level_upper_90"] - table["level"]).groupby(table["horizon"]).mean()
    assert_allclose(half, norm.ppf(0.95) * np.sqrt([1, 2, 3, 4]), rtol=0.12)


def test_coverage_is_near_nominal_and_counts_the_backtest_rows():
    result = call("evaluate", simulate(500, 8), QUICK, targets="all", models="ar", horizons="1,3")
    rows = result.backtest
    for label in 68, 90:
        inside = rows["actual"].between(rows[f"lower_{label}"], rows[f"upper_{label}"])
        assert_allclose(
            result.scores[f"coverage_{label}"], inside.groupby([rows.target, rows.horizon]).mean()
        )
        assert inside.mean() == pytest.approx(label / 100, abs=0.03)


@pytest.mark.parametrize(("count", "bias", "shift"), [(5000, 0.5, 0.5), (5000, -0.5, -0.5), (20, 0.3, 0)])
def test_a_bias_moves_the_ends_of_a_band_by_itself_unless_it_could_be_chance(count, bias, shift):
    spread, skew, _ = two_piece.spreads(norm.ppf((np.arange(count) + 0.5) / count, loc=bias), 1)
    ends = two_piece.quantiles(np.array([0.05, 0.95]), spread * (1 - skew), spread * (1 + skew))
    assert_allclose(ends, norm.ppf([0.05, 0.95], loc=shift), atol=0.1)


def test_the_size_of_a_rates_steps_is_known_only_once_it_has_taken_them():
    changes = np.zeros(60)
    changes[10:55:5] = [0.25] * 5 + [-1] * 4
    # The fourth large step is the first to make most of the latest seven large.
    assert list(step_sizes(changes.cumsum(), 12)) == [0] * 10 + [0.25] * 40 + [1] * 10


def test_a_later_negative_value_does_not_lift_the_floor_of_earlier_bands():
    data = noise(48) ** 2
    data.iloc[-1] = -1
    keys = QUICK | {"evaluate.first": "1903-12", "forecast.lookback": 24, "forecast.bands": [0.99]}
    rows = call("evaluate", data, keys, targets="x0", models="ar", horizons="1").backtest
    assert set(rows["lower_99"]) == set(rows["level_lower_99"]) == {0}


def test_bands_widen_with_volatility():
    calm = noise(300, series=10)
    stormy = calm.mul(np.where(np.arange(300) >= 276, 3, 1), axis=0)
    widths = [forecast(data).forecast.eval("upper_90 - lower_90").mean() for data in (calm, stormy)]
    assert 1.8 < widths[1] / widths[0] < 3.6


def test_bands_cover_the_aftershocks_of_a_crisis_and_narrow_once_it_is_over():
    shocks = noise(212, series=60)
    shocks.iloc[200:204] *= np.array([200, 60, 25, 10])[:, None]
    settings = {
        **QUICK,
        "data.default_code": 2,
        "evaluate.first": f"{shocks.index[201]:%Y-%m}",
        "forecast.lookback": 60,
    }
    rows = call(
        "evaluate", shocks.cumsum() - 5000, settings, targets="all", models="rw-drift", horizons="1"
    ).backtest
    rows = rows[rows["model"] == "rw-drift"]
    inside = rows["actual"].between(rows["lower_90"], rows["upper_90"]).groupby(rows["date"]).mean()
    widths = (rows["upper_90"] - rows["lower_90"]).groupby(rows["date"]).median()
    assert inside.iloc[:3].mean() > 0.65
    assert widths.iloc[-1] < 2 * 2 * norm.ppf(0.95)


def test_a_target_whose_newest_value_is_an_outlier_is_named_with_its_date():
    data = noise(100, series=3)
    data.iloc[-1, 0] = data.iloc[50, 1] = 999
    (note,) = [note for note in forecast(data, {"forecast.bands": []}).notes if "outlier" in note]
    assert note.endswith(": x0 (1908-04).")


@pytest.mark.parametrize(("months", "late", "expected"), [(5, 0, 0), (6, 0, 50), (12, 2, 50), (24, 0, 50)])
def test_half_a_year_of_outliers_is_a_shift_that_forecasts_go_on_from(months, late, expected):
    data = noise(150, series=4)
    data.iloc[-months:, 0] += 50
    data.iloc[150 - late :, 0] = np.nan
    options = {"targets": "x0", "models": "ar,di-ar", "horizons": "1,12,24"}
    result = forecast(data, {"forecast.bands": []}, **options)
    assert_allclose(result.forecast["forecast"], expected, atol=2)
    assert any("shift to last" in note for note in result.notes)


def test_a_pandemic_does_not_leave_long_bands_wide_for_years():
    calm = noise(300, series=10)
    shocked = calm.copy()
    shocked.iloc[264:267] += np.array([-100, 30, 30])[:, None]
    settings = {"forecast.quantity": "average"}
    widths = [
        forecast(data, settings, horizons="12").forecast.eval("upper_90 - lower_90").mean()
        for data in (calm, shocked)
    ]
    assert widths[1] / widths[0] < 1.3


def test_too_few_errors_leave_the_band_empty_and_say_why():
    result = forecast(noise(18), horizons="1")
    assert result.forecast["forecast"].notna().all()
    assert result.forecast[BANDS].isna().all(axis=None)
    assert any("past errors" in note for note in result.notes)


@pytest.mark.parametrize("quantity", ["point", "average"])
@pytest.mark.parametrize("origin", [80, 85])
def test_backtest_bands_are_those_of_a_forecast_made_at_the_origin(quantity, origin):
    data = simulate(100)
    data.iloc[85, 0] = np.nan
    settings = {**QUICK, "forecast.quantity": quantity, "forecast.lookback": 30, "evaluate.first": "2006-08"}
    options = {"targets": "x0", "models": ["ar", "di-ar"], "horizons": "1,3"}
    then = call("forecast", data.iloc[: origin + 1], settings, **options).forecast.query("horizon > 0")
    rows = call("evaluate", data, settings, **options).backtest
    assert then[BANDS].notna().all(axis=None)
    assert_allclose(rows.loc[rows["origin"] == data.index[origin], BANDS], then[BANDS], rtol=1e-9)


def test_no_bands_means_no_band_columns_and_no_backtest():
    result = forecast(noise(100), {"forecast.bands": []})
    assert list(result.forecast.columns[-3:]) == ["forecast", "level", "status"]
    assert result.origins["computed"] == 0


@pytest.mark.reference
def test_bands_cover_fred_md_series_that_they_were_not_tuned_on(reference):
    settings = {**QUICK, "evaluate.first": "1985-01", "evaluate.last": "2019-12"}
    targets = [
        "W875RX1",
        "RETAILx",
        "IPMAT",
        "CLAIMSx",
        "MANEMP",
        "HOUSTS",
        "M2SL",
        "GS10",
        "EXJPUSx",
        "PCEPI",
    ]
    file = reference / "data/fred-md/2026-04.csv"
    scores = call("evaluate", file, settings, targets=targets, models="ar", horizons="1-12").scores
    assert 0.85 < scores["coverage_90"].mean() < 0.95
    assert 0.62 < scores["coverage_68"].mean() < 0.74


def test_errors_from_before_the_seasons_were_known_do_not_set_a_short_samples_band():
    data = noise(66, series=20).add(np.resize([-20, -20, 0, 0, 0, 0, 0, 0, 0, 5, 10, 25], 66), axis=0)
    table = forecast(data, {"data.seasonal": "dummies"}, horizons="1").forecast
    # Five years estimate a season with a fifth of the noise's variance.
    assert (table["upper_90"] - table["forecast"]).mean() == pytest.approx(norm.ppf(0.95) * 1.2**0.5, rel=0.3)
