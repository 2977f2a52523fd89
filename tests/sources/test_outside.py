"""Others' forecasts."""

from dataclasses import astuple
from datetime import date

import pandas as pd
import pytest

from favarcast.errors import InputError, Notes
from favarcast.sources.outside import load_outside, nothing_in_common
from favarcast.sources.read_settings import ReadSettings

FEBRUARY = 2020 * 12 + 1
HEADER = "origin,target,period,value\n"


@pytest.fixture
def read(tmp_path):
    def forecasts(content, name="survey.csv", plain=False):
        path = tmp_path / name
        path.write_text(content) if isinstance(content, str) else content(path)
        return load_outside([str(path)], Notes(), ReadSettings(), plain=plain).forecasts[str(path)]

    return forecasts


def test_a_periods_spelling_gives_its_frequency_and_the_file_names_the_source(read):
    found = read(HEADER + "2020-02,A,2020Q3,1.5\n2020Q1,A,2021,2\n2020-02,B,2020-04,-3\n2020-02,B,2020-05,\n")
    assert [astuple(one)[:7] for one in found] == [
        ("survey", "A", None, FEBRUARY + 1, date(2021, 1, 1), "annual", 2),
        ("survey", "A", None, FEBRUARY, date(2020, 7, 1), "quarterly", 1.5),
        ("survey", "B", None, FEBRUARY, date(2020, 4, 1), "monthly", -3),
    ]


@pytest.mark.parametrize("kind", ["csv", "xlsx", "parquet"])
def test_the_long_layout_is_read_in_any_format(read, kind):
    days = {"date": pd.to_datetime(["2020-06-30"]), "vintage_date": pd.to_datetime(["2020-02-14"])}
    frame = pd.DataFrame(days | {"variable": "A", "source": "Bank", "frequency": "Q", "value": 2.5})
    write = getattr(frame, {"xlsx": "to_excel"}.get(kind, f"to_{kind}"))
    (found,) = read(lambda path: write(path, index=False), f"long.{kind}")
    assert astuple(found)[:7] == ("Bank", "A", None, FEBRUARY, date(2020, 6, 30), "quarterly", 2.5)


def test_a_spreadsheets_export_with_a_title_and_decimal_commas_is_read(read):
    (found,) = read("Our survey\nOrigin;Target;Period;Value;Measure\n14.02.2020;A;Q1 2020;1,5;Growth\n")
    assert astuple(found)[2:7] == ("growth", FEBRUARY, date(2020, 1, 1), "quarterly", 1.5)


def test_the_last_forecast_of_a_month_stands(read):
    found = read(HEADER + "2020-02-20,A,2020Q1,2\n2020-02-03,A,2020Q1,1\n2020-03-03,A,2020Q1,3\n")
    assert [(one.origin, one.value) for one in found] == [(FEBRUARY, 2), (FEBRUARY + 1, 3)]


def test_a_plain_series_is_read_only_where_it_is_allowed(read):
    text = ",NOW\n2020-01-01,1\n2020-04-01,2\n2020-07-01,3\n"
    assert astuple(read(text, plain=True)[1])[:7] == (
        "NOW",
        None,
        None,
        None,
        date(2020, 4, 1),
        "quarterly",
        2,
    )
    with pytest.raises(InputError, match="no row names the columns origin, target, period, value"):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("origin,target,value\n2020-02,A,1\n", "row 1: the column period is missing"),
        (HEADER, "holds no forecast"),
        (HEADER + "2020-02,A,soon,1\n", 'row 2: the period "soon" is not a date'),
        (HEADER + "2020-02,,2020Q1,1\n", "row 2: the target is blank"),
        (HEADER + "2020-02,A,2020Q1,=1+1\n", "row 2.*is not a number"),
        (HEADER + "2020-02,A,2020Q1,1\n2020-02,A,2020Q1,2\n", "row 3: row 2 has another value"),
        ("origin,target,period,value,measure\n2020-02,A,2020Q1,1,grwth\n", 'Did you mean "growth"'),
    ],
)
def test_a_fault_is_named_with_its_row(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text, plain=True)


def test_a_file_with_nothing_in_common_is_described(read):
    said = nothing_in_common("key", "in/survey.csv", read(HEADER + "2020-02,A,2020Q3,1\n"), "B in 2010")
    assert said == "key: survey.csv has no period in common with B in 2010. It has A from 2020-07 to 2020-07"
