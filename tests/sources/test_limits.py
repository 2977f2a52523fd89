import gzip
import io

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from favarcast.errors import Notes
from favarcast.sources import limits
from favarcast.sources.formats.files import read_bytes
from favarcast.sources.formats.sheets import read_sheets
from favarcast.sources.limits import TooLargeError, check_size
from favarcast.sources.read_settings import FileSettings
from tests.file_writers import as_xlsx, as_zip


def read(content):
    return read_sheets(content, "a.dat", FileSettings(), Notes())


def test_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "a.csv").open("wb") as file:
        file.truncate(10**10)  # sparse
    with pytest.raises(TooLargeError, match="200 MB"):
        read_bytes(tmp_path / "a.csv")


def repeated_text_parquet():
    content = io.BytesIO()
    pq.write_table(pa.table({"A": ["x" * 1000] * 1000}), content)
    return content.getvalue()


@pytest.mark.parametrize(
    "write",
    [
        lambda: gzip.compress(b"1,2\n" * 30_000),
        lambda: as_zip({name: gzip.compress(b"1,2\n" * 15_000) for name in "ab"}),
        lambda: as_xlsx({"A": [["x" * 30_000]] * 4}),
        repeated_text_parquet,
    ],
    ids=["gzip", "members together", "shared strings", "parquet"],
)
def test_bytes_count_after_unpacking(monkeypatch, write):
    monkeypatch.setattr(limits, "MAX_BYTES", 100_000)
    with pytest.raises(TooLargeError, match=r"unpacked.*0\.1 MB"):
        read(write())


def test_cells_of_a_parquet_file_are_counted(monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 100)
    with pytest.raises(TooLargeError, match="100 cells"):
        read(pd.DataFrame({"A": [0.0] * 101}).to_parquet())


def test_nesting_is_bounded():
    content = gzip.compress(as_zip({"a": gzip.compress(b"1,2")}))
    assert read(content)[0].rows == [["1", "2"]]
    with pytest.raises(TooLargeError, match="nested"):
        read(gzip.compress(content))


@pytest.mark.parametrize(
    ("rows", "width", "message"), [(1, 200_000, "100,000 columns"), (500, 50_000, "20,000,000 cells")]
)
def test_one_huge_row_is_refused(rows, width, message):
    with pytest.raises(TooLargeError, match=message):
        read(b"1,2\n" * rows + b"1," * width)


def test_workbook_with_a_far_cell_is_refused():
    with pytest.raises(TooLargeError, match=r'sheet "A".*stray cell'):
        read(as_xlsx({"A": [["date"], *[[]] * 1_000_000, [""] * 16_000 + [1]]}))


def test_panel_may_have_ten_thousand_series_but_no_year_9999():
    check_size("a.csv", periods=1200, series=10_000)
    with pytest.raises(TooLargeError, match="stray date"):
        check_size("a.csv", periods=9999 - 2030, series=1)
    with pytest.raises(TooLargeError, match="20,001 series"):
        check_size("a.csv", periods=2, series=20_001)
