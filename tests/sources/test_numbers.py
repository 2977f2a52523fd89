from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from favarcast.errors import InputError, Notes
from favarcast.sources.read_settings import FileSettings
from favarcast.sources.reading import Reading
from favarcast.sources.values.numbers import read_numbers
from favarcast.sources.values.numerals import is_missing, looks_numeric


def read(*cells, delimiter="tab", notes=None, **keys):
    """The cells as one column, from row 2."""
    rows = range(2, len(cells) + 2)
    block = [[cell] for cell in cells]
    reading = Reading("a.csv", FileSettings(**keys), notes or Notes(), dialect={"delimiter": delimiter})
    return read_numbers(block, rows, ["A"], reading)[:, 0]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1.234.567", 1234567),
        ("12,34,567", 1234567),
        ("1\u202f234,5", 1234.5),
        ("1’234.5", 1234.5),
        ("1 234", 1234),
        ("0,123", 0.123),
        ("1234,567", 1234.567),
        ("−3,2", -3.2),
        ("(1,234.5)", -1234.5),
        ("3.2-", -3.2),
        ("3,2 %", 3.2),
        ("(3.2%)", -3.2),
        ("-$1,200.50", -1200.5),
        ("12,5 €", 12.5),
        ("1,5E-03", 0.0015),
        ("3.2 p", 3.2),
        ("3.2e", 3.2),
        ("3.2 (e)", 3.2),
        ("3.2*", 3.2),
        ("3.2¹", 3.2),
        ("３．２", 3.2),
    ],
)
def test_number_is_read_however_it_is_dressed(text, value):
    assert looks_numeric(text)
    assert read(text)[0] == value


@pytest.mark.parametrize(
    "text",
    [
        "2020M1",
        "2020 Q1",
        "1992 Jan",
        "2020 Dec",
        "2020 dec",
        "2020-01",
        "31.01.2020",
        "3.2K",
        "3 bn",
        "1 2",
        "<5",
    ],
)
def test_dates_scales_and_bounds_are_not_numbers(text):
    assert not looks_numeric(text)
    with pytest.raises(InputError, match=f'a.csv, row 3, column "A": "{text}" is not a number'):
        read("1", text)


@pytest.mark.parametrize("mark", ["", ".", "..", ":", ": c", "NA", "#N/A", "-", "–", "x", "…"])
def test_missing_mark_is_a_gap(mark):
    assert is_missing(mark)
    assert not looks_numeric(mark)
    assert_array_equal(read("1,5", mark), [1.5, np.nan])


def test_a_later_number_settles_the_earlier_ones():
    assert_array_equal(read("1.234", "987,5"), [1234, 987.5])
    assert_array_equal(read("1.234", "987.5"), [1.234, 987.5])


@pytest.mark.parametrize(("text", "delimiter"), [("1.234", "semicolon"), ("1.234", "tab"), ("1,234", "tab")])
def test_ambiguous_mark_is_refused_until_the_key_settles_it(text, delimiter):
    with pytest.raises(InputError, match=r"row 3.*data\.read\.decimal"):
        read("12", text, delimiter=delimiter)
    assert read(text, delimiter=delimiter, decimal=text[1])[0] == 1.234


@pytest.mark.parametrize(
    ("text", "delimiter", "value", "is_noted"),
    [("1.234", "comma", 1.234, False), ("1,234", "comma", 1234, True), ("1,234", "semicolon", 1.234, True)],
)
def test_delimiter_settles_what_the_numbers_do_not(text, delimiter, value, is_noted):
    notes = Notes()
    assert read(text, delimiter=delimiter, notes=notes)[0] == value
    assert ("data.read.decimal" in "".join(notes)) == is_noted


@pytest.mark.parametrize("cells", [("1,5", "2.5"), ("1.5", "2,5")])
def test_two_decimal_marks_are_refused_with_both_places(cells):
    with pytest.raises(InputError, match=f'row 3.*"{cells[1]}".*"{cells[0]}" in row 2'):
        read(*cells)


def test_workbook_numbers_mix_with_text_but_a_date_is_refused():
    assert_array_equal(read(1.25, "2,5"), [1.25, 2.5])
    with pytest.raises(InputError, match='"2020-05-01" is not a number'):
        read(1.25, date(2020, 5, 1))


def test_own_marks_and_flags_are_honoured_and_flags_are_reported():
    notes = Notes()
    values = read("-999.0", "Secret", "2.5 prov", missing_marks=[-999, "secret"], flags="prov", notes=notes)
    assert_array_equal(values, [np.nan, np.nan, 2.5])
    assert "prov" in "".join(notes)


@pytest.mark.parametrize(
    ("cell", "marks", "warnings"),
    [("#REF!", [], 1), ("#DIV/0!", [], 1), ("#N/A", [], 0), ("#REF!", ["#REF!"], 0)],
)
def test_a_formula_that_failed_is_missing_with_a_warning(cell, marks, warnings):
    assert_array_equal(read("1", cell, notes=(notes := Notes()), missing_marks=marks), [1, np.nan])
    assert [note.endswith("leave the cell empty: A.") for note in notes] == [True] * warnings
