import hashlib
import json
import shutil
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import favarcast
from tests.panels import call, simulate

SMALL = "-t x0 -t x2 -m ar -j 1 --horizons 1,2 --set forecast.bands=[] --set evaluate.mcs=false"


@pytest.fixture
def out(cli):
    assert cli(f"forecast data.csv {SMALL} --out out").exit_code == 0
    return Path("out")


def edit(path, change):
    change(pd.read_parquet(path)).to_parquet(path)


@contextmanager
def record_of(out):
    manifest = json.loads((out / "manifest.json").read_text())
    yield manifest["runs"][-1]
    (out / "manifest.json").write_text(json.dumps(manifest))


def failure(cli):
    result = cli("verify out -j 1")
    assert result.exit_code == 1
    return result.stdout


def test_every_command_in_a_folder_is_verified_and_nothing_is_written(cli, out):
    for command in ("ingest", "transform", "estimate", "evaluate"):
        cli(f"{command} data.csv {SMALL} --out out")
    before = {path: path.stat().st_mtime_ns for path in Path().rglob("*")}
    answer = json.loads(cli("verify out -j 1 --json").stdout)
    assert (answer["status"], len(answer["files"])) == ("ok", 13)
    assert {path: path.stat().st_mtime_ns for path in Path().rglob("*")} == before


@pytest.mark.parametrize(("factor", "ok"), [(1 + 1e-9, True), (1 + 1e-4, False), (np.nan, False)])
def test_rounding_passes_and_more_does_not(out, factor, ok):
    edit(out / "forecast.parquet", lambda table: table.assign(forecast=table["forecast"] * factor))
    assert favarcast.verify(out, jobs=1).ok is ok


def test_tolerance_follows_the_scale_of_each_target(cli):
    simulate().mul([1e-9, 1, 1e9, 1, 1, 1]).to_csv("scaled.csv")
    cli(f"forecast scaled.csv {SMALL} --out out")
    edit("out/forecast.parquet", lambda table: table.assign(level=table["level"] + [1e-12, 0, 1e-3, 0]))
    (difference,) = favarcast.verify("out", jobs=1).differences
    assert 'target x0, model ar, origin 2007-12-01, horizon 1, date 2008-01-01, column "level"' in difference


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: table[1:], "lacks 1 row(s), the first at target x0"),
        (lambda table: pd.concat([table, table[-1:]]), "1 row(s) too many, the first at target x2"),
        (lambda table: table.drop(columns="level"), "lacks the column(s) level"),
        (lambda table: table.assign(extra=1), "does not give: extra"),
        (lambda table: table.assign(status="no"), 'column "status": no in the file, ok computed'),
        (lambda table: table[:0], "lacks 4 row(s)"),
    ],
)
def test_difference_is_named(cli, out, change, message):
    edit(out / "forecast.parquet", change)
    assert message in failure(cli)


def test_csv_is_compared_and_lost_files_are_named(cli, out):
    pd.read_csv(out / "forecast.csv").assign(level=7).to_csv(out / "forecast.csv", index=False)
    (out / "forecast.parquet").unlink()
    said = failure(cli)
    assert "forecast.csv: target x0" in said
    assert "forecast.parquet: the file is missing" in said


def test_column_that_a_later_release_adds_does_not_fail_the_folder(out):
    edit(out / "forecast.parquet", lambda table: table.drop(columns="level"))
    with record_of(out) as record:
        record["files"]["forecast.parquet"] = hashlib.sha256(
            (out / "forecast.parquet").read_bytes()
        ).hexdigest()
    assert favarcast.verify(out, jobs=1)


@pytest.mark.parametrize("row", ["1/1/2005,99,1,1,99,1,1\n", "1/1/2005,not data,1,1,99,1,1\n"])
def test_changed_data_is_named_as_the_cause(cli, out, row):
    with Path("data.csv").open("a") as data:
        data.write(row)
    said = failure(cli)
    assert "The data changed: ../data.csv" in said
    assert "settings changed" not in said


def test_changed_settings_and_versions_are_named_as_causes(cli, out):
    with record_of(out) as record:
        record["pipeline"]["forecast"]["quantity"] = "average"
        record["versions"]["numpy"] = "1.0"
    said = failure(cli)
    assert "The settings changed" in said
    assert f"numpy 1.0 to {np.__version__}" in said
    assert "data changed" not in said


@pytest.mark.parametrize("moved", [["out"], ["out", "data.csv"]], ids=["alone", "together"])
def test_moved_folder_and_its_models_find_their_data(cli, out, moved, monkeypatch):
    cli(f"estimate data.csv {SMALL} --out out")
    Path("far/away").mkdir(parents=True)
    for name in moved:
        shutil.move(name, "far/away")
    monkeypatch.chdir("far")
    assert cli("verify away/out -j 1").exit_code == 0
    assert cli("forecast --fitted away/out/models -j 1").exit_code == 0


def test_forecast_from_saved_models_is_verified_with_them(cli):
    estimate = f"estimate data.csv {SMALL} --out fitted --set data.end="
    cli(estimate + "2003-12")
    cli("forecast --fitted fitted --out out -j 1")
    assert cli("verify out -j 1").exit_code == 0
    cli(estimate + "2004-06")
    assert "The saved models changed: ../fitted" in failure(cli)


def test_data_that_is_gone_or_was_a_dataframe_is_said_to_be(out):
    Path("data.csv").unlink()
    with pytest.raises(favarcast.InputError, match=r"is gone.*data\.csv"):
        favarcast.verify(out)
    call("ingest", simulate(), out="frame")
    with pytest.raises(favarcast.InputError, match="was given a DataFrame"):
        favarcast.verify("frame")
