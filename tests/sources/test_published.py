import tarfile

import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from favarcast.errors import Notes
from favarcast.sources.bundled import bundled_folder
from favarcast.sources.load import load


def assert_read_as_pandas_reads(path, frequency, rows_about_series):
    notes = Notes()
    panel = load([str(path)], notes).panel
    expected = pd.read_csv(path, index_col=0, skipinitialspace=True)
    assert (panel.frequency, panel.names, list(notes)) == (frequency, tuple(expected.columns), [])
    assert panel.last == panel.frequency.period_of(pd.Timestamp(expected.index[-1]))
    assert_allclose(panel.levels, expected.iloc[rows_about_series:], rtol=1e-12)
    if rows_about_series:
        assert_array_equal(panel.codes, expected.iloc[rows_about_series - 1])


def test_sample_is_as_its_readme_says():
    sample = load(["sample"], Notes()).panel
    assert (sample.first, sample.last, len(sample.names)) == (1959 * 12, 2026 * 12 + 6, 117)
    assert {series.source for series in sample.series} == {"sample"}
    assert set(pd.read_csv(bundled_folder("data") / "groups.csv")["series"]) >= {*sample.names, "GDPC1"}
    assert_read_as_pandas_reads(bundled_folder("data") / "fred-md.csv", "monthly", 1)
    assert_read_as_pandas_reads(bundled_folder("data") / "gdp.csv", "quarterly", 2)


@pytest.mark.reference
@pytest.mark.parametrize(
    ("name", "frequency", "rows_about_series"),
    [
        *((f"fred-md/{month}.csv", "monthly", 1) for month in ("2009-03", "2018-01", "2019-09", "2026-04")),
        ("fred-qd/2026-02.csv", "quarterly", 2),
        ("bbe/panel.csv", "monthly", 0),
    ],
)
def test_published_file_is_read_whole(reference, name, frequency, rows_about_series):
    assert_read_as_pandas_reads(reference / "data" / name, frequency, rows_about_series)


@pytest.mark.reference
def test_every_form_of_vintage_is_read_whole(reference, tmp_path):
    forms = {}
    with tarfile.open(reference / "data/fred-md/vintages-2015-2026.tar.xz") as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            content = archive.extractfile(member).read()
            names, codes, first, *_, last = content.splitlines(keepends=True)
            forms[names, codes, first.partition(b",")[0], last[:1].isdigit()] = content
    assert len(forms) > 1
    for content in forms.values():
        (tmp_path / "vintage.csv").write_bytes(content)
        assert_read_as_pandas_reads(tmp_path / "vintage.csv", "monthly", 1)
