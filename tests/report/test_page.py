import html
import re
import subprocess
import sys
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest

from favarcast.report.page import render_page
from favarcast.report.page.sections.errors import cumulative_gains
from tests.report.examples import folder, forecasts, record

TABLES, RUN = folder()


def words(page):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", page.partition("<body>")[2])).split())


def sections(page):
    return re.findall(r'<section id="(\w+)"', page)


def test_whole_run_has_every_section_in_order():
    page = render_page(TABLES, [RUN])
    assert sections(page) == ["forecasts", "ratios", "coverage", "errors", "factors", "notes", "reproduce"]
    for text in ("4.4, between 4.1 and 4.8", "growth, annualised %", "0.950**", "▾ 81%", "a" * 64):
        assert text in words(page)
    assert "different runs" not in page


@pytest.mark.parametrize("name", TABLES)
def test_any_table_alone_makes_a_page(name):
    assert "reproduce" in sections(render_page({name: TABLES[name]}, [RUN]))


@pytest.mark.parametrize("empty", [True, False], ids=["empty", "absent"])
def test_forecast_without_a_band_gives_the_level_alone(empty):
    table = forecasts(horizons=[1]).assign(level_lower_90=np.nan, level_upper_90=np.nan)
    text = words(render_page({"forecast": table if empty else table.dropna(axis=1)}, [RUN]))
    assert "4.412 for 2010-01, by ar" in text


def test_failed_fit_is_shown_with_its_reason():
    table = forecasts().assign(forecast=np.nan, level=np.nan, status="too short")
    text = words(render_page({"forecast": table}, [RUN]))
    assert "No level: too short" in text
    assert "4 of 4 rows of the forecast failed" in text


@pytest.mark.parametrize(
    ("change", "named"), [({"digest": "b" * 64}, "the data"), ({"data": {"missing": "drop"}}, "data.missing")]
)
def test_tables_of_an_unlike_run_are_flagged_and_kept_out_of_the_forecasts(change, named):
    tables = {name: TABLES[name] for name in ("panel", "scores", "forecast")}
    older = record(["panel", "scores"])
    alike, unlike = (
        words(render_page(tables, [older, record(["forecast"], command="forecast", **keys)]))
        for keys in ({}, change)
    )
    assert "another run" not in alike
    assert "by ar" in alike
    assert "observed" in alike
    assert "From another run. scores: from favarcast run" in unlike
    assert f"differs in {named}" in unlike
    assert "observed" not in unlike


def test_notes_name_the_series_left_out_filled_and_stale():
    tables, run = folder(["a", "b", "c"])
    notes = {
        "stationary": tables["stationary"].assign(b=lambda table: table["b"].shift(2)),
        "balanced": tables["balanced"].drop(columns="a"),
        "series": tables["series"].assign(last=pd.to_datetime(["2009-12", "2009-12", "2009-10"])),
    }
    text = words(render_page(notes, [run | {"warnings": ["Mind the gap."]}]))
    for expected in ("factors a.", "periods b (2).", "period c (2009-10).", "Mind the gap."):
        assert expected in text


def test_gain_is_the_share_of_the_benchmarks_squared_error_saved():
    rows = pd.DataFrame({"model": ["ar", "ar", "di", "di"], "date": [1, 2, 1, 2], "forecast": [3, 1, 1, 2]})
    assert cumulative_gains(rows.assign(actual=0), "ar")["di"].tolist() == [80, 50]


def test_page_neither_heeds_nor_changes_matplotlibs_settings():
    tables = {"forecast": TABLES["forecast"]}
    plain = render_page(tables, [RUN])
    with matplotlib.rc_context({"lines.dashed_pattern": (9, 9), "font.size": 30}):
        before = matplotlib.rcParams.copy()
        assert render_page(tables, [RUN]) == plain
        assert matplotlib.rcParams.copy() == before


def test_page_with_every_target_is_small_and_has_them_all():
    targets = [f"series{number}" for number in range(116)]
    tables, run = folder(targets, [f"model{number}" for number in range(12)], horizons=12)
    page = render_page(tables, [run])
    assert len(page.encode()) < 5e6
    assert all(f"<h3>{name}</h3>" in page and f"<summary>{name}</summary>" in page for name in targets)


def test_charts_are_silent_without_a_home_to_write_in(tmp_path):
    # A file, because root can write in any folder.
    (home := tmp_path / "home").touch()
    code = "from favarcast.report.page.charts import chart; assert '<svg' in chart(id, '').__html__()"
    done = subprocess.run(
        [sys.executable, "-c", code],
        env={"HOME": str(home)},
        cwd=Path(__file__).parents[2],
        capture_output=True,
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")
