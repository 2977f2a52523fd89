"""The outlook and the odds, recomputed with plain pandas from the data and the paths."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import favarcast
from favarcast import InputError
from tests.panels import call, simulate, write_csv

CODES = {"data.codes": {"prices": 5, "rate": 2, "S&P 500": 5}}
SMALL = CODES | {"forecast.draws": 200, "forecast.lookback": 40}
EVENTS = {
    "hot": "yoy prices > 2.4 at 2008Q2",
    "ever": "rate > last + 1 by +6",
    "always": "growth S&P 500 >= 0 from 2007Q4 to 2008Q2",
    "joint": "rate < last at 2008 and S&P 500 > 1.02 * last by 2008Q1",
    "settled": "prices > 0 at 2007-01",
}
PER_YEAR = {"monthly": ("M", 12), "quarterly": ("Q", 4), "annual": ("Y", 1)}


def economy():
    """From 2000-01 to 2007-07."""
    x = simulate(91, 3)
    levels = {"prices": 100 * np.exp((0.002 + x.x0 / 2000).cumsum()), "rate": 40 + x.x1.cumsum() / 4}
    return pd.DataFrame(levels | {"S&P 500": np.exp(x.x2.cumsum() / 100)})


def forecast(data, settings=None, **options):
    return call("forecast", data, SMALL | (settings or {}), **{"targets": "all", "models": "ar"} | options)


def viewed(levels, frequency, measure, method="mean"):
    rule, per_year = PER_YEAR[frequency]
    levels = levels.groupby(levels.index.to_period(rule)).agg(method)
    rates = {"growth": (levels / levels.shift()) ** per_year, "yoy": levels / levels.shift(per_year)}
    return (levels if measure == "level" else 100 * (rates[measure] - 1)).rename(index=str)


def view(result, target, frequency, measure):
    rows = result.outlook.query("target == @target and frequency == @frequency and measure == @measure")
    return rows.set_index("period")


def joined(published, paths):
    """One column a draw."""
    draws = paths[paths.target == published.name].pivot(index="date", columns="draw", values="level")
    return pd.concat([pd.DataFrame(dict.fromkeys(draws, published.dropna())), draws])


def central(published, result):
    return pd.concat(
        [published.dropna(), result.forecast.set_index("date").query("target == @published.name").level]
    )


@pytest.fixture(scope="module")
def round_(tmp_path_factory):
    out = tmp_path_factory.mktemp("round")
    data = write_csv(out / "data.csv", economy())
    keys = {"events": EVENTS, "data.labels.prices": "Consumer prices", "data.groups.rate": "Rates"}
    return forecast(data, keys, horizons="1-17", out=out / "out"), out / "out"


@pytest.mark.parametrize("frequency", PER_YEAR)
@pytest.mark.parametrize("measure", ["level", "growth", "yoy"])
def test_every_view_is_that_of_pandas(round_, frequency, measure):
    (result, out), prices = round_, economy().prices
    rows = view(result, "prices", frequency, measure)
    expected = viewed(central(prices, result), frequency, measure).loc["2006":]
    assert list(rows.index) == list(expected.index)
    assert_allclose(rows.value, expected)
    drawn = viewed(joined(prices, pd.read_parquet(out / "paths.parquet")), frequency, measure).loc["2006":]
    assert_allclose(rows[["lower_90", "upper_68"]], drawn.quantile([0.05, 0.84], axis=1).T)
    ends = pd.PeriodIndex(rows.index, freq=PER_YEAR[frequency][0]).end_time
    assert list(rows.published) == list(ends < "2007-08")


def test_a_series_without_logarithms_has_only_levels(round_):
    assert set(round_[0].outlook.query("target == 'rate'").measure) == {"level"}


def test_probabilities_are_shares_of_the_paths(round_):
    (result, out), data = round_, economy()
    prices, rate, stocks = (joined(data[name], pd.read_parquet(out / "paths.parquet")) for name in data)
    last = data.iloc[-1]
    rises = viewed(stocks, "quarterly", "level").loc["2007Q3":"2008Q1"] > 1.02 * last["S&P 500"]
    expected = {
        "hot": viewed(prices, "quarterly", "yoy").loc["2008Q2"] > 2.4,
        "ever": (rate.loc["2007-08":"2008-01"] > last.rate + 1).any(),
        "always": (viewed(stocks, "quarterly", "growth").loc["2007Q4":"2008Q2"] >= 0).all(),
        "joint": (rate.loc["2008"].mean() < last.rate) & rises.any(),
    }
    found = result.probabilities.set_index("event")
    assert all(0 < holds.mean() < 1 for holds in expected.values())
    assert found.probability.to_dict() == {name: one.mean() for name, one in expected.items()} | {
        "settled": 1
    }
    assert found.definition["ever"] == f"rate > {last.rate + 1:.7g} by 2008-01"


def test_the_record_has_labels_and_groups_and_verifies(round_):
    data = json.loads((round_[1] / "manifest.json").read_text())["runs"][-1]["data"]
    assert (data["labels"], data["groups"]["rate"]) == ({"prices": "Consumer prices"}, "Rates")
    assert favarcast.verify(round_[1], jobs=1)


@pytest.mark.parametrize("method", ["sum", "last"])
def test_a_coarser_period_is_as_convert_says(method):
    result = forecast(economy(), {"data.convert.prices": method, "forecast.bands": []}, horizons="1-17")
    for measure in "level", "growth":
        expected = viewed(central(economy().prices, result), "annual", measure, method)
        assert_allclose(view(result, "prices", "annual", measure).value, expected["2006":])
    assert list(result.outlook)[-1] == "published"


@pytest.mark.parametrize("keys", [{}, {"data.seasonal": "dummies"}])
def test_a_month_that_was_never_published_is_interpolated_and_says_so(keys):
    data = economy()
    data.loc["2006-10", "prices"] = np.nan
    result = forecast(data, keys | {"forecast.bands": []})
    months, years = (view(result, "prices", frequency, "level") for frequency in ("monthly", "annual"))
    assert years.value["2006"] == pytest.approx(np.exp(np.log(data.prices).interpolate())["2006"].mean())
    assert list(months.published["2006-09":"2006-11"]) == [True, False, True]
    assert result.outlook.value.notna().all()


def test_growth_passes_over_a_change_of_base():
    data = economy()
    data.loc["2006-09":, "prices"] /= 3
    result = forecast(data, {"data.breaks.prices": "2006-09", "forecast.bands": []})
    truth = economy().prices
    assert_allclose(
        view(result, "prices", "monthly", "yoy").value[:19], viewed(truth, "monthly", "yoy")[-19:], atol=0.3
    )
    quarters = view(result, "prices", "quarterly", "level")[1:4]
    assert_allclose(
        quarters.value, viewed(truth, "quarterly", "level")["2006Q2":"2006Q4"] / [1, 3, 3], rtol=0.003
    )
    assert list(quarters.published) == [True, False, True]


def test_late_and_quarterly_targets_go_on_from_their_last_value():
    data = economy()
    data.loc["2007-06":, "rate"] = np.nan
    gdp = data.prices[:"2007-03"].resample("QS").mean().rename("gdp").to_frame()
    events = {"next": "growth gdp > last at +1", "late": "rate > last at 2007-06"}
    result = forecast([data, gdp], {"data.codes.gdp": 5, "events": events}, targets=["gdp", "rate"])
    quarters, months = view(result, "gdp", "quarterly", "level"), view(result, "rate", "monthly", "level")
    assert set(result.outlook.query("target == 'gdp'").frequency) == {"quarterly", "annual"}
    for rows, first, end in (quarters, "2007Q2", "2008Q4"), (months, "2007-06", "2008-12"):
        ahead = rows[~rows.published]
        assert (ahead.index[0], ahead.index[-1]) == (first, end)
        assert (ahead.lower_90 < ahead.value).all()
    assert quarters.value["2007Q3"] == result.forecast.query("target == 'gdp' and horizon == 2").level.item()
    late, following = result.probabilities.itertuples()
    assert 0 < late.probability < 1
    assert (
        following.definition
        == f"growth gdp > {viewed(gdp.gdp, 'quarterly', 'growth').iloc[-1]:.7g} at 2007Q3"
    )


def test_annual_data_has_an_annual_outlook():
    data = economy()[:60].set_axis(pd.date_range("1960", periods=60, freq="YS", name="date"))
    result = forecast(data, {"events.up": "growth prices > 0 by +2", "forecast.until": 2022})
    assert list(view(result, "prices", "annual", "growth").index) == ["2018", "2019", "2020", "2021", "2022"]
    assert result.probabilities.probability.item() > 0.9


def test_a_headline_with_no_forecast_leaves_the_outlook_blank_and_says_why():
    keys = {"models.long": {"kind": "ar", "lags": 80}, "events.up": "rate > last at +1"}
    result = forecast(economy(), keys, models=["long", "ar"])
    assert list(result.outlook.value.notna()) == list(result.outlook.published)
    assert result.probabilities.probability.isna().all()
    assert (
        sum(
            "headline model, long, has no forecast" in note or "no probability" in note
            for note in result.notes
        )
        == 2
    )


@pytest.mark.parametrize(
    ("event", "keys", "reason"),
    [
        ("prices > 1 at +1", {}, "not targets: it (prices)"),
        ("rate > 1 by 2007-07", {}, "not after the origin"),
        ("rate > 1 at +1", {"forecast.draws": 0}, "need forecast.draws"),
    ],
)
def test_an_event_that_cannot_be_answered_is_skipped_with_a_note(event, keys, reason):
    result = forecast(economy(), keys | {"events.it": event}, targets="rate")
    assert result.probabilities.empty
    assert any(reason in note for note in result.notes)


@pytest.mark.parametrize(
    ("event", "word", "problem"),
    [
        ("yoy price > 3 at +1", "price", 'Did you mean "prices"'),
        ("yoy prices > 3 at 2009-01", "2009-01", "past the outlook"),
        ("rate > 3 by +18", "+18", "which is 2009-01"),
        ("yoy prices > 3 at 2000Q4", "2000Q4", "before the first value"),
        ("growth rate > 3 at +1", "growth", "take logarithms"),
        ("rate > 3 from +3 to +1", "+1", "Swap"),
        ("rate > 3 from +3 to 2008", "2008", "so the last must be"),
    ],
)
def test_a_mistaken_event_stops_a_run_before_any_origin(event, word, problem, monkeypatch):
    monkeypatch.setattr("favarcast.pipeline.stages.evaluate.lined_up", None)
    with pytest.raises(InputError, match=problem) as caught:
        call("run", economy(), CODES | {"events.it": event}, targets="all", models="ar")
    _, line, marks, example = str(caught.value).split("\n")
    assert line[marks.index("^") : len(marks)] == word
    assert example == 'A valid event: "S&P 500 > last at +1".'


def test_the_events_of_a_bundled_pipeline_do_not_stop_other_data():
    result = forecast(economy(), {"forecast.bands": []}, pipeline="us-monthly")
    assert result.probabilities.empty
    assert any("do not fit the data" in note for note in result.notes)


def test_fred_series_have_labels_and_groups_but_a_namesake_has_no_label():
    series = call("ingest", "sample", {"data.labels.GS10": "Bonds"}).series.set_index("series")
    assert tuple(series.loc["UNRATE", ["label", "group"]]) == ("Civilian Unemployment Rate", "Labor market")
    assert series.label["GS10"] == "Bonds"
    assert (series.label != series.index).all()
    british = call("ingest", economy().rename(columns={"prices": "RPI", "S&P 500": "FTSE"})).series
    assert list(british.label) == list(british.series)


@pytest.mark.parametrize(
    ("asked", "offered"), [("CPI", '"CPIAUCSL" .CPI: All'), ("unemployment", '"UNRATE"')]
)
def test_an_unknown_target_suggests_the_series_whose_name_or_label_holds_it(asked, offered):
    with pytest.raises(InputError, match=f"Did you mean one of {offered}"):
        call("forecast", "sample", targets=asked)
