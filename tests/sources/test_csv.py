import hashlib
import os

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from favarcast.errors import InputError, Notes
from favarcast.sources.load import load

NAN = np.nan


@pytest.fixture
def write(tmp_path):
    def write(content, name="sales.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return str(tmp_path / name)

    return write


def read(*sources):
    notes = Notes()
    return load(sources, notes).panel, " ".join(notes)


def test_fred_md_layout_gives_codes_rows_and_a_ragged_edge(write):
    panel, notes = read(write("sasdate,A,B c\nTransform:,5,\n01/01/1990,  1.5,  2\n\n2/1/1990,3,   \n,,\n"))
    assert (panel.frequency, panel.first, notes) == ("monthly", 1990 * 12, "")
    assert [(series.name, series.code) for series in panel.series] == [("A", 5), ("B c", None)]
    assert_array_equal(panel.levels, [[1.5, 2], [3, NAN]])
    assert panel.locate("A", 1990 * 12 + 1) == 'sales.csv, row 5 (1990-02), column "A"'


def test_fred_qd_layout_dates_a_quarter_by_its_last_month(write):
    panel, _ = read(write("sasdate,A\nfactors,0\ntransform,6\n12/1/1990,1\n3/1/1991,2\n"))
    assert (panel.frequency, panel.first, panel.codes) == ("quarterly", 1990 * 4 + 3, (6,))


@pytest.mark.parametrize(
    ("dates", "frequency", "first"),
    [
        (("2020-03-01", "2020-04-01"), "monthly", "2020-03"),
        (("2020-01-31 00:00:00", "2020-02-29 00:00:00"), "monthly", "2020-01"),
        (("2020-03", "2020-04"), "monthly", "2020-03"),
        (("2020M3", "2020M04"), "monthly", "2020-03"),
        (("1/31/2020", "2/29/2020"), "monthly", "2020-01"),
        (("01/03/2020", "01/04/2020"), "monthly", "2020-03"),
        (("2020Q4", "2021-Q1"), "quarterly", "2020Q4"),
        (("2020-04-01", "2020-07-01"), "quarterly", "2020Q2"),
        (("2019", "2020"), "annual", "2019"),
        (("2019-12-31", "2020-12-31"), "annual", "2019"),
    ],
)
def test_frequency_follows_from_the_dates(write, dates, frequency, first):
    panel, _ = read(write(f",A\n{dates[0]},1\n{dates[1]},2\n"))
    assert (panel.frequency, panel.frequency.label(panel.first)) == (frequency, first)
    assert_array_equal(panel.levels, [[1], [2]])


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_encoding_and_line_ends_change_nothing(write, line_end, encoding):
    panel, _ = read(write(line_end.join(["coût,Date", "1,2020-01", '"2",2020-02']).encode(encoding)))
    assert panel.names == ("coût",)
    assert_array_equal(panel.levels, [[1], [2]])


@pytest.mark.parametrize("mark", ["", "NA", "n/a", "#N/A", "NaN", ".", "..", "null", "-"])
def test_missing_marks_are_gaps_and_a_blank_column_is_kept(write, mark):
    panel, _ = read(write(f"date,A,B\n2020-01,1,{mark}\n2020-02,1,{mark}\n"))
    assert_array_equal(panel.levels, [[1, NAN], [1, NAN]])


def test_rows_are_sorted_repeats_merged_and_skipped_periods_become_gaps(write):
    panel, notes = read(write("date,A,B\n2020-04,4,\n2020-01,1,1\n2020-02,2,2\n2020-04,4.0,\n"))
    assert_array_equal(panel.levels[:, 0], [1, 2, NAN, 4])
    assert "2020-03" in notes


def test_blank_newest_row_is_reported(write):
    panel, notes = read(write("date,A\n2020-03,NA\n2020-02,2\n2020-01,1\n"))
    assert panel.last == 2020 * 12 + 1
    assert "2020-03" in notes


def test_unnamed_column_is_reported_only_if_it_has_values(write):
    panel, notes = read(write("date,,A,\n2020-01,7,1,\n2020-02,8,2\n"))
    assert panel.names == ("A",)
    assert notes.endswith(": column 2.")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "file is empty"),
        (" \n,,\n", "file is empty"),
        (b"PK\x03\x04\x00\x00", "damaged"),
        (b"PAR1 cut", "damaged"),
        ("Not found\nSorry", "one column"),
        ("date,A\n", "no values"),
        ("date,\n2020-01,\n", "no series"),
        ("A,B\n1,2\n3,4\n", "no column holds dates"),
        ("2020-03,3\n2020-02,2\n2020-01,1\n", "row 1: .*not names"),
        ("date,A\n2020-01,1\n", "one date"),
        ("date,A\n2020-01,1\n2020-02,two\n", 'row 3, column "A": "two" is not a number'),
        ("date,A\n2020-01,1\n2020-02,-inf\n", 'row 3, column "A": .*infinite'),
        ("date,A\n2020-01,1\n2020-02,2\n2020-01,3\n", 'rows 2 and 4, column "A": 2020-01 is given twice'),
        ("date,A\n2020-01,1\n2020-13,2\n", 'row 3: "2020-13" is not a date'),
        ("date,A\n2020Q1,1\n2020-04,2\n", "row 3: .*same way"),
        ("date,A\n2020-01-02,1\n2020-01-03,2\n", "no whole monthly period"),
        ("date,A\n2020-01-01,1\n2020-02-01,2\n2020-02-03,2\n2020-04-01,2\n", "rows 3 and 4: .*daily"),
        ("date,A\n2020-13,3\n2020-02,2\n2020-01,1\n", "row 2: .*not a date"),
        ("date,A\n,3\n2020-02,2\n2020-01,1\n", "row 2: .*no date"),
        ("date,A\n2020-01,1\n2020-02,2\n9999-12,3\n", "row 4: the stray date 9999"),
        (
            "date,A\n" + "".join(f"2026-{m:02},{m}\n" for m in range(1, 13)) + "2072-01,1\n",
            "row 14: the stray",
        ),
        ("date,A\n2020-01,1\n2020-02,2\ndate,B\n2020-03,3\n", "row 4: another table"),
        ("date,A\n2020-01,1\n2020-02,2\n,3\n2020-04,4\n", "row 4: .*no date"),
        ("date,A,B\n2020-01,1,2\n2020-02,1", "row 3: .*cut off"),
        ('date,A\n2020-01,1\n2020-02,"2', "row 3: .*quotation"),
        ("date,A\n2020-01,1\n2020-02,1,000\n", "row 3: .*3 cells"),
        ("sasdate,A\nTransform:,8\n1/1/2020,1\n", 'row 2, column "A": "8" is not a transformation code'),
        ("date,A,A\n2020-01,1,2\n", 'column "A": 2 columns'),
        ("sasdate,date\n2020-01,1\n", 'column "date": .*Rename'),
    ],
)
def test_bad_file_is_refused_with_its_place(write, content, message):
    with pytest.raises(InputError, match=f"^sales.csv.*{message}"):
        read(write(content))


def test_missing_file_and_folder_are_refused(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read(str(tmp_path / "absent.csv"))
    with pytest.raises(InputError, match="folder"):
        read(str(tmp_path))


def test_unreadable_file_is_refused(tmp_path):
    path = tmp_path / "locked.csv"
    path.touch(mode=0)
    if os.access(path, os.R_OK):
        pytest.skip("this user can read any file")
    with pytest.raises(InputError, match="cannot be read"):
        read(str(path))


def test_digest_is_of_the_bytes_under_the_name_given(write):
    content = b"\xef\xbb\xbfdate,A\r\n2020,1\r\n"
    path = write(content)
    assert load([path], Notes()).digests == {path: hashlib.sha256(content).hexdigest()}


def test_sources_are_joined_on_the_union_of_their_spans(write):
    panel, _ = read(write("date,A\n2020,1\n2021,2\n", "a.csv"), write("date,B\n2019,3\n2020,4\n", "b.csv"))
    assert (panel.first, [series.source for series in panel.series]) == (2019, ["a.csv", "b.csv"])
    assert_array_equal(panel.levels, [[NAN, 3], [1, 4], [2, NAN]])
