"""Random panels, written in random dialects, are read back as they were."""

import calendar
import csv
import gzip
import io
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from favarcast.errors import Notes
from favarcast.sources.load import panel_from_bytes
from tests.file_writers import WORKBOOK_WRITERS, as_text, as_zip

NAMES = ["CPI", "coût", "S&P 500", "Food, drink", "rate; long", 'the "core"', "m2", "Löhne (€)"]
TITLES = [
    ["Prices, wages and output"],
    [],
    ["Source: Statistics Office; all rights reserved"],
    ["Unit", "Index"],
]
MONTHS = {"monthly": 1, "quarterly": 3, "annual": 12}
FORMATS = ["%Y-%m-%d", "%m/%d/%Y", "%d.%m.%Y", "%Y-%m", "%YM%m", "%Y:%m", "%Y%m", "%b-%y", "%Y %b", "%B %Y"]
SPELLINGS = {
    "monthly": [*FORMATS, "month end"],
    "quarterly": ["%Y-%m-%d", "%YQ{quarter}", "Q{quarter} %Y", "%Y-Q{quarter}"],
    "annual": ["%Y", "%Y-%m-%d"],
}
# The decimal mark, and the thousands separator.
MARKS = [(".", ""), (",", ""), (".", ","), (",", "."), (",", "\xa0"), (".", "'")]
LAYOUTS = ["wide", "newest first", "long", "across"]


def seeded(examples):
    return settings(max_examples=examples, derandomize=True, database=None, deadline=None)


@st.composite
def panels(draw):
    """A frequency, and values with two decimals, indexed by the first day of each period."""
    frequency = draw(st.sampled_from(list(MONTHS)))
    names = draw(st.lists(st.sampled_from(NAMES), min_size=2, max_size=4, unique=True))
    periods, year = draw(st.integers(14, 20)), draw(st.integers(1970, 2004))
    random = np.random.default_rng(draw(st.integers(0, 1000)))
    values = np.round(
        random.normal(size=(periods, len(names))) * 10.0 ** random.integers(0, 7, len(names)), 2
    )
    values[1:-1][random.random(values[1:-1].shape) < 0.1] = np.nan
    days = pd.date_range(date(year, 1, 1), periods=periods, freq=f"{MONTHS[frequency]}MS")
    return frequency, pd.DataFrame(values, days, names)


def spell_date(day, spelling):
    if spelling == "month end":
        return f"{day.replace(day=calendar.monthrange(day.year, day.month)[1]):%d/%m/%Y}"
    return day.strftime(spelling).format(quarter=day.quarter)


def spell_number(value, marks, gap):
    return gap if np.isnan(value) else f"{value:,.2f}".translate({ord("."): marks[0], ord(","): marks[1]})


def lay_out(layout, dates, names, cells):
    by_date = [[day, *row] for day, row in zip(dates, cells, strict=True)]
    if layout == "long":
        body = [[name, row[0], row[i]] for i, name in enumerate(names, start=1) for row in by_date]
        return [["series", "date", "value"], *body]
    if layout == "across":
        return [list(row) for row in zip(["series", *names], *by_date, strict=True)]
    return [["date", *names], *(by_date[::-1] if layout == "newest first" else by_date)]


def assert_read_back(content, frequency, table):
    panel = panel_from_bytes(content, "file", Notes())
    assert (panel.frequency, sorted(panel.names)) == (frequency, sorted(table.columns))
    assert panel.first == table.index[0].year * 12 // MONTHS[frequency]
    assert_array_equal(panel.levels, table[list(panel.names)])


@seeded(100)
@given(
    panel=panels(),
    data=st.data(),
    layout=st.sampled_from(LAYOUTS),
    titles=st.integers(0, len(TITLES)),
    marks=st.sampled_from(MARKS),
    gap=st.sampled_from(["", ".", "..", ":", "NA", "#N/A", "-"]),
    delimiter=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    pack=st.sampled_from([bytes, gzip.compress, lambda content: as_zip({"a.csv": content})]),
)
def test_text_is_read_back(
    panel, data, layout, titles, marks, gap, delimiter, encoding, line_end, quoting, pack
):
    frequency, table = panel
    spelling = data.draw(st.sampled_from(SPELLINGS[frequency]))
    dates = [spell_date(day, spelling) for day in table.index]
    cells = [[spell_number(value, marks, gap) for value in row] for row in table.to_numpy()]
    rows = TITLES[:titles] + lay_out(layout, dates, table.columns, cells)
    assert_read_back(pack(as_text(rows, delimiter, encoding, line_end, quoting)), frequency, table)


@pytest.mark.parametrize("kind", WORKBOOK_WRITERS)
@seeded(5)
@given(panel=panels(), data=st.data(), layout=st.sampled_from(LAYOUTS), titles=st.integers(0, len(TITLES)))
def test_workbook_is_read_back(kind, panel, data, layout, titles):
    frequency, table = panel
    spelling = data.draw(st.none() | st.sampled_from(SPELLINGS[frequency]))
    dates = [spell_date(day, spelling) if spelling else day.date() for day in table.index]
    cells = [["" if np.isnan(value) else value for value in row] for row in table.to_numpy().tolist()]
    rows = TITLES[:titles] + lay_out(layout, dates, table.columns, cells)
    assert_read_back(WORKBOOK_WRITERS[kind]({"About": TITLES, "Data": rows}), frequency, table)


@seeded(12)
@given(panel=panels(), is_long=st.booleans(), is_stata=st.booleans())
def test_parquet_and_stata_are_read_back(panel, is_long, is_stata):
    frequency, table = panel
    table = table.set_axis([f"s{i}" for i in range(table.shape[1])], axis=1)  # Stata's names are plain
    stored = table.reset_index(names="date")
    if is_long:
        stored = stored.melt("date", var_name="series")
    content = io.BytesIO()
    if is_stata:
        unit = {"monthly": "tm", "quarterly": "tq", "annual": "ty"}[frequency]
        stored.to_stata(content, convert_dates={"date": unit}, write_index=False)
    else:
        stored.to_parquet(content)
    assert_read_back(content.getvalue(), frequency, table)
