import logging
import shutil
import ssl
import sys
import tempfile
import traceback
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import httpx
import pandas as pd
import pytest
from typer.testing import CliRunner

import favarcast
from favarcast.cli.app import app
from favarcast.errors import InputError, TryLaterError
from favarcast.sources.downloads.client import proxy_for
from favarcast.sources.downloads.redaction import redacted
from tests.panels import call, simulate
from tests.server import Answer, running_server

OLD, NEW, OTHER = (simulate(60, 3, seed=seed).round(4).to_csv().encode() for seed in range(3))
PAGE = b"\n<!DOCTYPE html>\n<html><body>Not found</body></html>"
pytestmark = pytest.mark.usefixtures("server")


def first_value(source, settings=None, **options):
    return call("ingest", source, settings, **options).panel["x0"].iloc[0]


def first_in(content):
    return float(content.splitlines()[1].split(b",")[1])


def months_ago(count):
    return pd.Period.now("M") - count


@pytest.mark.parametrize(
    ("source", "path"),
    [
        ("fred-md:2025-03", "/monthly/2025-03.csv"),
        ("fred-md:2025-04", "/monthly/2025-04-md.csv"),
        ("fred-qd:2025-09", "/quarterly/2025-rev-09-qd.csv"),
        ("fred:UNRATE", "/graph/fredgraph.csv?id=UNRATE"),
    ],
)
def test_names_lead_to_the_published_addresses(server, source, path):
    server.serve(path, Answer(OLD))
    assert first_value(source) == first_in(OLD)


def test_a_pipeline_sets_the_base_address_over_the_environment(server, tmp_path):
    server.serve("/mirror/monthly/2019-09-md.csv", Answer(OLD))
    pipeline = tmp_path / "p.toml"
    pipeline.write_text(f'data.sources = "fred-md:2019-09"\ndownloads.fred_md_url = "{server.url}/mirror/"')
    assert first_value(None, pipeline=pipeline) == first_in(OLD)


def test_the_newest_vintage_is_the_corrected_issue_of_the_last_month_published(server, tmp_path):
    month, server.otherwise = months_ago(2), Answer(PAGE)
    server.serve(f"/monthly/{month.year}-rev-{month.month:02}-md.csv", Answer(NEW))
    server.serve(f"/monthly/{month}-md.csv", Answer(OLD))
    server.serve(f"/monthly/{month - 1}-md.csv", Answer(OTHER))
    assert list(call("ingest", "fred-md", out=tmp_path / "out").record["sources"]) == [f"fred-md:{month}"]
    assert first_value("fred-md", offline=True) == first_in(NEW)


@pytest.mark.parametrize("trouble", [Answer(status=503), Answer(PAGE)])
def test_trouble_with_the_newest_vintage_does_not_lead_to_an_older_one(server, trouble):
    server.serve(f"/monthly/{months_ago(1)}-md.csv", Answer(NEW), trouble)
    server.serve(f"/monthly/{months_ago(2)}-md.csv", Answer(OLD))
    first_value("fred-md")
    with pytest.raises(TryLaterError, match="--offline"):
        first_value("fred-md")


def test_an_unchanged_file_is_not_sent_again_and_a_changed_one_is(server):
    modified = "Tue, 01 Sep 2020 00:00:00 GMT"
    url = server.serve("/a.csv", Answer(OLD, headers={"ETag": '"1"', "Last-Modified": modified}))
    first_value(url)
    server.serve("/a.csv", Answer(OTHER, headers={"ETag": '"1"'}), Answer(NEW, headers={"ETag": '"2"'}))
    assert [first_value(url), first_value(url)] == [first_in(OLD), first_in(NEW)]
    assert server.requests[1][1]["If-Modified-Since"] == modified


@pytest.mark.parametrize(
    ("answer", "reason"),
    [
        (Answer(status=500), "500"),
        (Answer(status=403), "403"),
        (Answer(NEW[:500], status=206), "206"),
        (Answer(PAGE), "web page"),
        (Answer(b""), "empty"),
        (Answer(b'{"error": "come back later"}\n'), "cannot be read"),
        (Answer(NEW[:500], headers={"Content-Length": len(NEW)}), "cut off"),
        (Answer(NEW[:-3], headers={"Content-Length": None}), "cut off"),
        (Answer(OLD[:-3]), "cut off"),
        (Answer(status=302, headers={"Location": "/a.csv"}), "redirects"),
        (Answer(silent=True), "silent"),
    ],
)
def test_a_bad_answer_says_try_later_and_spares_the_good_copy(server, answer, reason):
    url = server.serve("/a.csv", Answer(OLD), answer)
    first_value(url)
    with pytest.raises(TryLaterError, match=reason):
        first_value(url, {"downloads.timeout": 0.05 if answer.silent else 30, "downloads.retries": 1})
    asked = len(server.requests)
    assert first_value(url, offline=True) == first_in(OLD)
    assert len(server.requests) == asked


def test_offline_without_a_copy_exits_75_and_asks_no_server(server, tmp_path):
    result = CliRunner().invoke(app, ["ingest", "fred:UNRATE", "--offline", "--out", str(tmp_path / "out")])
    assert (result.exit_code, server.requests) == (75, [])


def test_retries_wait_as_long_as_the_server_asks(server, waits):
    soon = format_datetime(datetime.now(UTC) + timedelta(minutes=30), usegmt=True)
    busy = [Answer(status=429, headers={"Retry-After": wait}) for wait in ("7", "nonsense", soon)]
    url = server.serve("/a.csv", *busy, Answer(OLD))
    assert first_value(url, {"downloads.longest_wait": 3600}) == first_in(OLD)
    assert waits == [7, 1, pytest.approx(1800, rel=0.2)]


@pytest.mark.parametrize(("wait", "attempts"), [("0", 4), ("86400", 1)])
def test_attempts_and_waits_are_bounded(server, wait, attempts):
    with pytest.raises(TryLaterError, match="503"):
        first_value(server.serve("/a.csv", Answer(status=503, headers={"Retry-After": wait})))
    assert len(server.requests) == attempts


def test_an_answer_over_the_limit_is_refused_even_with_no_stated_length(server):
    url = server.serve("/a.csv", Answer(OLD, headers={"Content-Length": None}))
    with pytest.raises(InputError, match="max_megabytes"):
        first_value(url, {"downloads.max_megabytes": 0.001})


def test_a_damaged_copy_is_downloaded_again(server, tmp_path):
    url = server.serve("/a.csv", Answer(OLD, headers={"ETag": '"1"'}))
    first_value(url)
    (copy,) = (path for path in (tmp_path / "cache").iterdir() if not path.suffix)
    copy.write_bytes(NEW)
    assert first_value(url) == first_in(OLD)


def test_without_a_home_to_write_in_copies_go_to_the_temporary_folder(server, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("HOME", str(tmp_path / "file" / "home"))
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    monkeypatch.delenv("FAVARCAST_CACHE")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    first_value(url := server.serve("/a.csv", Answer(OLD)))
    assert first_value(url, offline=True) == first_in(OLD)
    notes = call("ingest", url, {"downloads.cache": str(tmp_path / "file" / "cache")}).notes
    assert any("cannot be kept" in note for note in notes)


def test_no_secret_is_written_or_logged_and_verify_still_works(server, tmp_path, caplog):
    caplog.set_level(logging.DEBUG, "httpx")
    caplog.set_level(logging.DEBUG, "httpcore")
    server.serve("/b.csv?token=SECRET3", Answer(OLD), Answer(NEW))
    url = server.serve("/a.csv?key=SECRET2", Answer(status=302, headers={"Location": "/b.csv?token=SECRET3"}))
    url, out = url.replace("//", "//SECRET0:SECRET1@"), tmp_path / "out"
    keys = {"downloads.fred_url": url, "downloads.cache": str(tmp_path / "own"), "forecast.bands": []}
    result = call(
        "run", url, keys | {"evaluate.first": "2004-11"}, targets="x0", models="ar", horizons="1", out=out
    )
    assert server.requests[1][1]["Authorization"].startswith("Basic")
    files = [path for path in tmp_path.rglob("*") if path.is_file()]
    texts = [caplog.text, repr(result.notes), repr(result.pipeline), *map(str, files)]
    texts += [pd.read_parquet(path).to_csv() for path in out.glob("*.parquet")]
    assert not any("SECRET" in text for text in [*texts, *(str(path.read_bytes()) for path in files)])

    assert first_value(url, keys) == first_in(NEW)
    assert favarcast.verify(out, jobs=1).ok
    assert len(server.requests) == 4
    shutil.rmtree(tmp_path / "own")
    with pytest.raises(InputError, match="not in the cache"):
        favarcast.verify(out, jobs=1)


@pytest.mark.parametrize(
    "answer",
    [
        Answer(status=401),
        Answer(b"wrong key,SECRET\nSECRET,SECRET\n"),
        Answer(b"", headers={"Content-Length": "SECRET"}),
    ],
)
def test_no_secret_is_in_an_error(server, answer):
    with pytest.raises(TryLaterError) as caught:
        first_value(server.serve("/a.csv?key=SECRET", answer))
    assert "SECRET" not in "".join(traceback.format_exception(caught.value.with_traceback(None)))


def test_addresses_that_differ_only_in_hidden_parts_are_two_sources(server, tmp_path):
    urls = [server.serve(f"/a?id={n}", Answer(body)) for n, body in enumerate([OLD, NEW.replace(b"x", b"y")])]
    assert len(call("ingest", urls, out=tmp_path / "out").record["sources"]) == 2
    assert favarcast.verify(tmp_path / "out", jobs=1).ok


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("https://me:p@ss@host/a.csv?id=1&key=k#k", "https://***@host/a.csv?id=***&key=***"),
        ("https://host/a.csv;session=k?dG9rZW4=", "https://host/a.csv;***?***"),
        ("https://me:pass/word@host/a.csv", "https://***"),
    ],
)
def test_every_part_that_may_be_a_key_is_hidden(url, shown):
    assert redacted(url) == shown


@pytest.mark.parametrize("source", ["fred-md:2019-13", "fred:", "fred:A&key=SECRET"])
def test_a_wrong_name_is_bad_input(server, source):
    with pytest.raises(InputError, match="Write it like") as caught:
        first_value(source)
    assert "SECRET" not in str(caught.value)
    assert not server.requests


def test_saved_models_ask_for_an_address_that_had_a_key(server, tmp_path):
    url, options = server.serve("/a.csv?key=k", Answer(OLD)), {"targets": "x0", "models": "ar"}
    call("estimate", url, out=tmp_path / "out", **options)
    with pytest.raises(InputError, match="whole address again"):
        call("forecast", None, fitted=tmp_path / "out")
    assert len(call("forecast", url, {"forecast.bands": []}, fitted=tmp_path / "out").forecast)


def test_cache_that_saved_models_name_is_read_but_not_written(server, tmp_path):
    url, theirs = server.serve("/a.csv", Answer(OLD), Answer(NEW)), tmp_path / "theirs"
    call("estimate", url, {"downloads.cache": str(theirs)}, out=tmp_path / "out", targets="x0", models="ar")
    before = {path: path.read_bytes() for path in theirs.iterdir()}
    for offline in True, False:
        assert len(
            call("forecast", None, {"forecast.bands": []}, fitted=tmp_path / "out", offline=offline).forecast
        )
    assert {path: path.read_bytes() for path in theirs.iterdir()} == before


def test_the_user_agent_is_the_librarys_own_unless_it_is_set(server):
    first_value(url := server.serve("/a.csv", Answer(OLD)))
    first_value(url, {"downloads.user_agent": "desk/2"})
    agents = [headers["User-Agent"] for _, headers in server.requests]
    assert agents == [f"python-httpx/{httpx.__version__}", "desk/2"]
    with pytest.raises(InputError, match=r"downloads\.user_agent"):
        first_value(url, {"downloads.user_agent": "büro"})


def test_a_cookie_is_kept_through_a_redirect(server):
    server.serve("/b.csv", Answer(OLD))
    first_value(
        server.serve("/a.csv", Answer(status=302, headers={"Location": "/b.csv", "Set-Cookie": "s=1"}))
    )
    assert server.requests[1][1]["Cookie"] == "s=1"


@pytest.mark.parametrize(
    ("no_proxy", "is_direct"),
    [
        ("", False),
        ("[::1],fd00::/8,::1,.example.org", False),
        ("[::1], fe80::/10, 127.0.0.1", True),
        ("127.0.0.0/8", True),
        ("127.0.0.1:{port}", True),
        ("127.0.0.1:1", False),
        ("*", True),
    ],
)
def test_a_proxy_is_used_unless_no_proxy_covers_the_host(server, monkeypatch, no_proxy, is_direct):
    url = server.serve("/a.csv", Answer(OLD))
    with running_server() as proxy:
        proxy.serve(url, Answer(NEW))
        monkeypatch.setenv("HTTP_PROXY", proxy.url)
        monkeypatch.setenv("ALL_PROXY", proxy.url.replace("http", "socks5"))
        monkeypatch.setenv("NO_PROXY", no_proxy.format(port=server.server_port))
        assert first_value(url) == first_in(OLD if is_direct else NEW)


@pytest.mark.parametrize(("entry", "is_direct"), [("example.org", 1), ("*.example.org", 1), ("ample.org", 0)])
def test_no_proxy_covers_the_hosts_of_a_domain(server, monkeypatch, entry, is_direct):
    monkeypatch.setenv("HTTPS_PROXY", server.url)
    monkeypatch.setenv("NO_PROXY", entry)
    assert proxy_for(httpx.URL("https://data.example.org/a"))[1] == (None if is_direct else server.url)


@pytest.mark.parametrize(("scheme", "advice"), [("socks5", "socksio"), ("socks4", "Write it like")])
def test_a_proxy_that_cannot_be_used_is_bad_input_and_named(server, monkeypatch, scheme, advice):
    monkeypatch.setitem(sys.modules, "socksio", None)
    monkeypatch.setenv("ALL_PROXY", server.url.replace("http://", f"{scheme}://me:SECRET@"))
    with pytest.raises(InputError, match=f"ALL_PROXY .*{advice}") as caught:
        first_value(server.serve("/a.csv", Answer(OLD)))
    assert "SECRET" not in "".join(traceback.format_exception(caught.value.with_traceback(None)))


def test_a_missing_file_of_certificates_is_named_where_it_is_needed(server, monkeypatch, tmp_path):
    monkeypatch.delattr(ssl.SSLContext, "load_verify_locations")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "gone.pem"))
    url = server.serve("/a.csv", Answer(OLD))
    assert first_value(url) == first_in(OLD)
    with pytest.raises(InputError, match="SSL_CERT_FILE"):
        first_value(url.replace("http", "https"))
