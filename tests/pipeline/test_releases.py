"""A folder pins its methods, and a setting that was given is obeyed."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import favarcast
from favarcast.pipeline.spec.releases import with_old_values
from tests.panels import call, simulate, write_csv

FIXTURES = Path(__file__).parents[1] / "fixtures"
QUICK = {"forecast.bands": []}


@pytest.fixture
def mixed(tmp_path):
    """A quarterly series that repeats its value of six quarters before, which four lags cannot see."""
    rng = np.random.default_rng(0)
    gdp = np.resize(rng.standard_normal(6), 80) + 0.01 * rng.standard_normal(80)
    quarters = pd.Series(gdp, pd.date_range("2000-01", periods=80, freq="QS", name="date"), name="gdp")
    return [write_csv(tmp_path / "m.csv", simulate(240, 3)), write_csv(tmp_path / "q.csv", quarters)], gdp


def next_quarter(data, settings=None, **options):
    return call(
        "forecast", data, QUICK | (settings or {}), targets="gdp", models="ar", horizons=[3], **options
    )


def test_a_given_setting_is_obeyed_for_a_coarser_target_though_it_equals_the_panels_default(mixed):
    data, gdp = mixed
    unset, four, six = (
        next_quarter(data, keys).forecast["forecast"].item()
        for keys in ({}, {"models.ar.max_lags": 4}, {"models.ar.max_lags": 6})
    )
    assert six == pytest.approx(gdp[-6], abs=0.05)
    assert unset == four != pytest.approx(gdp[-6], abs=0.05)


@pytest.mark.parametrize("keys", [{}, {"models.ar.max_lags": 6}])
def test_the_written_out_pipeline_remembers_what_was_given(mixed, tmp_path, keys):
    first = next_quarter(mixed[0], keys, out=tmp_path / "out")
    assert_frame_equal(call("forecast", None, pipeline=first.pipeline).forecast, first.forecast)
    assert favarcast.verify(tmp_path / "out", jobs=1)


@pytest.mark.parametrize("fixture", ["format-1", "format-1-mixed"])
def test_old_methods_leave_the_history_as_it_is(tmp_path, fixture, monkeypatch):
    """This fails for a new key that is marked neither `Added` nor `Presents`."""
    monkeypatch.chdir(shutil.copytree(FIXTURES / fixture, tmp_path / "old"))
    before = pd.read_parquet("history.parquet")
    pipeline = json.loads(Path("manifest.json").read_text())["runs"][-1]["pipeline"]
    call(
        "forecast",
        None,
        {"data.default_code": pipeline["data"].get("default_code")},
        pipeline=with_old_values(pipeline),
        out=".",
    )
    assert_frame_equal(pd.read_parquet("history.parquet"), before)
