"""The tests of bias and efficiency, against statsmodels and simulated truth."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from scipy.signal import lfilter

from favarcast.evaluation.efficiency import line_test, mean_test
from tests.panels import call, simulate, with_levels, write_csv

KEYS = {"forecast.bands": [], "evaluate.mcs": False, "evaluate.first": "2005-01"}


def by_statsmodels(y, x, hypothesis, overlap):
    """The count, the last coefficient and the p-value."""
    data = pd.DataFrame({"y": y, "const": 1.0} | ({} if x is None else {"x": x})).dropna()
    lags = 3 * (overlap - 1)
    model = sm.OLS(data.pop("y"), data)
    fit = model.fit(cov_type="HAC", cov_kwds={"maxlags": lags, "use_correction": True})
    test = fit.f_test(hypothesis)
    pvalue = stats.f.sf(test.fvalue, test.df_num, len(data) / (lags + 1) - data.shape[1])
    return pytest.approx([len(data), fit.params.iloc[-1], pvalue], rel=1e-6)


def cells(result, target, horizon):
    rows = result.efficiency.query("target == @target and model == 'ar' and horizon == @horizon")
    return {row.test: [row.n, row.estimate, row.pvalue] for row in rows.itertuples()}


def by_date(result, target, column):
    rows = result.backtest.query("target == @target and model == 'ar'")
    return rows.pivot(index="date", columns="horizon", values=column)


@pytest.fixture(scope="module")
def point():
    data = simulate(150, 2)
    data.iloc[100:104, 0] = np.nan
    return call("evaluate", data, KEYS, targets=["x0", "x1"], models=["ar"], horizons="1,3,6")


@pytest.mark.parametrize("target", ["x0", "x1"])
@pytest.mark.parametrize("horizon", [1, 3, 6])
def test_bias_and_mincer_zarnowitz_match_statsmodels(point, target, horizon):
    forecast, actual = (by_date(point, target, name)[horizon] for name in ("forecast", "actual"))
    found = cells(point, target, horizon)
    assert found["bias"] == by_statsmodels(forecast - actual, None, "const = 0", horizon)
    assert found["mincer-zarnowitz"] == by_statsmodels(actual, forecast, "const = 0, x = 1", horizon)


def test_each_revision_is_regressed_on_the_one_before(point):
    made, actual = by_date(point, "x1", "forecast"), by_date(point, "x1", "actual")[1]
    assert cells(point, "x1", 1)["revisions"] == by_statsmodels(
        actual - made[1], made[1] - made[3], "x = 0", 1
    )
    assert cells(point, "x1", 3)["revisions"] == by_statsmodels(
        made[1] - made[3], made[3] - made[6], "x = 0", 2
    )
    assert cells(point, "x1", 6)["revisions"] == pytest.approx([0, np.nan, np.nan], nan_ok=True)


def test_revisions_of_an_average_are_those_of_the_level():
    levels, codes = with_levels(simulate(150, 2))
    keys = KEYS | {"data.codes": codes, "forecast.quantity": "average"}
    result = call("evaluate", levels, keys, targets="x0", models=["ar"], horizons="1,3,6")
    made = np.log(by_date(result, "x0", "level"))
    assert cells(result, "x0", 3)["revisions"] == by_statsmodels(
        made[1] - made[3], made[3] - made[6], "x = 0", 2
    )


def test_a_quarterly_target_overlaps_by_quarters(tmp_path):
    quarters = simulate(60, 1, frequency="QS").rename(columns={"x0": "q"})
    data = [write_csv(tmp_path / "m.csv", simulate(180, 2)), write_csv(tmp_path / "q.csv", quarters)]
    result = call(
        "evaluate", data, KEYS | {"evaluate.first": "2006-02"}, targets="q", models=["ar"], horizons="3,6"
    )
    errors = by_date(result, "q", "forecast") - by_date(result, "q", "actual")
    assert cells(result, "q", 6)["bias"] == by_statsmodels(errors[6], None, "const = 0", 2)


@pytest.mark.parametrize("horizon", [1, 3, 12])
def test_an_optimal_forecast_is_seldom_rejected_though_its_errors_overlap(horizon):
    """The figures of docs/round.md. Errors that ignore the overlap reject half of these at 12."""
    series = lfilter([1], [1, -0.9], np.random.default_rng(0).standard_normal((2000, 400 + horizon)))
    forecast, size = 0.9**horizon * series[:, 100:400], np.ones(2000)
    errors = forecast - series[:, 100 + horizon :]
    assert 0.035 < (mean_test(errors, horizon, size).pvalue < 0.05).mean() < 0.085
    assert 0.035 < (line_test(-errors, forecast, horizon, size, joint=True).pvalue < 0.05).mean() < 0.135


def test_a_forecast_that_never_moves_has_no_slope_and_a_perfect_one_no_pvalue():
    noise, size = np.random.default_rng(0).standard_normal((2, 1, 50)), np.ones(1)
    assert np.isnan(line_test(noise[0], 0.1 + 1e-17 * noise[1], 1, size, joint=True)[1:]).all()
    assert np.isnan(mean_test(1e-16 * noise[0], 1, size).pvalue)
    assert np.isnan(mean_test(noise[0, :, :20], 12, size).pvalue)
