"""Scenarios in the terminal, the page and the workbook, against their tables."""

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook
from typer.testing import CliRunner

from favarcast.cli.app import app
from tests.outlook.test_scenarios import economy, future
from tests.panels import write_csv

PIPELINE = """
[data]
sources = ["data.csv"]
codes = { prices = 5, oil = 5, rate = 2, jobs = 2, share = 1, sales = 5 }
[forecast]
targets = ["rate"]
models = ["ar"]
lookback = 20
draws = 100
scenario_series = ["oil"]
[scenarios."<b>hike"]
conditions = ["rate = 2.25 from 2010Q1 to 2010Q4"]
"""


def favarcast(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """The pipeline's folder, and what `forecast` printed."""
    home = tmp_path_factory.mktemp("scenarios")
    write_csv(home / "data.csv", economy())
    quarters = future(oil=[60.0] * 5, rate=[7.75] * 5).set_axis(
        pd.period_range("2009Q4", periods=5, freq="Q")
    )
    write_csv(home / "dear.csv", quarters.rename_axis("date"))
    (home / "p.toml").write_text(PIPELINE)
    flags = ["--pipeline", home / "p.toml", "--scenario", home / "dear.csv", "--jobs", 1]
    printed = favarcast("forecast", *flags, "--out", home / "out").stdout
    favarcast("report", home / "out")
    return home, printed


def last_quarter(home):
    table = pd.read_parquet(home / "out/scenarios.parquet")
    return table.query("scenario == '<b>hike' and target == 'rate' and period == '2010Q4'").iloc[0]


def test_terminal_has_each_scenario_under_the_baseline_and_says_how_unusual_it_is(made):
    home, printed = made
    row, text = last_quarter(home), " ".join(printed.split())
    before, after = text.partition("Scenarios, with")[2].split("<b>hike", 1)
    assert f" {row.baseline:.2f} " in before
    assert f" 2.25 ({row.difference:+.2f}) " in after
    assert "its file's own" in text
    assert "7.75" in text
    assert "Given rate = 2.25 from 2010Q1 to 2010Q4" in text
    for one in pd.read_parquet(home / "out/plausibility.parquet").itertuples():
        assert f"{one.verdict.capitalize()}: " in text


def test_page_has_the_scenarios_with_their_names_escaped_and_a_chart_for_each_series(made):
    out = made[0] / "out"
    section = (out / "report.html").read_text().partition('id="scenarios"')[2].partition("</section>")[0]
    assert "&lt;b&gt;hike" in section
    assert "<b>hike" not in section
    assert f"<b>2.25</b><small>{last_quarter(made[0]).difference:+.2f}</small>" in section
    assert {one.name for one in out.glob("charts/scenarios-*.png")} == {
        "scenarios-rate-level.png",
        "scenarios-oil-level.png",
    }


def test_workbook_has_the_baseline_the_scenario_and_their_difference_as_numbers(made):
    rows = (
        CalamineWorkbook.from_path(made[0] / "out/forecast.xlsx").get_sheet_by_name("Scenarios").to_python()
    )
    top = next(at for at, row in enumerate(rows) if row[0] == "Series")
    column, expected = rows[top].index("2010Q4"), last_quarter(made[0])
    found = {row[2]: row[column] for row in rows[top + 1 : top + 4]}
    assert found == pytest.approx(
        {"baseline": expected.baseline, "<b>hike": 2.25, "difference": expected.difference}
    )


def test_forecast_without_scenarios_removes_the_earlier_ones_and_a_mistake_exits_2(made, tmp_path):
    flags = ["forecast", "--pipeline", made[0] / "p.toml", "--set", "forecast.bands=[]", "--out", tmp_path]
    favarcast(*flags)
    refused = favarcast(*flags, "--set", "scenarios.old.conditions=rate = 1 at 2005")
    assert refused.exit_code == 2
    assert '"rate = 1 at 2005" lies in the past' in refused.stderr
    assert (tmp_path / "scenarios.parquet").exists()
    favarcast(*flags, "--set", "scenarios={}")
    assert not [*tmp_path.glob("scenario*"), *tmp_path.glob("plausibility*")]
