"""A folder of every format version still opens whole, and one of a later version is refused."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from favarcast.pipeline.folder.history_file import FORMAT_VERSION as HISTORY_VERSION
from favarcast.pipeline.folder.output import FORMAT_VERSION as MANIFEST_VERSION
from favarcast.pipeline.folder.saved_models import FORMAT_VERSION as MODELS_VERSION

NEWEST = max(HISTORY_VERSION, MANIFEST_VERSION, MODELS_VERSION)


@pytest.fixture(params=range(1, NEWEST + 1))
def old(cli, request):
    return shutil.copytree(Path(__file__).parents[1] / f"fixtures/format-{request.param}", Path("old"))


def test_old_folder_verifies(cli, old):
    result = cli("verify old -j 1")
    assert result.exit_code == 0, result.output


def test_old_folder_gives_a_report(cli, old):
    (old / "report.html").unlink()
    assert cli("report old").exit_code == 0
    assert "<svg" in (old / "report.html").read_text(encoding="utf-8")


def test_saved_models_beyond_the_classic_ones_forecast_as_they_did(cli):
    shutil.copytree(Path(__file__).parents[1] / "fixtures/format-1-models", "saved")
    assert cli("forecast --fitted saved --out new -j 1").exit_code == 0
    then, now = pd.read_parquet("saved/expected.parquet"), pd.read_parquet("new/forecast.parquet")
    assert then["forecast"].notna().all()
    assert_frame_equal(now[then.columns], then, rtol=1e-6)


def test_fits_to_coarser_targets_and_short_windows_verify_and_forecast_as_they_did(cli):
    shutil.copytree(Path(__file__).parents[1] / "fixtures/format-1-mixed", "saved")
    description = Path("saved/models/models.json").read_text()
    assert all(f'"type": "{tag}"' in description for tag in ("coarse", "spliced", "unfitted"))
    assert cli("verify saved -j 1").exit_code == 0
    assert cli("forecast --fitted saved --out new -j 1").exit_code == 0
    then, now = (pd.read_parquet(f"{folder}/forecast.parquet") for folder in ("saved", "new"))
    assert then["forecast"].notna().sum() > len(then) / 2
    assert_frame_equal(now[then.columns], then, rtol=1e-6)


def test_old_models_find_their_data_and_forecast_as_they_did(cli, old):
    assert cli("forecast --fitted old --out new -j 1 --set forecast.bands=[]").exit_code == 0
    then, now = (pd.read_parquet(f"{folder}/forecast.parquet") for folder in (old, "new"))
    columns = ["model", "horizon", "forecast", "level", "status"]
    assert_frame_equal(now[columns], then[columns], rtol=1e-6)


def test_old_history_is_extended(cli, old):
    before = pd.read_parquet(old / "history.parquet")
    assert before["origin"].nunique() == 2
    assert cli("forecast data.csv -t x0 -m ar --horizons 1 -j 1 --out old").exit_code == 0
    after = pd.read_parquet(old / "history.parquet")
    assert_frame_equal(after[before.columns][:-1], before)


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("manifest.json", "verify old"),
        ("manifest.json", "report old"),
        ("manifest.json", "ingest data.csv --out old"),
        ("models/models.json", "forecast --fitted old"),
    ],
)
def test_newer_format_is_refused(cli, old, name, line):
    (old / name).write_text(json.dumps({"format_version": 99}))
    result = cli(line)
    assert result.exit_code == 2
    assert "format version 99" in result.stderr
