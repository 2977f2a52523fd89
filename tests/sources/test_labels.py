"""A series keeps the title that its source gives it."""

import pytest

from favarcast.errors import Notes
from favarcast.panel.calendar import Frequency
from favarcast.sources.load import load
from tests.panels import call
from tests.sources.reading import read_text

TITLED = "Title,Real  output\nCDID,A\n2020-01,1\n2020-02,2\n2020-03,4\n"


def labels(panel):
    return {one.name: one.label for one in panel.series}


@pytest.mark.parametrize(
    "text",
    [
        TITLED,
        ",Real output\nUnit,m\nSeries ID,A\n2020,1\n2021,2\n",
        "Link: here,\nA,Real output\n\ndate,A\n2020,1\n2021,2\n",
        "KEY,TIME_PERIOD,OBS_VALUE,TITLE\nA,2020,1,Real output\nA,2021,2,Real output\n",
        "Series Name,Series Code,2019,2020\nReal output,A,1,2\nConsumer prices,B,3,4\n",
        "id,description,date,value\nA,Real output,2020-01-30,1\nA,Real output,2020-01-31,2\n"
        "A,Real output,2020-01-01,3\n",
    ],
)
def test_a_title_beside_the_name_is_the_label(text):
    assert labels(read_text(text)[0])["A"] == "Real output"


def test_a_name_that_was_cut_short_has_the_whole_as_its_label():
    rows = [f"{kind},{land},1,2\n" for kind in ("Gross value added at basic prices", "Pay") for land in "XY"]
    found = labels(read_text("item,geo,2019,2020\n" + "".join(rows))[0])
    assert (found["Gross-value_X"], found["Pay_X"]) == ("Gross value added at basic prices, X", None)


def test_a_label_survives_merging_converting_and_the_stored_panel(tmp_path):
    (bare := tmp_path / "bare.csv").write_text("date,A,B\n2020-01,1,5\n2020-02,2,6\n2020-03,4,8\n")
    (titled := tmp_path / "titled.csv").write_text(TITLED)
    sources, expected = [str(bare), str(titled)], {"A": "Real output", "B": None}
    assert labels(load(sources, Notes(), frequency=Frequency.QUARTERLY).panel) == expected
    call("ingest", sources, out=tmp_path / "out")
    assert labels(load([str(tmp_path / "out/panel.parquet")], Notes()).panel) == expected
