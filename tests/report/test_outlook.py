"""The outlook as the terminal, the page, the workbook and the charts' files show it."""

import io
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest
from PIL import Image

from favarcast.errors import Notes
from favarcast.report.forecasts import readings, unit_of
from favarcast.report.odds import Odds
from favarcast.report.page import render_page
from favarcast.report.page.chart_files import chart_files
from favarcast.report.page.charts import chart
from favarcast.report.page.results import Results
from favarcast.report.page.sections.coverage import outcome_shares
from favarcast.report.terminal import print_summary
from favarcast.report.workbook import render_workbook
from tests.report.examples import AWKWARD, folder, forecasts, record, round_tables, scores


def printed(capsys, tables, run, **options):
    print_summary(tables, run, Path("out"), **options)
    return [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]


def test_the_terminal_leads_with_the_outlook_and_the_odds_on_one_screen(capsys):
    targets = list("abcde")
    tables, run = folder(targets, [f"model{number}" for number in range(14)])
    lines = printed(capsys, tables | round_tables(targets), run)
    titles = [
        line.split()[0]
        for line in lines
        if line.startswith(("Outlook from", "The odds", "RMSE", "Forecasts"))
    ]
    assert titles == ["Outlook", "The", "RMSE"]
    assert lines[lines.index("The odds") + 1] == "a 24% a year on year above 3% in 2010Q4"
    assert any(line.startswith("a 1.0 2.2 2.2") for line in lines)
    assert any(line.startswith("% year on year 2009-12 -0.8 to 5.2") for line in lines)
    assert len(lines) <= 45
    assert "Forecasts from 2009-12." in printed(capsys, tables | round_tables(targets), run, verbose=True)


@pytest.mark.parametrize(
    ("code", "group", "unit"),
    [
        (5, "Prices", "% year on year"),
        (6, "Prices", "% year on year"),
        (2, "Prices", "level"),
        (5, "Stock market", "level"),
    ],
)
def test_the_unit_follows_from_the_code_and_the_group(capsys, code, group, unit):
    run = record(codes={"GDP": code})
    run["data"] |= {"groups": {"GDP": group}, "labels": {"GDP": "Output"}}
    lines = printed(capsys, {"forecast": forecasts()} | round_tables(), run)
    assert lines[4].startswith("Output 1.0")
    assert lines[5].startswith(f"GDP, {unit} 2009-12")


def test_a_rate_keeps_a_decimal_however_wide_its_band():
    rows = forecasts().assign(level=2.16, level_lower_90=-9.0, level_upper_90=14.0)
    assert readings(rows, unit_of("GDP", record(codes={"GDP": 1})))[0].level == "2.2"


def test_no_probability_is_shown_as_a_certainty():
    assert [Odds("", one, "").text for one in (0, 0.004, 0.5, 1, np.nan)] == [
        "<1%",
        "<1%",
        "50%",
        ">99%",
        "-",
    ]


def test_a_warning_is_not_hidden_by_the_same_words_as_a_remark():
    for first, second in (Notes.add, Notes.remark), (Notes.remark, Notes.add):
        first(notes := Notes(), "Jumps", ["a"])
        second(notes, "Jumps", ["b"])
        notes.remark("Filled")
        assert (list(notes), notes.remarked()) == (["Jumps: a, b.", "Filled."], ["Filled."])


def test_outcomes_are_counted_between_the_ends_of_the_bands():
    ends = {"lower_90": -2, "lower_50": -1, "upper_50": 1, "upper_90": 2}
    shares = outcome_shares(pd.DataFrame({"actual": [-3, -2, -1, 0, 1, 1.5, 2, 2, 2, 9, np.nan], **ends}))
    assert shares["promised"].tolist() == [5, 20, 50, 20, 5]
    assert shares["found"].tolist() == [10, 10, 30, 40, 10]


def test_the_page_shows_the_scores_of_distributions_and_the_bias_of_growth_annualised():
    table = scores({"ar": [1], "di": [0.9]}).assign(crps_ratio=[1, 0.876], rmse=0.002, bias=0.001)
    page = render_page({"scores": table}, [record(["scores"])]).partition('id="coverage"')[2]
    assert ">0.876" in page
    assert ">+1.2" in page


def test_the_workbook_opens_on_the_outlook_with_numbers_as_numbers_and_names_as_text():
    names = [*AWKWARD, "../x", "@SUM(1)", "{=1}", "<r>x</r>", "https://example.org"]
    tables, run = folder(names)
    results = Results(tables | round_tables(names), [run])
    content = render_workbook(results)
    book = openpyxl.load_workbook(io.BytesIO(content))
    assert book.active.title == "Outlook"
    header, value, lower, upper = ([cell.value for cell in row] for row in book.active[5:8])
    column = header.index("2010Q4")
    assert [row[column] for row in (value, lower, upper)] == pytest.approx([2.16, -0.84, 5.16])
    assert book.active.cell(6, column + 1).number_format == "#,##0.0"
    assert book["Odds"]["B5"].value == 0.237
    for sheet in "Outlook", "Odds", "Monthly", "Bands", "Models", "Accuracy":
        cells = [cell for row in book[sheet] for cell in row]
        assert set(names) <= {cell.value for cell in cells}
        assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)
    assert render_workbook(results) == content


def test_no_name_steers_a_charts_path_or_takes_anothers():
    names = ["../x", "/X", "C:\\x\x00", "失業率<&", "=1+1"]
    files = chart_files(("a", chart(lambda axes: axes.plot([1, 2], label="a line"), name)) for name in names)
    stems = ["a-x", "a-X-2", "a-C-x", "a", "a-1-1"]
    assert list(files) == [f"charts/{stem}.{kind}" for stem in stems for kind in ("svg", "png")]
    assert {"失業率<&", "a line"} <= set(ElementTree.fromstring(files["charts/a.svg"]).itertext())
    assert Image.open(io.BytesIO(files["charts/a-x.png"])).width >= 1280


def test_the_page_has_a_chart_without_its_heading():
    inline = str(chart(lambda axes: axes.plot([1, 2], label="a line"), "Title", unit="Unit").__html__())
    texts = set(ElementTree.fromstring(inline.replace("xlink:", "")).itertext())
    assert "2" in texts
    assert not texts & {"Title", "Unit", "a line"}
