import bz2
import gzip
import io
import lzma
from datetime import date

import pandas as pd
import pytest

from favarcast.errors import InputError, Notes
from favarcast.sources.formats import delimited
from favarcast.sources.formats.sheets import read_sheets
from favarcast.sources.read_settings import FileSettings
from tests.file_writers import WORKBOOK_WRITERS, as_text, as_xlsx, as_zip

ROWS = [["date", "coût"], ["2020-01", "1,5"], [], ["2020-02", "2,5"]]
CSV = as_text(ROWS)


def read(content, notes=None, **keys):
    return read_sheets(content, "a.dat", FileSettings(**keys), notes or Notes())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize(("delimiter", "line_end"), [(",", "\n"), (";", "\r\n"), ("\t", "\r"), ("|", "\n")])
def test_every_dialect_gives_the_same_rows(encoding, delimiter, line_end):
    assert read(as_text(ROWS, delimiter, encoding, line_end))[0].rows == ROWS


def test_code_page_is_a_reported_guess_with_a_key():
    notes = Notes()
    assert read("дата;выпуск".encode("cp1251"), notes)[0].rows == [["дата", "выпуск"]]
    assert "data.read.encoding" in "".join(notes)
    assert read("měsíc".encode("cp1250"), encoding="cp1250")[0].rows == [["měsíc"]]
    with pytest.raises(InputError, match=r"row 2.*data\.read\.encoding"):
        read(b"a\n\xff", encoding="utf-8")


@pytest.mark.parametrize(
    ("text", "last"),
    [
        (
            "Prices, 2020, 2021\nBy month, seasonally adjusted\ndate;A\n2020-01;1,5\n2020-02;2,5",
            ["2020-02", "2,5"],
        ),
        ("a; b; c\nd; e\nf; g\ndate,A\n2020-01,1.5", ["2020-01", "1.5"]),
        ("date,item,A\n2020-01,Food; drink,1.5", ["2020-01", "Food; drink", "1.5"]),
        ("unit,geo\\time\t2020\nPC,DE\t3.2 p", ["PC,DE", "3.2 p"]),
        ("date,\tA\n2020-01,\t1.5", ["2020-01", "1.5"]),
        ("sep=:\ndate:A\n2020:1,5", ["2020", "1,5"]),
        ('"Core" prices\ndate,A\n2020,1\x1a', ["2020", "1"]),
    ],
)
def test_delimiter_is_that_of_the_data_and_rows_keep_their_numbers(text, last):
    assert read(text.encode())[0].rows[text.count("\n")] == last


def test_name_on_two_lines_does_not_shift_later_rows():
    assert read(b'date,"A\nB"\n2020,1')[0].rows == [["date", "A\nB"], [], ["2020", "1"]]


@pytest.mark.parametrize("cells", [["2020.10", "007", "1.25"], ["2020.10", "", "007", "−1", *"123", "é", ""]])
def test_large_file_is_compacted_with_no_cell_changed(monkeypatch, cells):
    monkeypatch.setattr(delimited, "_MANY_BYTES", 1)
    (row,) = read(",".join(cells).encode())[0].rows
    assert list(row) == [row[i] for i in range(len(row))] == cells
    assert (row[-2], list(row[1:3])) == (cells[-2], cells[1:3])


def test_japanese_code_page_is_recognised():
    assert read("date,マネー\n2020,1".encode("cp932"))[0].rows[0] == ["date", "マネー"]


@pytest.mark.parametrize("kind", WORKBOOK_WRITERS)
def test_workbook_cells_keep_their_types_and_places(kind):
    rows = [[], ["", "date", " A "], ["", date(2020, 1, 31), 3], ["", "", 1.5]]
    (sheet,) = read(WORKBOOK_WRITERS[kind]({"Empty": [], "Data": rows}))
    assert (sheet.source, sheet.name, sheet.guesses) == ('a.dat, sheet "Data"', "Data", {"format": kind})
    assert sheet.rows == [[], ["", "date", "A"], ["", date(2020, 1, 31), 3.0], ["", "", 1.5]]


@pytest.mark.parametrize("version", [114, 118])
@pytest.mark.parametrize("unit", ["tm", "tq"])
def test_stata_periods_become_dates(version, unit):
    frame = pd.DataFrame({"t": pd.to_datetime(["1959-10-01", "2020-04-01"]), "A": [1.5, 2.5]})
    content = io.BytesIO()
    frame.to_stata(content, convert_dates={"t": unit}, write_index=False, version=version)
    assert read(content.getvalue())[0].frame.to_dict() == frame.to_dict()
    with pytest.raises(InputError, match="Stata file is damaged"):
        read(content.getvalue()[:150])


def test_parquet_keeps_its_attrs():
    frame = pd.DataFrame({"A": [1.5], "name": ["x"]})
    frame.attrs = {"unit": "euro"}
    assert read(gzip.compress(frame.to_parquet()))[0].frame.attrs == {"unit": "euro"}


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_compression_changes_nothing(module):
    assert read(module.compress(CSV))[0].rows == ROWS


def test_zip_gives_every_readable_member_and_writes_nothing(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    notes = Notes()
    members = {
        "../b.csv": CSV,
        "c.gz": gzip.compress(CSV),
        "guide.pdf": b"%PDF-1.4",
        "__MACOSX/._b.csv": b"\0",
    }
    assert [sheet.source for sheet in read(as_zip(members), notes)] == ["a.dat/../b.csv", "a.dat/c.gz"]
    assert ["guide.pdf" in note for note in notes] == [True]
    assert list(tmp_path.rglob("*")) == [tmp_path / "work"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\n<!DOCTYPE html><p>Not found", "web page"),
        (b"%PDF-1.7", "PDF"),
        ("coût,Löhne\n".encode() + b"\xe9", "row 2: .*not UTF-8"),
        (b'[{"date": 1}]', "JSON"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
        (CSV * 200 + bytes(100), "row 801: .*zero bytes"),
        (b'date,A\n2020,"1\n2021,"2"\n', "row 2: .*quotation"),
        (gzip.compress(CSV, mtime=0)[:-9], "cut off"),
        (as_xlsx({"A": ROWS})[:-50], "cut off"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        (as_zip({}), "empty"),
        (b"\xef\xbb\xbf\r\n", "empty"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unreadable_file_is_refused_with_its_cause(content, message):
    with pytest.raises(InputError, match=f"^a.dat.*{message}"):
        read(content)
