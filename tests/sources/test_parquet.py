import io
import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from favarcast.errors import InputError, Notes
from favarcast.panel.calendar import Frequency
from favarcast.panel.panel import Panel, Series
from favarcast.sources.load import load
from favarcast.sources.parquet import panel_metadata, parquet_bytes, stationary_metadata, wide_table

FIRST = 2000 * 4


@pytest.fixture
def panel():
    """A series for each code, with gaps of one and two periods, a late start and a ragged edge."""
    levels = 100 * np.exp(np.random.default_rng(0).normal(0, 0.02, (60, 7)).cumsum(axis=0))
    levels[[20, 22, 30, 31]] = levels[:9, 4] = levels[-1, 5] = np.nan
    series = tuple(Series(f"x{code}", "test", Frequency.QUARTERLY, code) for code in range(1, 8))
    return Panel(Frequency.QUARTERLY, FIRST, levels, series)


def stationary_table(panel, start):
    table = wide_table(panel.frequency, start, panel.stationary[start - panel.first :], panel.names)
    table.attrs["favarcast"] = json.loads(json.dumps(stationary_metadata(panel, start), allow_nan=False))
    return table


@pytest.fixture(params=["file", "frame"])
def read_back(request, tmp_path):
    def read_back(table):
        notes = Notes()
        table.to_parquet(tmp_path / "table.parquet")
        source = str(tmp_path / "table.parquet") if request.param == "file" else table
        return load([source], notes).panel, " ".join(notes)

    return read_back


def test_wide_table_dates_a_period_by_its_first_day():
    table = wide_table(Frequency.QUARTERLY, FIRST + 1, np.ones((2, 1)), ["A"])
    assert table.dtypes.astype(str).to_dict() == {"date": "datetime64[us]", "A": "float64"}
    assert list(table["date"]) == [pd.Timestamp("2000-04-01"), pd.Timestamp("2000-07-01")]


def test_pandas_reads_the_table_and_attrs_that_were_written(panel):
    table = stationary_table(panel, FIRST + 2)
    back = pd.read_parquet(io.BytesIO(parquet_bytes(table)))
    pd.testing.assert_frame_equal(back, table)
    assert back.attrs["favarcast"] == table.attrs["favarcast"]


def test_panel_table_keeps_its_codes_and_frequency(panel, read_back):
    table = wide_table(panel.frequency, panel.first, panel.levels, panel.names)
    table.attrs["favarcast"] = panel_metadata(panel)
    back, notes = read_back(table)
    assert (back.frequency, back.first, back.codes, notes) == ("quarterly", FIRST, tuple(range(1, 8)), "")
    assert_array_equal(back.levels, panel.levels)
    assert read_back(table.iloc[::4])[0].frequency == "quarterly"


@pytest.mark.parametrize("offset", [2, 5, 21, 22, 32])
@pytest.mark.parametrize("names", [[f"x{code}" for code in range(1, 8)], ["x5", "x2"], ["x4"]])
def test_stationary_table_reads_back_in_levels(panel, read_back, offset, names):
    table = stationary_table(panel, FIRST + offset)[["date", *names]]
    back, notes = read_back(table)
    assert (back.first_transformed, back.codes, notes) == (FIRST + offset, panel.select(names).codes, "")
    assert_allclose(back.levels, panel.select(names).levels[back.first - FIRST :], rtol=1e-11)
    assert_allclose(back.stationary[-len(table) :], table[names], rtol=0, atol=1e-12)


def test_only_levels_that_cannot_be_rebuilt_are_kept(panel):
    anchors = stationary_metadata(panel, FIRST + 5)["anchors"]
    assert [period - FIRST for period, _ in anchors["x2"]] == [3, 4, 21, 23, 32]


def test_sample_survives_the_round_trip(read_back):
    sample = load(["sample"], Notes()).panel
    back, _ = read_back(stationary_table(sample, sample.first_transformed))
    assert_allclose(back.levels, sample.levels, rtol=1e-8, atol=1e-12)
    assert_allclose(back.stationary, sample.stationary, rtol=0, atol=1e-12)


@pytest.mark.parametrize("rows", [slice(3, None), slice(None, -3)])
def test_cut_stationary_table_is_taken_as_transformed(panel, read_back, rows):
    table = stationary_table(panel, FIRST + 2).iloc[rows]
    back, notes = read_back(table)
    assert [series.code for series in back.series] == [1] * 7
    assert_array_equal(back.stationary, table.drop(columns="date"))
    assert "already transformed" in notes


def test_only_edited_or_renamed_columns_lose_their_levels(panel, read_back):
    table = stationary_table(panel, FIRST + 2).rename(columns={"x2": "other"})
    table.loc[12, "x5"] = np.nan
    back, notes = read_back(table)
    assert back.codes == (1, 1, 3, 4, 1, 6, 7)
    assert_allclose(back.stationary[2:], table.drop(columns="date"), rtol=0, atol=1e-12)
    assert notes.endswith(": other, x5.")


@pytest.mark.parametrize(
    ("change", "message"),
    [({"version": 99}, "newer favarcast"), ({"anchors": None}, "damaged"), ({"codes": {"x1": 9}}, "damaged")],
)
def test_metadata_that_cannot_be_trusted_is_refused(panel, read_back, change, message):
    table = stationary_table(panel, FIRST + 2)
    table.attrs["favarcast"] |= change
    with pytest.raises(InputError, match=message):
        read_back(table)
