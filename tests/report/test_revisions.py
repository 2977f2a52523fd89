"""Why the outlook moved, as the terminal, the page and the workbook say it."""

import io
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from favarcast.report.page import render_page
from favarcast.report.page.charts import charts_in
from favarcast.report.page.results import Results
from favarcast.report.page.sections import revisions
from favarcast.report.terminal import print_summary
from favarcast.report.workbook.revisions import why_it_moved
from favarcast.report.workbook.writing import workbook_bytes
from tests.report.examples import forecasts, record, round_tables

IMPACTS = {
    "own new data": 0.5,
    "new data: =1+1": -0.3,
    "new data: <b>Prices</b>": 0.04,
    "revisions": 0.1,
    "re-estimation": 0.02,
}


@pytest.fixture
def moved():
    """The outlook for 2010 is 2.16, and was 1.80."""
    tables = {"forecast": forecasts()} | round_tables()
    keys = tables["outlook"][["target", "frequency", "measure", "period", "published"]]
    table = keys.merge(pd.DataFrame({"cause": IMPACTS.keys(), "impact": IMPACTS.values()}), how="cross")
    tables["revisions"] = table.assign(impact=table["impact"] * ~table.pop("published"))
    return tables, record(tables) | {"since": {"origin": "2009-11", "settings": ["seed"]}}


def test_the_terminal_has_a_line_for_each_target_whose_causes_add_up(moved, capsys):
    print_summary(*moved, Path("out"))
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    first = lines.index("Why it moved since the refresh on data to 2009-11")
    assert lines[first + 1 : first + 3] == [
        "GDP 2010Q4 1.80 to 2.16 own new data +0.50, =1+1 -0.30, revisions +0.10, rest +0.06",
        "These settings have changed since then: seed.",
    ]


def test_the_page_stacks_the_causes_around_zero_and_lists_each_group(moved):
    tables, run = moved
    page = render_page(tables, [run])
    assert "<th>new data: &lt;b&gt;Prices&lt;/b&gt;<td>+0.04" in page
    assert "<th>previous<td>1.80" in page
    (chart,) = charts_in(revisions.context(Results(tables, [run])))
    (axes,) = chart._figure.axes
    last = {bars.get_label(): (bars[-1].get_y(), bars[-1].get_height()) for bars in axes.containers}
    assert last["others' new data"] == pytest.approx((0, -0.26))
    assert last["re-estimation"] == pytest.approx((0.6, 0.02))
    assert axes.lines[0].get_ydata()[-1] == pytest.approx(0.36)


def test_the_workbook_leads_from_the_previous_value_to_todays(moved):
    tables, run = moved
    content = workbook_bytes(list(why_it_moved(Results(tables, [run]))))
    rows = list(openpyxl.load_workbook(io.BytesIO(content))["Why it moved"].values)
    header = next(row for row in rows if row[0] == "Series")
    found = {row[3]: row[header.index("2010Q4")] for row in rows[rows.index(header) + 1 :]}
    assert found == pytest.approx({"previous": 1.8, **IMPACTS, "now": 2.16})
