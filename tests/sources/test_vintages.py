import shutil
from datetime import date

import pandas as pd
import pytest

from favarcast.errors import InputError, Notes
from favarcast.panel.calendar import Frequency
from favarcast.sources.load import panel_from_bytes
from favarcast.sources.vintages import members, read_vintages
from favarcast.sources.vintages.publication import publication_date
from tests.file_writers import as_xlsx
from tests.panels import simulate, write_csv
from tests.sources.reading import values_of

DATA = simulate(24, 4)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "v").mkdir()
    for name, last in ("2001-07.csv", "2001-06"), ("MD_2001m08.csv", "2001-07"), ("current.csv", "2001-09"):
        write_csv(tmp_path / "v" / name, DATA[:last])
    return tmp_path / "v"


def origins(path, notes=None):
    served = read_vintages(path, panel_from_bytes, notes or Notes()).by_origin
    return {one.panel.frequency.label(origin): one.name for origin, one in served.items()}


EXPECTED = {"2001-06": "2001-07.csv", "2001-07": "MD_2001m08.csv", "2001-09": "current.csv"}


@pytest.mark.parametrize(
    "name",
    [
        *("2024-10.csv", "FRED-MD_2024m10.csv", "2024-10-MD.csv", "2024-rev-10-md.csv", "v202410.xlsx"),
        *("20241001.csv", "2024Q4.csv", "October 2024.csv", "2024_oct.csv", "10-2024.csv"),
        *("2015-01 to 2026-03/2024-10.csv", "2024-10/data.csv", "2024/10.csv"),
    ],
)
def test_names_give_the_date_of_publication(name):
    assert publication_date(name) == date(2024, 10, 1)


@pytest.mark.parametrize("name", ["current.csv", "vintages-2015-2026/a.csv", "03-04-2020.csv"])
def test_no_date_is_made_up(name):
    assert publication_date(name) is None


@pytest.mark.parametrize("packing", ["zip", "tar", "xztar"])
def test_an_archive_is_read_like_its_folder(folder, packing):
    (folder / "README.md").write_text("About")
    (folder / "._2001-07.csv").write_bytes(b"\0\5")
    archive = folder.parent / shutil.make_archive(folder.parent / "packed", packing, folder)
    assert origins(archive, notes := Notes()) == origins(folder) == EXPECTED
    assert any("README.md" in note for note in notes)
    archive.write_bytes(archive.read_bytes()[:2000][:-200])
    with pytest.raises(InputError, match="not a whole"):
        origins(archive)


def test_a_later_vintage_never_serves_an_earlier_origin(folder):
    write_csv(folder / "2001-09.csv", DATA[:"2001-07"] + 1)
    write_csv(folder / "2002-01.csv", DATA[:"2001-08"])
    assert origins(folder) == EXPECTED


def test_a_few_values_of_the_month_of_publication_do_not_move_the_origin(folder):
    early = DATA[:"2001-07"].copy()
    early.iloc[-1, 1:] = None
    write_csv(folder / "2001-07.csv", early)
    assert origins(folder) == EXPECTED


def test_a_corrected_issue_stands_in_for_the_first(folder):
    write_csv(folder / "2001-rev-07.csv", DATA[:"2001-06"] + 1)
    assert origins(folder)["2001-06"] == "2001-rev-07.csv"


@pytest.mark.parametrize(
    ("name", "problem"), [("2001m07.csv", "are both"), ("2001-02.csv", "runs to 2001-06")]
)
def test_a_date_that_cannot_be_right_is_refused(folder, name, problem):
    write_csv(folder / name, DATA[:"2001-06"] + 1)
    with pytest.raises(InputError, match=problem):
        origins(folder)


@pytest.mark.parametrize("limit", ["MOST_FILES", "LARGEST_FILE", "LARGEST_TOTAL"])
def test_limits_are_kept(folder, monkeypatch, limit):
    monkeypatch.setattr(members, limit, 2)
    with pytest.raises(InputError, match="Keep only"):
        origins(folder)


def test_a_corrected_issue_stands_in_for_a_first_that_cannot_be_read(folder):
    (folder / "2001-07.csv").write_text("date,A,\ntcode,2,\n2001-05,1,2\n2001-06,3,4\n")
    with pytest.raises(InputError, match="seems to be lost"):
        origins(folder)
    write_csv(folder / "2001-rev-07.csv", DATA[:"2001-06"])
    assert origins(folder)["2001-06"] == "2001-rev-07.csv"


def months(path):
    vintages = read_vintages(path, panel_from_bytes, Notes()).published
    return {Frequency.MONTHLY.label(one.month): one.panel for one in vintages}


def test_the_month_of_publication_is_in_the_name_or_follows_the_data(folder):
    assert list(months(folder)) == ["2001-07", "2001-08", "2001-10"]


@pytest.mark.parametrize(
    ("stem", "suffixes", "published"),
    [
        ("GDP", ["99M11", "99M12", "00M2"], ["1999-11", "1999-12", "2000-02"]),
        ("M2", ["99Q3", "99Q4", "00Q1"], ["1999-08", "1999-11", "2000-02"]),
    ],
)
def test_a_table_gives_a_vintage_for_each_column(tmp_path, stem, suffixes, published):
    rows = [["1999:Q2", 1, 2, "#N/A"], ["1999:Q3", "#N/A", 3, 4], ["1999:Q4", "#N/A", "#N/A", 5]]
    (path := tmp_path / "table.xlsx").write_bytes(
        as_xlsx({"t": [["DATE", *(stem + one for one in suffixes)], *rows]})
    )
    values = [{"1999Q2": 1}, {"1999Q2": 2, "1999Q3": 3}, {"1999Q3": 4, "1999Q4": 5}]
    found = months(path)
    assert list(found) == published
    assert [values_of(panel) for panel in found.values()] == [{stem: one} for one in values]
    assert [len(panel.levels) for panel in found.values()] == [1, 2, 2]


@pytest.mark.reference
def test_the_philadelphia_feds_table_gives_every_month_since_1965(reference):
    path = reference / "data/real-time/routputMvQd.xlsx"
    found, column = months(path), pd.read_excel(path, engine="calamine", index_col=0)["ROUTPUT10M4"].dropna()
    assert list(found) == list(map(str, pd.period_range("1965-11", "2026-03", freq="M")))
    assert values_of(found["2010-04"]) == {
        "ROUTPUT": column.rename(lambda day: day.replace(":", "")).to_dict()
    }
