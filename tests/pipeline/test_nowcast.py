"""`nowcast`: its periods, monthly paths and news."""

import re

import numpy as np
import pandas as pd
import pytest

import favarcast
from tests.panels import call, simulate, write_csv

SMALL = {"models.mf-favar.factors": 2, "models.mf-favar.lags": 1, "models.mf-favar.tolerance": 1e-3}
SMALL |= {"nowcast.errors": "model"}  # Past nowcasts take time.


def nowcast(data, settings=None, **options):
    return call("nowcast", data, SMALL | (settings or {}), **options)


@pytest.fixture
def data():
    """Months to 2009-11, and quarters to 2009Q3 of which one is an outlier."""
    months = simulate(119, 7)
    quarters = months.pop("x6").rolling(3).mean().iloc[2::3].to_frame("gdp")
    quarters.iloc[20] = 90
    months.iloc[-2:, 0] = np.nan
    return months, quarters


@pytest.mark.parametrize("errors", ["past", "model"])
def test_a_published_quarter_is_its_value_and_the_others_have_bands(data, errors):
    table = nowcast(list(data), {"nowcast.errors": errors}).nowcast
    assert list(table["date"]) == list(pd.to_datetime(["2009-09", "2009-12", "2010-03"]))
    assert list(table["published"]) == [True, False, False]
    assert table["value"][0] == data[1]["gdp"].iloc[-1]
    widths = table["upper_90"] - table["lower_90"]
    assert 0 == widths[0] < widths[1] < widths[2]


@pytest.mark.parametrize("code", [1, 2])
def test_months_aggregate_to_every_published_quarter_outliers_included(data, code):
    result = nowcast(list(data), {"data.codes.gdp": code, "data.start": "2000-03"})
    months, published = result.monthly.set_index("date")["value"], data[1]["gdp"]
    aggregated = months.rolling(3).mean()
    if code == 2:
        aggregated, published = aggregated.rolling(3).sum(), published.diff().dropna()
    np.testing.assert_allclose(aggregated[published.index], published, atol=1e-9)


@pytest.mark.parametrize(
    ("model", "observed"),
    [("nowcast-combination", []), ("bridge", []), ("mf-favar", ["x1"]), ("mf-favar", ["gdp"])],
)
def test_news_and_revisions_sum_to_the_change(data, model, observed):
    months, quarters = data
    old = months.iloc[:-3].copy()
    old.iloc[-2, 2] += 1
    months.iloc[-4, 3], months.iloc[-1, 4] = np.nan, 500
    settings = {"models.mf-favar.observed": observed, "nowcast.model": model}
    result = nowcast([months, quarters], settings, previous=[old, quarters[:-1]], targets=["gdp", "x0"])
    table, news = result.nowcast.set_index(["target", "date"]), result.news
    sums = news.groupby(["target", "date"])["impact"].sum()
    np.testing.assert_allclose(sums, table["value"] - table["previous"], rtol=0, atol=1e-10)
    releases = news.query("series != 'revisions'")
    np.testing.assert_allclose(
        releases["impact"], releases.eval("weight * (released - expected)"), atol=1e-12
    )
    assert (news.query("series == 'revisions'")["impact"] != 0).all()
    own = news.query("target == 'gdp' and date.dt.month == 9 and weight > 0")
    assert own[["series", "weight"]].to_numpy().tolist() == [["gdp", 1]]


def test_news_is_labelled_and_grouped_in_the_table_the_summary_and_the_report(data, tmp_path):
    months, quarters = data
    keys = {"data.groups": {"x1": "Prices", "x2": "Prices"}, "data.labels": {"x1": "Bread", "x3": "Orders"}}
    result = nowcast([months, quarters], keys, previous=[months[:-1], quarters[:-1]], out=tmp_path)
    news = result.news.query("date.dt.month == 12").set_index("series")
    assert news.loc[["x1", "x2", "x3", "revisions"], ["label", "group"]].to_numpy().tolist() == [
        ["Bread", "Prices"],
        ["x2", "Prices"],
        ["Orders", "other"],
        ["revisions", "revisions"],
    ]
    lines = result.summary().partition("News for gdp, 2009Q4")[2].partition("News for")[0]
    shown = {name: float(value) for value, name in re.findall(r"(?m)^ *(-?[\d.]+) +(\S.*?)(?:  .*)?$", lines)}
    impacts, rounding = news["impact"], news["impact"].abs().max() / 50
    assert shown["new data: Prices"] == pytest.approx(impacts["x1"] + impacts["x2"], abs=rounding)
    assert shown["new data: Orders"] == pytest.approx(impacts["x3"], abs=rounding)
    assert shown["own new data"] == pytest.approx(impacts["gdp"], abs=rounding)
    assert sum(shown.values()) == pytest.approx(impacts.sum(), abs=3 * rounding)
    section = (tmp_path / "report.html").read_text().partition('id="news"')[2].partition("</section>")[0]
    assert all(f"new data: {name}" in section for name in ("Prices", "Orders"))


def test_a_series_that_comes_twice_a_year_is_called_that_and_stops_no_other_nowcast(data):
    quarters = data[1].assign(survey=np.where(data[1].index.month % 6, np.nan, np.arange(39.0) ** 2))
    keys, said = {"data.codes.survey": 2}, "because it has a value only every 6 months"
    with pytest.raises(favarcast.InputError, match=said):
        nowcast([data[0], quarters], keys, targets="survey")
    result = nowcast([data[0], quarters], keys)
    assert set(result.nowcast["target"]) == {"gdp"}
    assert any(said in note for note in result.notes)
    assert not any("constant" in note for note in result.notes)


def test_a_value_in_the_last_ragged_month_moves_the_nowcast(data):
    months, quarters = data
    months.iloc[-1, 2:] = np.nan
    result = nowcast([months, quarters], previous=[months[:-1], quarters])
    release, revisions = result.news.query("date.dt.month == 12").itertuples()
    assert (release.series, release.released) == ("x1", months["x1"].iloc[-1])
    assert abs(release.impact) > 1e-4
    assert revisions.impact == pytest.approx(0, abs=1e-12)


def test_with_no_quarterly_series_the_ragged_months_and_the_next_are_nowcast(data):
    result = nowcast(data[0], targets="x0")
    assert list(result.nowcast["date"]) == list(pd.to_datetime(["2009-10", "2009-11", "2009-12"]))
    assert result.monthly.empty


def test_previous_data_that_is_newer_or_has_other_series_is_refused(data):
    months, quarters = data
    with pytest.raises(favarcast.InputError, match=r"newer.*gdp.*Swap"):
        nowcast([months, quarters[:-1]], previous=[months, quarters])
    with pytest.raises(favarcast.InputError, match=r"lacks gdp.*repeating --previous"):
        nowcast([months, quarters], previous=months)


def test_run_nowcasts_keeps_names_as_text_and_verifies_the_previous_data(data, tmp_path):
    months, quarters = data[0].rename(columns={"x1": "<b>x1"}), data[1]
    frames = {"new": months, "old": months[:-1], "gdp": quarters}
    new, old, gdp = (str(write_csv(tmp_path / f"{name}.csv", frame)) for name, frame in frames.items())
    out = tmp_path / "out"
    call("run", [new, gdp], SMALL | {"nowcast.previous": [old, gdp]}, out=out)
    page = (out / "report.html").read_text()
    assert "&lt;b&gt;x1" in page.partition('id="news"')[2].partition("</section>")[0]
    assert "<b>x1" not in page
    assert favarcast.verify(out, jobs=1)
    write_csv(tmp_path / "old.csv", months[:-2])
    found = favarcast.verify(out, jobs=1)
    assert not found
    assert len(found.changes["data"]) == 1


def test_the_bundled_gdp_is_found_again_by_its_name(tmp_path):
    call("ingest", "sample-gdp", out=tmp_path)
    assert favarcast.verify(tmp_path, jobs=1)


@pytest.mark.parametrize("sources", [1, 2])
def test_short_data_is_told_what_it_needs(data, sources):
    with pytest.raises(favarcast.InputError, match=r"at least 36 periods.* has 20 .*lower data.em_years"):
        nowcast([data[0][:20], data[1][:6]][:sources])


def test_a_short_target_is_told_what_it_needs(data):
    with pytest.raises(favarcast.InputError, match=r"gdp.* has 5 transformed values and needs 12"):
        nowcast([data[0], data[1][-5:]])


def test_keys_of_the_evaluation_are_checked_and_warned_of_without_it(data):
    with pytest.raises(favarcast.InputError, match=r'nowcast.first: "soon" is not a period'):
        nowcast(list(data), {"nowcast.first": "soon"})
    notes = " ".join(nowcast(list(data), {"nowcast.first": "2008Q1"}, horizons=[2]).notes)
    assert "not used: nowcast.first" in notes
    assert "does not use --horizons" in notes


@pytest.mark.parametrize(("series", "shift", "said"), [(8, -40, "of a crisis"), (1, 0, "pass over")])
def test_a_crash_in_many_series_moves_the_nowcast_and_a_slip_in_one_does_not(series, shift, said):
    random, dates = np.random.default_rng(0), pd.date_range("2000-01", periods=120, freq="MS")
    factor = pd.Series(random.normal(size=120), dates)
    months = pd.DataFrame({f"x{i}": factor + random.normal(0, 0.1, 120) for i in range(8)})
    quarters = factor.rolling(3).mean().iloc[2::3]
    months.iloc[-3:, :series] -= 40
    result = nowcast(
        [months, quarters[:-1].to_frame("gdp")], {"models.mf-favar.factors": 1}, models=["mf-favar"]
    )
    assert result.nowcast["value"][1] == pytest.approx(quarters.iloc[-1] + shift, abs=1)
    assert any(said in note for note in result.notes)


@pytest.mark.parametrize("code", [2, 5])
def test_levels_go_on_from_the_last_published_one(data, code):
    months, quarters = data[0], data[1].clip(upper=3).cumsum() + 200
    table = nowcast([months, quarters], {"data.codes.gdp": code}).nowcast
    last, changes = quarters["gdp"].iloc[-1], table["value"].mask(table["published"], 0).cumsum()
    np.testing.assert_allclose(table["level"], last + changes if code == 2 else last * np.exp(changes))


def test_a_level_is_found_just_after_a_gap(data):
    months = data[0].assign(x1=1000 + data[0]["x1"].cumsum().cumsum())
    months.iloc[-2, 1] = np.nan
    table = nowcast(months, {"data.codes.x1": 3}, targets="x1").nowcast
    before, last = months["x1"].iloc[[-3, -1]]
    assert table["level"].iloc[-1] == pytest.approx(last + (last - before) / 2 + table["value"].iloc[-1])


def test_months_of_an_unpublished_quarter_aggregate_to_its_nowcast_seasons_included(data):
    months, quarters = data[0][:-2], data[1][:-1]
    result = nowcast(
        [months, quarters.add(20 * (quarters.index.month == 9), axis=0)], {"data.seasonal": "dummies"}
    )
    assert result.monthly["value"][-3:].mean() == pytest.approx(result.nowcast["value"][1])


def test_a_releases_weight_is_how_far_the_nowcast_moves_with_it(data):
    months, quarters = data
    other = months.copy()
    other.iloc[-1, 2] += 0.1
    keys = {
        "nowcast.model": "mf-favar",
        "models.mf-favar.mean": "constant",
        "models.mf-favar.idiosyncratic": "white-noise",
    }
    weight = nowcast([months, quarters], keys, previous=[months[:-1], quarters]).news.set_index(
        ["date", "series"]
    )["weight"]
    # The estimates are those of the current data in both runs, so only the one value differs.
    moved = nowcast([months, quarters], keys, previous=[other, quarters]).nowcast.set_index("date")
    assert moved.eval("previous - value")["2009-12-01"] == pytest.approx(0.1 * weight["2009-12-01", "x2"])


def test_the_path_through_the_quarter_adds_up_and_ends_in_the_nowcast(data, tmp_path):
    months, quarters = data
    result = nowcast([months, quarters], out=tmp_path)
    path = result.nowcast_path.groupby("origin").agg({"impact": "sum", "value": "first"})
    assert list(path.index) == list(pd.date_range("2009-09", "2009-11", freq="MS"))
    np.testing.assert_allclose(path["impact"][1:], path["value"].diff()[1:], atol=1e-12)
    assert path["value"].iloc[-1] == result.nowcast["value"][1]
    earlier = months[:-1].copy()
    earlier.iloc[-2:, 0] = np.nan
    assert nowcast([months, quarters], previous=[earlier, quarters]).nowcast["previous"][1] == pytest.approx(
        path["value"].iloc[1]
    )
    assert "<th>2009-10<td>" in (tmp_path / "report.html").read_text().partition('id="nowcast_path"')[2]


def test_with_few_past_nowcasts_the_models_own_variance_sets_the_bands(data):
    short = [data[0][-50:], data[1][-16:]]
    result = nowcast(short, {"nowcast.errors": "past"})
    pd.testing.assert_frame_equal(result.nowcast, nowcast(short).nowcast)
    assert any("own variance sets the bands" in note for note in result.notes)
    assert any("have no bands" in note for note in nowcast(short, models=["bridge"]).notes)
