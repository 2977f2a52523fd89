"""Files that could pass for other data than they hold, and what is said of those that cannot be read."""

import io
import re
import zipfile
from datetime import date

import openpyxl
import pandas as pd
import pytest
import xlwt

from favarcast.errors import InputError, Notes
from favarcast.sources.formats import delimited
from favarcast.sources.load import load, panel_from_bytes
from favarcast.sources.read_settings import ReadSettings
from tests.file_writers import as_ods, as_text, as_xlsx, as_zip
from tests.panels import call, simulate
from tests.sources.reading import read_text, values_of
from tests.sources.test_fuzz import time_limit

MONTHS = pd.date_range("2000-01", periods=3, freq="MS")
VALUES = {"2000-01": 1.5, "2000-02": 2.5, "2000-03": 4}


def read(content, **keys):
    notes = Notes()
    return panel_from_bytes(content, "data", notes, ReadSettings(**keys)), " ".join(notes)


def stata(frame, **options):
    frame.to_stata(content := io.BytesIO(), write_index=False, **options)
    return content.getvalue()


def test_many_numbers_with_three_decimals_before_one_that_settles_the_mark():
    rows = [
        f"{month},{40 + n % 3}.125,{59 if n < 63 else 0}.512"
        for n, month in enumerate(pd.period_range("2015-01", "2020-04", freq="M"))
    ]
    with time_limit():
        assert values_of(read_text("\n".join(["date,A,B", *rows]))[0])["B"]["2020-04"] == 0.512


@pytest.mark.parametrize("padding", ["", ","])
def test_a_name_lost_from_a_coded_table_is_refused_with_its_place(padding):
    rows = "".join(f"2020-0{month},101.5,3000,1.5,22{month},4.25,-0.5,98\n" for month in (1, 2, 3))
    text = f"sasdate,IP,STOCKS,PE,RATE,SPREAD,CPI{padding}\nTransform:,5,5,5,2,1,6{padding}\n{rows}"
    with pytest.raises(InputError, match=r'a name seems to be lost.* column 4, now "PE"'):
        read_text(text)
    with pytest.raises(InputError, match="seems to be lost"):
        read_text(text, value_columns="RATE")


def test_a_column_beside_a_coded_table_can_be_skipped():
    text = "date,A,\ntcode,2,\n2020,1,7\n2021,2,8\n"
    assert values_of(read_text(text, skip_columns=3)[0]) == {"A": {"2020": 1, "2021": 2}}


@pytest.mark.parametrize("version", [114, 117, 118])
def test_stata_days_are_counted_from_1960_with_any_format_or_none(version):
    frame = pd.DataFrame({"date": MONTHS, "A": VALUES.values()})
    left_aligned = stata(frame, convert_dates={"date": "td"}, version=version).replace(b"%td\0", b"%-td")
    months = stata(frame, convert_dates={"date": "tm"}, version=version).replace(b"%tm\0", b"%-tm")
    bare = stata(frame.assign(date=[14610, 14641, 14670]), version=version)
    imported = stata(frame.assign(date=[36526, 36557, 36586]), version=version)
    for content in left_aligned, months, bare, imported:
        assert values_of(read(content)[0]) == {"A": VALUES}


@pytest.mark.parametrize(
    "labels", [{1: "10", 2: "20", 3: "30"}, {1: "none"}, {1: "low", 2: "mid", 3: "high"}]
)
def test_stata_value_labels_do_not_replace_their_numbers(labels):
    frame = pd.DataFrame({"date": MONTHS, "mood": [1, 3, 2], "A": VALUES.values()})
    panel, _ = read(stata(frame, value_labels={"mood": labels}, variable_labels={"A": "Real output"}))
    assert values_of(panel) == {"mood": {"2000-01": 1, "2000-02": 3, "2000-03": 2}, "A": VALUES}
    assert [one.label for one in panel.series] == [None, "Real output"]


def test_stata_value_labels_still_name_the_members_of_a_panel():
    frame = pd.DataFrame({"slump": [0, 1, 1, 0], "land": [1, 1, 2, 2], "year": [2019, 2020] * 2})
    labels = {"slump": {0: "no", 1: "yes"}, "land": {1: "Chile", 2: "Peru"}}
    panel, _ = read(stata(frame, value_labels=labels))
    assert values_of(panel) == {"Chile": {"2019": 0, "2020": 1}, "Peru": {"2019": 1, "2020": 0}}


def xlsx_from_1904(rows):
    with zipfile.ZipFile(io.BytesIO(as_xlsx({"Data": rows}))) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace(b"<workbookPr", b'<workbookPr date1904="1"')
    return as_zip(parts)


def xls_from_1904(rows):
    book = xlwt.Workbook()
    book.dates_1904, sheet = True, book.add_sheet("Data")
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
    book.save(content := io.BytesIO())
    return content.getvalue()


def ods_from_1904(rows):
    null = '<table:null-date table:date-value="1904-01-01"/>'
    return as_ods({"Data": rows}, f"<table:calculation-settings>{null}</table:calculation-settings>")


@pytest.mark.parametrize("write", [xlsx_from_1904, xls_from_1904, ods_from_1904])
def test_bare_serials_follow_the_workbooks_own_calendar(write):
    serials = [(day.date() - date(1904, 1, 1)).days for day in MONTHS]
    assert values_of(read(write([["date", "A"], *zip(serials, VALUES.values(), strict=True)]))[0]) == {
        "A": VALUES
    }


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_sheet_is_named_and_read_only_on_request(state):
    sheets = {"Old": [["date", "A"], [2019, 7], [2020, 8]], "New": [["date", "A"], *VALUES.items()]}
    book = openpyxl.load_workbook(io.BytesIO(as_xlsx(sheets)))
    book["Old"].sheet_state, book.active = state, 1
    book.save(content := io.BytesIO())
    panel, notes = read(content.getvalue())
    assert values_of(panel) == {"A": VALUES}
    assert "hidden sheets (data.read.sheets): Old" in notes
    assert values_of(read(content.getvalue(), sheets="Old")[0]) == {"A": {"2019": 7, "2020": 8}}


def test_a_sheet_of_dated_notes_is_skipped_but_one_of_faulty_data_is_not():
    days = [*map(str, pd.period_range("2018-01", "2020-12", freq="M")), "2001-08"]
    data = [["date", "A"], *VALUES.items()]
    panel, notes = read(
        as_xlsx({"Info": [["", "Changes"], *([day, "New weights"] for day in days)], "M": data})
    )
    assert values_of(panel) == {"A": VALUES}
    assert "Info" in notes
    with pytest.raises(InputError, match="stray date"):
        read(as_xlsx({"Other": [["", "B"], *([day, 1.5] for day in days)], "M": data}))


@pytest.mark.parametrize(
    ("encoding", "name", "spelling"),
    [
        ("gbk", "产量", "2000年{}月份"),
        ("big5", "產量", "2000年{}月"),
        ("cp932", "生産", "2000年{}月"),
        ("cp949", "생산", "2000년 {}월"),
    ],
)
def test_east_asian_dates_show_their_code_page(encoding, name, spelling):
    rows = [["", name], *([spelling.format(n), value] for n, value in enumerate(VALUES.values(), 1))]
    assert values_of(read(as_text(rows, encoding=encoding))[0]) == {name: VALUES}


def test_a_guessed_code_page_is_named_when_no_dates_are_found():
    with pytest.raises(InputError, match=r"data\.read\.encoding"):
        read("เดือน,A\nมกราคม,1\nมีนาคม,2\n".encode("cp874"))


@pytest.mark.parametrize(
    ("text", "quoted", "keys"),
    [
        ("date,A\n2020-01,1\nsoon 3,2\n2020-03,3\n2020-04,4\n", '"soon 3"', []),
        ("date,A\n2020-01,1\n2020-02,2\n2020-14,3\n", '"2020-14"', ["last_row"]),
        ("date,A\nas of 3,1\n2020-02,2\n2020-03,3\n", '"as of 3"', ["first_row"]),
        ("year,month,A\n2020,Jan,5\n2020,Feb,6\nYr 3 BE,Mar,7\n2020,Apr,8\n", '"Yr 3 BE"', []),
        ("year,quarter,A\n2019,4,9\n2020,5,7\n2020,2,8\n", '"2020" with "5"', []),
    ],
)
def test_an_error_quotes_real_cells_and_advises_only_a_key_that_helps(text, quoted, keys):
    with pytest.raises(InputError, match=f": {quoted} is not a date") as caught:
        read_text(text)
    assert re.findall(r"data\.read\.(\w+)", str(caught.value)) == keys


def test_a_year_9999_that_ends_a_tall_file_is_refused_before_its_rows_are_looked_at(monkeypatch):
    monkeypatch.setattr(delimited, "_MANY_ROWS", 0)
    with pytest.raises(InputError, match=r"row 6: .* year 9999"):
        read_text("date,A\n2020-01,1\nno date 1,2\n2020-03,3\n2020-04,4\n9999-12,5\n")


def spaced(step, first):
    """A monthly series, and one with a value in every `step`th month."""
    frame = 100 + simulate(96, 2).cumsum()
    return frame.assign(x1=frame["x1"].iloc[first::step])


@pytest.mark.parametrize(
    ("step", "month", "is_doubtful"),
    [
        (12, 6, True),
        (12, 3, True),
        (12, 12, False),
        (12, 1, False),
        (3, 2, True),
        (3, 3, False),
        (3, 1, False),
    ],
)
def test_coarse_values_in_a_month_that_suggests_a_fiscal_year_get_a_warning(step, month, is_doubtful):
    load([spaced(step, month - 1)], notes := Notes())
    warned = [note for note in notes if f"dated in {date(2000, month, 1):%B}" in note and "fiscal" in note]
    assert [note.endswith(": x1.") for note in warned] == [True] * is_doubtful


def test_fiscal_years_get_a_warning_only_beside_finer_series(tmp_path):
    (path := tmp_path / "budget.csv").write_text("year,Tax\n2000-01,1\n2001-02,2\n2002-03,4\n")
    for others in [], [simulate(24, 1)]:
        load([str(path), *others], notes := Notes())
        assert sum("Fiscal years" in note and note.endswith(": Tax.") for note in notes) == len(others)


def test_a_series_of_every_other_month_is_kept_and_forecast():
    frame = spaced(2, 1)
    keys = {"data.default_code": 2, "forecast.bands": []}
    assert call("ingest", frame, keys).panel["x1"].tolist() == pytest.approx(
        frame["x1"].tolist(), nan_ok=True
    )
    result = call("forecast", frame, keys, targets="x1", models="rw-drift", horizons="2")
    drift = (frame["x1"].iloc[-1] - frame["x1"].iloc[1]) / 94
    assert result.forecast["level"].item() == pytest.approx(frame["x1"].iloc[-1] + 2 * drift)
    assert any("every 2 months" in note for note in result.notes)


@pytest.mark.parametrize(("step", "way_out"), [(6, {"data.frequency": "quarterly"}), (4, {"data.bridge": 3})])
def test_a_series_too_sparse_for_the_models_is_told_the_key_that_makes_it_usable(step, way_out):
    keys, frame = {"data.default_code": 2, "forecast.bands": []}, spaced(step, step - 1)
    (note,) = (note for note in call("ingest", frame, keys).notes if f"every {step} months" in note)
    assert next(iter(way_out)) in note
    result = call("forecast", frame, keys | way_out, targets="x1", models="rw-drift", horizons="1")
    assert result.forecast["level"].notna().all()
