"""Past nowcasts from vintages, beside others' nowcasts."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import favarcast
from tests.panels import call, simulate, write_csv

MONTHS = simulate(126, 6)  # to 2010-06
GROWTH = (0.5 + MONTHS.pop("x5").rolling(3).mean().iloc[2::3]) / 100
KEYS = {
    "data.codes.gdp": 5,
    "nowcast.model": "bridge",
    "nowcast.bands": [],
    "nowcast.evaluate": True,
    "nowcast.actuals": "first",
}
ORIGINS = pd.date_range("2009-01", "2009-09", freq="MS")
FIRST_ESTIMATE = 0.002  # too high by this much, until the next quarter comes out


def gdp_as_of(month, base=100):
    """A quarter comes out in the second month after it."""
    growth = GROWTH[: month - pd.DateOffset(months=2)].copy()
    growth.iloc[-1] += FIRST_ESTIMATE
    return base * np.exp(growth.cumsum())


def months_as_of(origin):
    """The newest row is revised later, and x0 is a month late."""
    months = MONTHS[:origin].copy()
    months.iloc[-1] += 0.3
    months.iloc[-1, 0] = np.nan
    return months


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "panel").mkdir()
    for origin in ORIGINS:
        write_csv(tmp_path / f"panel/{origin + pd.DateOffset(months=1):%Y-%m}.csv", months_as_of(origin))
    write_table(tmp_path, pd.date_range("2009-01", "2009-12", freq="MS"))
    write_csv(tmp_path / "now.csv", MONTHS.assign(gdp=100 * np.exp(GROWTH.cumsum())))
    return tmp_path


def write_table(folder, months, values=gdp_as_of):
    """A column for each vintage, under another name than the data's. The base changes in August."""
    columns = {f"REAL{day:%y}M{day.month}": values(day, 100 if day.month < 8 else 250) for day in months}
    table = pd.DataFrame(columns)
    write_csv(
        folder / "table.csv", table.set_axis(table.index.to_period("Q").strftime("%Y:Q%q").rename("DATE"))
    )


def run(folder, keys=None, sources=("panel", "table.csv"), **options):
    vintages = {"nowcast.vintages": [str(folder / name) for name in sources]}
    return call("nowcast", folder / "now.csv", KEYS | vintages | (keys or {}), **options)


def own_rows(result):
    return result.nowcast_backtest.query("model == 'bridge'").set_index("origin")


def test_each_origin_is_the_nowcast_that_its_vintages_would_have_given(folder):
    result = run(folder)
    past = own_rows(result)
    assert list(past.index) == list(ORIGINS)
    for origin in ORIGINS[[2, 3, 7]]:
        then = months_as_of(origin).assign(gdp=gdp_as_of(origin + pd.DateOffset(months=1)))
        made = call("nowcast", then, KEYS | {"nowcast.evaluate": False, "nowcast.actuals": "latest"}).nowcast
        assert past.loc[origin, "value"] == pytest.approx(made["value"][1], abs=1e-12)
    assert any("REAL for gdp" in note for note in result.notes)


@pytest.mark.parametrize(("actuals", "revision"), [("first", FIRST_ESTIMATE), ("latest", 0)])
def test_the_outcome_is_the_first_release_or_the_latest_whatever_the_base(folder, actuals, revision):
    past = own_rows(run(folder, {"nowcast.actuals": actuals}))
    assert_allclose(past["actual"], GROWTH[past["date"]] + revision)


def test_gaps_in_the_vintages_are_named_and_are_no_failure_of_the_model(folder):
    (folder / "panel/2009-03.csv").unlink()
    write_table(folder, pd.to_datetime(["2009-01", "2009-02", "2009-08", "2009-11"]))
    result = run(folder)
    statuses = own_rows(result)["status"]
    assert list(statuses[statuses != "ok"].index.month) == [2, 5, 6]
    assert any("no vintage ends at the origin: 2009-02." in note for note in result.notes)
    assert any("lacks the target: 2009-05, 2009-06." in note for note in result.notes)
    assert list(result.nowcast_scores["n"]) == [3, 1, 2] * 2


def test_a_period_that_its_vintage_has_already_is_not_scored(folder):
    write_table(
        folder, ORIGINS + pd.DateOffset(months=1), lambda day, _: gdp_as_of(day + pd.DateOffset(months=1))
    )
    past = own_rows(run(folder))
    assert list(past["value"].isna()) == [False, False, True] * 3


@pytest.mark.parametrize(("sources", "named"), [(["panel"], "gdp"), (["table.csv"], "x0, x1, x2, x3, x4")])
def test_what_has_no_vintages_is_named_and_taken_from_todays_data(folder, sources, named):
    result = run(folder, {"nowcast.first": "2009Q1", "nowcast.last": "2009Q1"}, sources)
    assert set(own_rows(result)["status"]) == {"ok"}
    assert any(f"today's revised values: {named}." in note for note in result.notes)


def test_bands_in_real_time_know_no_later_vintage(folder):
    keys = {"nowcast.bands": [0.9], "nowcast.lookback": 12, "nowcast.last": "2009Q1"}
    before = own_rows(run(folder, keys)).drop(columns="actual")
    write_csv(folder / "now.csv", (MONTHS * 3).assign(gdp=np.exp(5 * GROWTH.cumsum())))
    write_table(folder, ORIGINS, lambda day, base: gdp_as_of(day, base) ** (1 + (day.month > 4)))
    assert before["upper_90"].gt(before["value"]).all()
    pd.testing.assert_frame_equal(own_rows(run(folder, keys)).drop(columns="actual"), before)


def test_a_nowcast_has_bands_when_the_quarter_before_is_unusually_late(folder):
    months = pd.date_range("2009-01", "2009-12", freq="MS")
    write_table(
        folder, months, lambda day, base: gdp_as_of(day, base)[: "2009-03" if day.month == 9 else None]
    )
    past = own_rows(run(folder, {"nowcast.bands": [0.9], "nowcast.lookback": 12}))
    widths = past["upper_90"] - past["lower_90"]
    assert widths["2009-08-01"] == pytest.approx(widths["2009-05-01"], rel=0.5)


def test_others_nowcasts_are_scored_on_the_same_outcomes(folder):
    first = GROWTH["2009-01":"2009-09"] + FIRST_ESTIMATE
    percent = 100 * np.expm1(4 * (first + 0.001))
    write_csv(folder / "plain.csv", percent.set_axis(first.index - pd.DateOffset(months=2)).to_frame("Bank"))
    level = gdp_as_of(pd.Timestamp("2009-09"), 250).iloc[-1] * np.exp(first.iloc[2] - 0.003)
    (folder / "survey.csv").write_text(
        f"origin,target,period,value\n2009-08,gdp,2009Q3,{level}\n2009-08,gdp,2009Q4,1\n"
    )
    (folder / "old.csv").write_text(
        "origin,target,period,value\n1990-05,gdp,1990Q2,1\n2009-08,GDP,2009Q3,1\n"
    )
    result = run(
        folder, {"nowcast.outside": [str(folder / f"{name}.csv") for name in ("plain", "survey", "old")]}
    )
    assert any('"GDP" for "gdp"' in note for note in result.notes)
    scores = result.nowcast_scores.set_index(["model", "month"])
    assert_allclose(
        scores.loc[[("Bank", 3), ("survey", 2)], ["n", "rmse", "bias"]], [[3, 1e-3, 1e-3], [1, 3e-3, -3e-3]]
    )
    assert scores.loc[("Bank", 3), "model_ratio"] == pytest.approx(scores.loc[("bridge", 3), "rmse"] / 1e-3)
    assert any("old.csv has no period in common" in note for note in result.notes)


def test_the_folder_verifies_until_a_vintage_changes(folder):
    (folder / "bank.csv").write_text("origin,target,period,value,source\n2009-02,gdp,2009Q1,2,<b>\n")
    run(folder, {"nowcast.last": "2009Q1", "nowcast.outside": str(folder / "bank.csv")}, out=folder / "out")
    scores = (folder / "out/report.html").read_text().partition('id="nowcast_scores"')[2]
    assert "<th>&lt;b&gt;<td>2<td>1" in scores
    assert favarcast.verify(folder / "out", jobs=1)
    write_csv(folder / "panel/2009-02.csv", months_as_of(ORIGINS[0]) ** 2)
    found = favarcast.verify(folder / "out", jobs=1)
    assert (bool(found), found.changes["data"]) == (False, ["../panel"])


@pytest.mark.parametrize(
    ("keys", "sources", "message"),
    [
        ({}, [], '"first", which needs vintages'),
        ({}, ["absent"], "nowcast.vintages: .*absent cannot be read"),
        (
            {"nowcast.first": "2005Q1", "nowcast.last": "2005Q2"},
            ["panel"],
            "vintages end in 2009-01 to 2009-09",
        ),
    ],
)
def test_bad_vintages_are_refused(folder, keys, sources, message):
    with pytest.raises(favarcast.InputError, match=message):
        run(folder, keys, sources)


def test_vintages_of_another_series_are_refused(folder):
    noise = np.random.default_rng(0).uniform(1, 2, len(GROWTH))
    write_table(folder, ORIGINS, lambda day, _: pd.Series(noise, GROWTH.index)[:"2008"])
    with pytest.raises(favarcast.InputError, match='"REAL" resemble no quarterly series'):
        run(folder)
