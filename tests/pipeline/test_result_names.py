"""`verify` knows the name of every result, and holds the first release to what it wrote."""

import json
from fnmatch import fnmatchcase
from pathlib import Path

import pyarrow.parquet as pq

import favarcast
from favarcast.pipeline.folder.layout import is_table
from favarcast.pipeline.verify.releases import FIRST_RELEASE, required_columns, result_patterns
from tests.extremes import DRIFT, QUICK, SHOCK, write_data
from tests.panels import call

RELEASED = Path(__file__).parents[1] / "fixtures/format-1"


def test_every_file_of_a_run_with_all_stages_has_a_name_that_verify_knows(tmp_path):
    data, out = write_data(tmp_path / "data.csv"), tmp_path / "out"
    nowcast = {"targets": "q", "evaluate": True, "first": "2005-12", "previous": str(data)}
    settings = QUICK | SHOCK | DRIFT | {"nowcast": nowcast, "instability.methods": ["recursive"]}
    settings["irf.compare"] = "favar-sequential"
    settings |= {"irf.identification": "max-share", "forecast.bands": []}
    call("run", data, settings, models=["favar", "sparse-favar"], out=out)
    (record,) = json.loads((out / "manifest.json").read_text())["runs"]
    patterns = result_patterns([favarcast.__version__])
    assert [name for name in record["files"] if not any(fnmatchcase(name, one) for one in patterns)] == []


def test_every_column_that_the_first_release_wrote_is_required_of_it():
    for path in filter(lambda path: is_table(path.name), RELEASED.glob("*.parquet")):
        columns = pq.read_schema(path).names
        assert required_columns(path.name, columns, FIRST_RELEASE) == columns
