"""Sources at SDMX services, on a server that answers in the shapes of their replies."""

from itertools import product

import pandas as pd
import pytest

import favarcast
from favarcast.errors import InputError, Notes, TryLaterError
from favarcast.pipeline.spec.files import read_pipeline
from favarcast.sources.downloads.addresses import addresses
from favarcast.sources.downloads.downloader import Downloader
from favarcast.sources.downloads.settings import DownloadSettings
from favarcast.sources.load import load, panel_from_bytes
from favarcast.sources.read_settings import ReadSettings
from tests.panels import call, simulate
from tests.server import Answer
from tests.sources.reading import values_of

pytestmark = pytest.mark.usefixtures("server")
ONE, TWO = {"2020-01": 1.5, "2020-02": 2.5}, {"2020-01": 3, "2020-02": 4}
ECB = (
    "KEY,FREQ,CURRENCY,TIME_PERIOD,OBS_VALUE,OBS_STATUS,TITLE\n"
    "EXR.M.USD,M,USD,2020-02,2.5,P,Dollar/Euro\nEXR.M.USD,M,USD,2020-01,1.5,A,Dollar/Euro\n"
)
REPLIES = {
    "ecb:EXR/M.USD": ("/EXR/M.USD?format=csvdata", ECB, {"EXR": (ONE, "Dollar/Euro")}),
    "eurostat:une_rt_m/M.DE+FR?startPeriod=2020": (
        "/une_rt_m/M.DE+FR?format=SDMX-CSV&startPeriod=2020",
        "DATAFLOW,LAST UPDATE,freq,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n"
        "ESTAT:UNE(1.0),01/03/20 11:00:00,M,DE,2020-01,1.5,\n"
        "ESTAT:UNE(1.0),01/03/20 11:00:00,M,DE,2020-02,2.5,p\n",
        {"une_rt_m_DE": (ONE, "une_rt_m.M.DE")},
    ),
    "oecd:OECD.SDD,DSD_X@DF_CLI,4.1/.M.": (
        "/OECD.SDD,DSD_X@DF_CLI,4.1/.M.?format=csvfile",
        "DATAFLOW,REF_AREA,FREQ,UNIT,TIME_PERIOD,OBS_VALUE,BASE_PER\nF,G20,M,IX,2020-02,2.5,\n"
        "F,CHN,M,IX,2020-01,3,2015\nF,G20,M,IX,2020-01,1.5,\nF,CHN,M,IX,2020-02,4,2020\n",
        {"CLI_G20": (ONE, "CLI.G20.M.IX"), "CLI_CHN": (TWO, "CLI.CHN.M.IX")},
    ),
    "bis:WS_CBPOL/M.": (
        "/BIS/WS_CBPOL/~/M.?format=csv",
        "FREQ,REF_AREA,DECIMALS,TITLE,TIME_PERIOD,OBS_VALUE\nM,AU,4, Rate - A,2020-01,1.5\n"
        "M,AU,4, Rate - A,2020-02,2.5\nM,XM,2,Rate - X,2020-01,3\nM,XM,2,Rate - X,2020-02,4\n"
        "M,XM,2,Rate - X,2020-03,NaN\n",
        {"CBPOL_AU": (ONE, "Rate - A"), "CBPOL_XM": (TWO, "Rate - X")},
    ),
    "imf:IMF.STA,CPI/USA.": (
        "/IMF.STA,CPI/USA.",
        "DATAFLOW,COUNTRY,FREQUENCY,TIME_PERIOD,OBS_VALUE,SERIES_NAME\nF,,,,,\nF,CAN,M,,,Prices\n"
        'F,USA,M,2020-M01,1.5,"All\nitems"\nF,USA,M,2020-M02,2.5,"All\nitems"\nF,USA,Q,2019-Q4,7,\n',
        {"CPI_M": (ONE, "All items"), "CPI_Q": ({"2019Q4": 7}, "CPI.USA.Q")},
    ),
}


def loaded(*sources, **keys):
    downloader = Downloader(DownloadSettings(), notes := Notes(), panel_from_bytes)
    return load(sources, notes, ReadSettings(**keys), downloader.fetch).panel


def address_of(source):
    return next(addresses(source, DownloadSettings(), pd.Timestamp.now().date(), 1)).url


def serve(server, source, *answers):
    server.serve(address_of(source).removeprefix(server.url), *answers)


@pytest.mark.parametrize("source", REPLIES)
def test_a_reply_gives_short_names_and_titles_whatever_the_keys_for_files(server, source):
    path, reply, expected = REPLIES[source]
    server.serve(path, Answer(reply.encode()))
    panel = loaded(source, delimiter=";", decimal=",")
    assert {one.name: (values_of(panel)[one.name], one.label) for one in panel.series} == expected
    asks_by_header = server.requests[0][1]["Accept"] == "application/vnd.sdmx.data+csv;version=1.0.0"
    assert asks_by_header == source.startswith("imf")


@pytest.mark.parametrize(
    ("source", "url"),
    [
        ("ecb:F/K", "https://data-api.ecb.europa.eu/service/data/F/K?format=csvdata"),
        ("eurostat:F/K", "https://ec.europa.eu/eurostat/api/dissemination/sdmx/2.1/data/F/K?format=SDMX-CSV"),
        ("oecd:A,D@F,/K", "https://sdmx.oecd.org/public/rest/data/A,D@F,/K?format=csvfile"),
        ("bis:F/1.0/K", "https://stats.bis.org/api/v2/data/dataflow/BIS/F/1.0/K?format=csv"),
        ("bis:BIS,F,1.0/K", "https://stats.bis.org/api/v2/data/dataflow/BIS/F/1.0/K?format=csv"),
        ("imf:A,F/K", "https://api.imf.org/external/sdmx/2.1/data/A,F/K"),
    ],
)
def test_the_default_addresses_are_the_publishers(monkeypatch, source, url):
    monkeypatch.delenv(f"FAVARCAST_{source.partition(':')[0].upper()}_URL")
    assert address_of(source) == url


def test_sources_of_one_flow_are_told_apart_and_verified_from_the_cache(server, tmp_path):
    replies = {"ecb:EXR/M.USD": ECB, "ecb:EXR/M.GBP": ECB.replace("USD", "GBP").replace("2.5", "9")}
    for source, reply in replies.items():
        serve(server, source, Answer(reply.encode()))
    assert list(call("ingest", list(replies), out=tmp_path / "out").panel) == ["date", "EXR_USD", "EXR_GBP"]
    assert favarcast.verify(tmp_path / "out", jobs=1).ok
    assert len(server.requests) == 2
    serve(server, "imf:EXR/M.USD", Answer(replies["ecb:EXR/M.GBP"].encode()))
    assert loaded("ecb:EXR/M.USD", "imf:EXR/M.USD").names == ("ecb_EXR", "imf_EXR")


@pytest.mark.parametrize(
    ("answer", "reason"),
    [
        (Answer(b""), "reply is empty"),
        (Answer(status=204), "reply is empty"),
        (Answer(b"NoRecordsFound", status=404), "reply is empty"),
        (Answer(b"KEY,FREQ,TIME_PERIOD,OBS_VALUE\n"), "reply is empty"),
        (Answer(b"KEY,FREQ,TIME_PERIOD,OBS_VALUE\nA,M,2020-01,\nA,M,2020-02,\n"), "reply is empty"),
        (Answer(status=400), "does not understand"),
        (Answer(status=413), "too large"),
    ],
)
def test_a_query_without_data_is_bad_input_unless_it_once_had_some(server, answer, reason):
    serve(server, "ecb:EXR/M.USD", answer, Answer(ECB.encode()), answer)
    with pytest.raises(InputError, match=reason):
        loaded("ecb:EXR/M.USD")
    loaded("ecb:EXR/M.USD")
    with pytest.raises(TryLaterError, match=f"{reason}.*--offline"):
        loaded("ecb:EXR/M.USD")


QUEUED = b'<?xml version="1.0"?><e:Envelope><e:Body><queued><id>7</id><status>SUBMITTED</status></queued>'


@pytest.mark.parametrize(
    ("answer", "reason"),
    [(Answer(QUEUED), "queued"), (Answer(status=202), "queued"), (Answer(b"a,b\n1,2\n"), "not SDMX-CSV")],
)
def test_a_queued_or_foreign_reply_says_try_later(server, answer, reason):
    serve(server, "eurostat:big/all", answer)
    with pytest.raises(TryLaterError, match=reason):
        loaded("eurostat:big/all")


@pytest.mark.parametrize("source", ["ecb:", "ecb:EXR", "imf:CPI/USA?key=SECRET", "bis:../x/y"])
def test_a_source_without_a_flow_and_a_key_is_bad_input(server, source):
    with pytest.raises(InputError, match="Write it like") as caught:
        loaded(source)
    assert "SECRET" not in str(caught.value)
    assert not server.requests


def test_the_euro_area_pipeline_finds_its_targets_in_what_its_keys_ask_for(server):
    keys = read_pipeline("euro-area")
    for seed, source in enumerate(keys["data"]["sources"]):
        series = list(product(*(part.split("+") for part in source.rpartition("/")[2].split("."))))
        levels = 100 + simulate(60, len(series), seed=seed).cumsum().set_axis(series, axis=1)
        rows = [
            f"{','.join(key)},{day:%Y-%m},{value}" for key in series for day, value in levels[key].items()
        ]
        header = "D," * len(series[0]) + "TIME_PERIOD,OBS_VALUE"
        serve(server, source, Answer("\n".join([header, *rows, ""]).encode()))
    result = call("forecast", None, {"forecast.bands": []}, pipeline="euro-area", models="di-ar")
    assert sorted(set(result.forecast.dropna(subset="level")["target"])) == keys["forecast"]["targets"]
    assert not any("lacks" in note for note in result.notes)


@pytest.mark.reference
@pytest.mark.parametrize(
    ("source", "file", "name", "period", "value"),
    [
        ("ecb:HICP/M.U2.N.000000.4D0.ANR", "ecb-hicp", "HICP", "2026-06", 2.8),
        ("bis:WS_CBPOL/M.AU", "bis-cbpol", "CBPOL", "2026-07", 4.35),
        ("oecd:OECD.SDD.STES,DSD_STES@DF_CLI,/.M.LI...AA...H", "oecd-cli", "CLI_CHN", "2026-03", 98.68217),
    ],
)
def test_recorded_replies_give_their_values(server, reference, source, file, name, period, value):
    serve(server, source, Answer((reference / f"data/sdmx/{file}.csv").read_bytes()))
    assert values_of(loaded(source))[name][period] == value
