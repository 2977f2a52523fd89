import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from favarcast.errors import InputError, Notes
from favarcast.sources.load import load

QUARTERS = pd.period_range("2020Q2", periods=3, freq="Q")
VALUES = pd.DataFrame({"A": pd.array([1, None, 3], dtype="Int64"), "B": ["4.5", None, "6"]})


@pytest.mark.parametrize("through_parquet", [False, True])
@pytest.mark.parametrize(
    "frame",
    [
        VALUES.set_axis(QUARTERS),
        VALUES.set_axis(QUARTERS.asfreq("Q-MAR")),
        VALUES.set_axis(QUARTERS.to_timestamp(how="end")),
        VALUES.set_axis(QUARTERS.to_timestamp().tz_localize("Asia/Tokyo")),
        VALUES.set_axis(QUARTERS.astype(str)),
        VALUES.assign(when=QUARTERS.to_timestamp()),
        VALUES.assign(date=QUARTERS.to_timestamp().date),
        VALUES.assign(quarter=QUARTERS.astype(str)).set_axis([2001, 2002, 2003]).iloc[::-1],
    ],
)
def test_dates_are_found_and_the_frame_is_unchanged(frame, through_parquet, tmp_path):
    before = frame.copy()
    frame.to_parquet(tmp_path / "data.parquet")
    panel = load([str(tmp_path / "data.parquet") if through_parquet else frame], Notes()).panel
    assert (panel.frequency, panel.first, panel.names) == ("quarterly", 2020 * 4 + 1, ("A", "B"))
    assert_array_equal(panel.levels, [[1, 4.5], [np.nan, np.nan], [3, 6]])
    pd.testing.assert_frame_equal(frame, before)


def test_long_and_transposed_frames_read_like_the_wide_one():
    wide = pd.DataFrame({"A": [1.0, 2, 3], "B": [4.5, 5, 6]}, QUARTERS.rename("date"))
    long = wide.reset_index().melt("date")
    for frame in long, long.set_index(["variable", "date"]), wide.T:
        panel = load([frame], Notes()).panel
        assert (panel.frequency, panel.first, panel.names) == ("quarterly", 2020 * 4 + 1, ("A", "B"))
        assert_array_equal(panel.levels, wide)


def test_digest_follows_the_content():
    frame = VALUES.set_axis(QUARTERS)
    variants = [frame, frame.copy(), frame.assign(A=2), frame.add_prefix("x"), frame.set_axis(QUARTERS + 1)]
    digests = [load([variant], Notes()).digests["DataFrame"] for variant in variants]
    assert digests[0] == digests[1]
    assert len(set(digests)) == 4


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (pd.DataFrame(), "empty"),
        (VALUES, "no column holds dates"),
        (VALUES.set_axis(QUARTERS).assign(C=["1", "two", "2"]), 'row 2, column "C": "two" is not a number'),
        (VALUES.set_axis(QUARTERS).assign(C=[1, 2, np.inf]), 'row 3, column "C": .*infinite'),
        (VALUES.set_axis(QUARTERS).assign(date=1), 'column "date"'),
        (VALUES.set_axis(QUARTERS).set_axis(["A", "A"], axis=1), "2 columns"),
        (VALUES.assign(date=pd.to_datetime([None, "2020-02", "2020-03"])), "row 1: .*no date"),
    ],
)
def test_bad_frame_is_refused(frame, message):
    with pytest.raises(InputError, match=f"^DataFrame.*{message}"):
        load([frame], Notes())
