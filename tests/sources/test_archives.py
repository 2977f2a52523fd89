"""FRED-MD's older vintages, from a server that keeps them in archives as the publisher does."""

import pandas as pd
import pytest

import favarcast
from favarcast.errors import InputError, TryLaterError
from tests.file_writers import as_zip
from tests.panels import call, simulate
from tests.server import Answer

PAGE = Answer(b"<!DOCTYPE html><html><body>Not here</body></html>")
DATA = simulate(168, 3, start="2012-01").round(4)
LATER = "/historical-vintages-of-fred-md-2015-01-to-2025-12.zip"
OPTIONS = {"targets": "x0", "models": "ar", "horizons": "1"}


@pytest.fixture(autouse=True)
def publisher(server):
    server.otherwise = PAGE


def mark(month):
    """The first value of a vintage, by which a test knows it."""
    return float(month.replace("-", "."))


def vintage(month):
    data = DATA[: str(pd.Period(month) - 1)].copy()
    data.iloc[0, -1] = mark(month)
    return data.to_csv().encode()


def mark_of(source, **options):
    return call("ingest", source, **options).panel["x2"].iloc[0]


@pytest.mark.parametrize(
    ("source", "archive", "member"),
    [
        ("fred-md:2014-12", "/historical_fred-md.zip", "Historical Vintages/2014-12.csv"),
        ("fred-md:2019-09", LATER, "2019-09.csv"),
        ("fred-md:2024-03", LATER.replace("2025", "2024"), "FRED-MD_2024m03.csv"),
        ("fred-md:2025-09", LATER, "2015-01 to 2025-12/2025-09-MD.csv"),
        ("fred-qd:2019-09", "/historical-vintages-of-fred-qd-2018-05-to-2025-12.zip", "FRED-QD_2019m9.csv"),
    ],
)
def test_an_older_vintage_comes_from_its_archive(server, tmp_path, source, archive, member):
    others = {"2018-06.csv": vintage("2018-06"), "README.txt": "About", f"__MACOSX/{member}": "\0"}
    server.serve(archive, Answer(as_zip({member: vintage(source[-7:]), **others})))
    assert mark_of(source, out=tmp_path / "out") == mark(source[-7:])
    asked = len(server.requests)
    assert mark_of(source, offline=True) == mark(source[-7:])
    assert favarcast.verify(tmp_path / "out", jobs=1).ok
    assert len(server.requests) == asked


def test_a_corrected_issue_in_an_archive_wins(server):
    server.serve(LATER, Answer(as_zip({"2019-rev-09-md.csv": vintage("2019-09"), "2019-09.csv": "faulty"})))
    assert mark_of("fred-md:2019-09") == mark("2019-09")


def test_a_vintage_is_followed_into_the_archive_when_it_moves(server):
    server.serve("/monthly/2025-09-md.csv", Answer(vintage("2025-08")), PAGE)
    assert mark_of("fred-md:2025-09") == mark("2025-08")
    with pytest.raises(TryLaterError, match="--offline"):
        mark_of("fred-md:2025-09")
    server.serve(LATER, Answer(as_zip({"2025-09-MD.csv": vintage("2025-09")})))
    assert mark_of("fred-md:2025-09") == mark("2025-09")


def test_only_a_vintage_that_may_still_come_says_try_later(server):
    server.serve(LATER, Answer(as_zip({"2019-08.csv": vintage("2019-08")})))
    for source in "fred-md:2019-09", "fred-md:1990-01", "fred-qd:2016-01":
        with pytest.raises(InputError, match="is not published"):
            mark_of(source)
    with pytest.raises(TryLaterError):
        mark_of(f"fred-md:{pd.Period.now('M')}")


def test_a_damaged_archive_spares_the_good_copy(server):
    whole = as_zip({"2019-09.csv": vintage("2019-09")})
    server.serve(LATER, Answer(whole), Answer(b"PK\3\4\0" + whole[:300]))
    mark_of("fred-md:2019-09")
    with pytest.raises(TryLaterError, match="no whole zip"):
        mark_of("fred-md:2019-09")
    assert mark_of("fred-md:2019-09", offline=True) == mark("2019-09")


@pytest.mark.parametrize("span", ["fred-md:2025-10..2026-01", "fred-md"])
def test_a_real_time_evaluation_needs_no_files(server, tmp_path, span):
    months = ["2025-10", "2025-11", "2025-12", "2026-01"]
    server.serve(LATER, Answer(as_zip({f"{month}-MD.csv": vintage(month) for month in months[:-1]})))
    server.serve("/monthly/2026-01-md.csv", Answer(vintage("2026-01")))
    (tmp_path / "files").mkdir()
    for month in months:
        (tmp_path / "files" / f"{month}.csv").write_bytes(vintage(month))

    def backtest(vintages, **options):
        keys = {"evaluate.vintages": vintages, "forecast.bands": []}
        return call("evaluate", "fred-md:2026-01", keys, **OPTIONS, **options).backtest

    downloaded = backtest(span, out=tmp_path / "out")
    assert [path for path, _ in server.requests].count(LATER) == 1
    assert len(downloaded) == 3
    pd.testing.assert_frame_equal(downloaded, backtest(str(tmp_path / "files")))
    pd.testing.assert_frame_equal(downloaded, backtest(span, offline=True))
    # A later download of other content leaves the folder verifiable.
    server.serve(LATER, Answer(as_zip({f"{month}.csv": vintage(month) + b"\n" for month in months[:-1]})))
    backtest(span)
    asked = len(server.requests)
    assert favarcast.verify(tmp_path / "out", jobs=1).ok
    assert len(server.requests) == asked


def test_vintages_may_be_an_archive_at_any_address_without_a_key(server):
    url = server.serve(
        "/v.zip", Answer(as_zip({f"{one}.csv": vintage(one) for one in ("2019-08", "2019-09")}))
    )
    assert (
        len(call("evaluate", DATA, {"evaluate.vintages": url, "forecast.bands": []}, **OPTIONS).backtest) == 2
    )
    with pytest.raises(InputError, match="may hold a key"):
        call("evaluate", DATA, {"evaluate.vintages": url + "?key=k"}, **OPTIONS)


@pytest.mark.parametrize("span", ["fred:UNRATE", "fred-md:2019..2020", "fred-md:2019-09..2019-01"])
def test_a_wrong_span_is_bad_input(span):
    with pytest.raises(InputError, match="fred-md"):
        call("evaluate", DATA, {"evaluate.vintages": span}, **OPTIONS)
