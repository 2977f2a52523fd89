import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from favarcast.errors import InputError, Notes
from favarcast.panel.calendar import Frequency
from favarcast.sources.load import load
from tests.panels import call, simulate
from tests.sources.reading import values_of


def counting(name, start, end, frequency):
    dates = pd.date_range(start, end, freq=frequency)
    return pd.DataFrame({name: np.arange(1.0, len(dates) + 1)}, dates)


def joined(*frames, **options):
    notes = Notes()
    return values_of(load(frames, notes, **options).panel), " ".join(notes)


@pytest.mark.parametrize(("method", "pandas_name"), [("average", "mean"), ("sum", "sum"), ("last", "last")])
@pytest.mark.parametrize("frequency", ["B", "D", "W-FRI"])
def test_days_and_weeks_become_months_without_the_part_ones(frequency, method, pandas_name):
    frame = counting("A", "2021-01-12", "2021-05-20", frequency)
    values, notes = joined(frame, convert={"A": method})
    expected = frame["A"].resample("MS").agg(pandas_name).iloc[1:-1]
    assert values == {"A": {f"{day:%Y-%m}": value for day, value in expected.items()}}
    assert "2021-01 is left out" in notes
    assert "2021-05 is left out" in notes


def test_months_are_averaged_into_whole_quarters():
    values, notes = joined(counting("A", "2020-02", "2020-10", "MS"), frequency=Frequency.QUARTERLY)
    assert values == {"A": {"2020Q2": 4, "2020Q3": 7}}
    assert "2020Q4 is left out" in notes


def test_quarterly_series_stands_in_the_last_month_whether_or_not_it_has_its_own_file():
    monthly, quarterly = counting("M", "2020-01", "2021-12", "MS"), counting("Q", "2020-01", "2021-12", "QS")
    for frames in [monthly, quarterly], [monthly.join(quarterly)]:
        panel = load(frames, Notes()).panel
        assert [one.frequency for one in panel.series] == ["monthly", "quarterly"]
        assert_allclose(panel.levels[:6, 1], [np.nan, np.nan, 1, np.nan, np.nan, 2])


def test_frequency_finer_than_the_data_is_refused():
    with pytest.raises(InputError, match="finest data is quarterly"):
        joined(counting("Q", "2020", "2021", "QS"), frequency=Frequency.MONTHLY)


def test_series_of_one_name_are_merged_only_if_they_agree():
    whole = counting("A", "2018", "2021", "YS")
    values, notes = joined(whole[:3], whole[1:])
    assert (values, "Merged" in notes) == ({"A": {"2018": 1, "2019": 2, "2020": 3, "2021": 4}}, True)
    values, notes = joined(whole, whole + 1)
    assert (list(values), "share a name" in notes) == (["A@DataFrame", "A@DataFrame 2"], True)


@pytest.mark.parametrize(("command", "table"), [("ingest", "panel"), ("transform", "stationary")])
def test_coarser_series_survive_the_projects_own_tables(tmp_path, command, table):
    frames = [simulate(60, 3).cumsum(), counting("Q", "1999", "2004-12", "QS") ** 2]
    settings = {"data.codes": {"x0": 2, "x1": 2, "x2": 1, "Q": 6}}
    first = call(command, frames, settings, out=tmp_path)[table]
    path = str(tmp_path / f"{table}.parquet")
    pd.testing.assert_frame_equal(call(command, path)[table], first)
    values = values_of(load([path], Notes(), frequency=Frequency.QUARTERLY).panel)
    assert values["Q"]["2004Q4"] == pytest.approx(24**2)
