"""--strict: a typo does not get published, and ordinary data does."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import favarcast
from tests.panels import call, simulate, write_csv


def made_up():
    rng, panel = np.random.default_rng(0), simulate(180, 6)
    months, noise = np.arange(180), rng.standard_normal((5, 180))
    trend = np.exp((0.002 + 0.003 * noise[0]).cumsum())
    return panel.assign(
        cpi=100 * trend,
        rate=np.round(np.append(np.linspace(5, 0.4, 150) + 0.2 * noise[1, :150].cumsum() % 1, [0.4] * 30), 2),
        steps=2 + 0.25 * (months // 17),
        inflation=3 + np.sin(months / 9) + 0.2 * noise[2],
        sales=500
        * trend
        * np.exp(0.9 * np.sin(months * np.pi / 6) + 1.2 * (months % 12 == 11) + 0.05 * noise[3]),
    )


DATA = made_up()
CODES = {"cpi": 5, "rate": 2, "steps": 2, "inflation": 1, "sales": 5}


def scaled(panel, name, factor, rows=slice(-1, None)):
    panel = panel.copy()
    panel.loc[panel.index[rows], name] *= factor
    return panel


@pytest.fixture
def refresh(tmp_path):
    def run(data, settings=None, command="forecast", **options):
        keys = {"forecast.bands": [], "data.codes": CODES, **(settings or {})}
        options = {
            "targets": list(CODES),
            "models": ["rw-drift"],
            "strict": True,
            "out": tmp_path / "out",
            **options,
        }
        return call(command, write_csv(tmp_path / "data.csv", data), keys, **options)

    return run


def stops(words):
    return pytest.raises(favarcast.InputError, match=f"(?s)--strict has stopped.*{words}")


@pytest.mark.parametrize("factor", [10, 0.1])
@pytest.mark.parametrize("name", CODES)
def test_a_slipped_decimal_stops_a_first_run_and_leaves_no_folder(refresh, tmp_path, name, factor):
    with stops(rf'row 181 \(2014-12\), column "{name}": .* is an outlier.*run once without --strict'):
        refresh(scaled(DATA, name, factor), {"data.outliers": "keep"})
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("code", [1, 2, 5, 6])
def test_a_seasonal_series_passes_in_every_month_and_its_slips_in_none(refresh, code):
    options = {"settings": {"data.codes.sales": code}, "command": "ingest", "targets": ["sales"], "out": None}
    for end in range(169, 181, 1 if code == 5 else 11):
        refresh(DATA.iloc[:end], **options)
        for factor in 10, 0.1:
            with stops("outlier"):
                refresh(scaled(DATA.iloc[:end], "sales", factor), **options)


def test_a_typo_after_a_gap_or_in_a_quarterly_target_is_found(refresh):
    with stops(r"outlier, after .* in 2014-10"):
        refresh(scaled(scaled(DATA, "cpi", 10), "cpi", np.nan, slice(-2, -1)))
    quarterly = DATA.assign(cpi=DATA["cpi"].where(DATA.index.month % 3 == 0))
    refresh(quarterly, command="ingest")
    with stops(r"outlier, after .* in 2014Q3"):
        refresh(scaled(quarterly, "cpi", 10))


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


OLD = DATA.iloc[:-3]
DOUBTS = {
    "newest": (scaled(DATA, "cpi", 10), r"\(2014-12\), column \"cpi\""),
    "new but not newest": (scaled(DATA, "cpi", 10, slice(-3, -2)), r"\(2014-10\), column \"cpi\""),
    "revised": (scaled(DATA, "rate", 0.1, slice(-9, -8)), r"\(2014-04\), column \"rate\""),
    "break": (scaled(DATA, "cpi", 0.5, slice(30, None)), "cpi "),
    "old break": (scaled(DATA, "cpi", 0.5, slice(None, 20)), "cpi has a new break in 2001-09"),
    "units": (scaled(DATA, "cpi", 1000, slice(None)), "cpi was rescaled: its values are 1e.03 times"),
    "smaller units": (scaled(DATA, "cpi", 0.01, slice(None)), "cpi was rescaled: its values are 0.01 times"),
    "base of a level": (scaled(DATA, "inflation", 1.05, slice(None)), "inflation was rescaled"),
    "swapped": (DATA.assign(inflation=DATA["x0"]), "inflation differs throughout"),
    "cut short": (scaled(DATA, "cpi", np.nan, slice(-9, None)), "cpi ends in 2014-03, but ran to 2014-09"),
    "lost": (DATA.drop(columns=["x1", "x2", "x3"]), "3 of the 11 series .* gone .*: x1, x2, x3"),
    "emptied": (DATA.assign(x1=np.nan, x2=DATA["x2"].iloc[:20]), "2 of the 11 series"),
}


@pytest.mark.parametrize("doubt", DOUBTS)
def test_a_doubt_stops_a_refresh_before_any_model_and_changes_no_file(refresh, tmp_path, monkeypatch, doubt):
    data, words = DOUBTS[doubt]
    refresh(OLD)
    before = contents(tmp_path / "out")
    monkeypatch.setattr("favarcast.pipeline.commands.compute", None)
    with stops(words):
        refresh(data)
    with stops(words):
        refresh(data, previous=OLD, out=None)
    assert contents(tmp_path / "out") == before


@pytest.mark.parametrize(
    ("data", "settings"),
    [
        (DATA, {}),
        (scaled(DATA, "cpi", 0.95, slice(None)), {}),
        (DATA.drop(columns="x1"), {}),
        (DATA, {"data.drop": ["x1", "x2", "x3"]}),
        (DATA, {"data.end": "2013-06"}),
        (scaled(DATA, "x1", 1000), {}),
        (scaled(DATA, "cpi", 0.5), {"data.breaks.cpi": "2014-12"}),
    ],
    ids=["new months", "new base year", "one lost", "dropped", "earlier end", "no target", "declared break"],
)
def test_an_ordinary_refresh_passes(refresh, data, settings):
    refresh(OLD)
    assert refresh(data, settings).forecast["forecast"].notna().all()


def test_a_first_run_stops_on_a_recent_break_and_on_many_blank_series(refresh):
    with stops("cpi has a new break in 2014-01"):
        refresh(scaled(DATA, "cpi", 0.5, slice(-12, None)))
    with stops("2 of the 11 series are blank"):
        refresh(DATA.assign(x1=np.nan, x2=np.nan))
    refresh(scaled(DATA, "cpi", 0.5, slice(-12, None)), {"data.breaks.cpi": []}, out=None)
    refresh(scaled(DATA, "cpi", 0.5, slice(20, None)))


def test_a_shock_is_accepted_by_one_run_without_the_flag_and_a_typo_on_top_of_it_is_not(refresh):
    shock = scaled(DATA, "cpi", 0.85)
    refresh(OLD)
    with stops("outlier"):
        refresh(shock)
    refresh(shock, strict=False)
    refresh(shock), refresh(shock, previous=OLD)
    refresh(scaled(scaled(shock, "x1", 2), "cpi", 1.001))
    with stops("outlier"):
        refresh(scaled(shock, "cpi", 10))


def test_previous_data_with_the_same_typo_does_not_excuse_it(refresh):
    with stops("outlier"):
        refresh(scaled(DATA, "cpi", 10), previous=scaled(DATA, "cpi", 10))


@pytest.mark.parametrize("name", ["history.parquet", "refreshes/latest.parquet"])
def test_a_deleted_history_or_copy_is_a_doubt(refresh, tmp_path, name):
    refresh(DATA)
    (tmp_path / "out" / name).unlink()
    with stops(f"{name} is gone"):
        refresh(DATA, if_changed=True)
    refresh(DATA, strict=False), refresh(DATA)


def test_a_nowcast_has_doubts_about_its_own_target():
    gdp = pd.Series(100 * np.exp(DATA["x0"].cumsum() / 200), name="gdp").resample("QS").mean().to_frame()
    with stops('column "gdp"'):
        call("nowcast", [DATA.iloc[:, :6], scaled(gdp, "gdp", 10)], {"data.codes.gdp": 5}, strict=True)
