import hashlib
import json
import shutil
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import favarcast
from favarcast.pipeline.commands import compute
from favarcast.pipeline.folder.output import open_folder
from favarcast.pipeline.verify import releases, verification
from tests.panels import call, simulate, with_levels, write_fred_md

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
    assert (answer["status"], len(answer["files"])) == ("ok", 16)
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


def test_private_copy_does_not_stand_in_for_the_file_that_a_reader_opens(cli, out):
    ready = out / ".favarcast/ready"
    ready.mkdir(parents=True)
    text = (out / "forecast.csv").read_text()
    (out / "forecast.csv").write_text(text.replace("x2", "x3"))
    for name, content in ("forecast.csv", text), ("manifest.json", (out / "manifest.json").read_text()):
        (ready / name).write_text(content)
        assert "forecast.csv: lacks 2 row(s)" in failure(cli)


def test_commit_that_waits_for_its_renames_is_no_difference(cli, out):
    (ready := out / ".favarcast/ready").mkdir(parents=True)
    shutil.move(out / "forecast.csv", ready)
    shutil.copy(out / "manifest.json", ready)
    assert [cli(line).exit_code for line in ("verify out", "report out", "verify out -j 1")] == [75, 0, 0]


@pytest.mark.parametrize("deleted", [False, True], ids=["left", "deleted"])
@pytest.mark.parametrize("names", [["forecast.csv"], ["forecast.csv", "forecast.parquet", "history.parquet"]])
def test_table_that_is_struck_from_the_manifest_is_missed(cli, out, names, deleted):
    with record_of(out) as record:
        for name in names:
            del record["files"][name]
            if deleted:
                (out / name).unlink()
        record["removed"] = names
    assert "forecast.csv: " in failure(cli)


@pytest.mark.parametrize("version", [favarcast.__version__, "0.1.0", "0.0"])
def test_table_is_missed_even_if_the_manifest_has_no_word_of_it(cli, out, version):
    (out / "forecast.csv").unlink()
    with record_of(out) as record:
        del record["files"]["forecast.csv"]
        record["wrote"].remove("forecast.csv")
        record["versions"]["favarcast"] = version
    assert "forecast.csv: forecast writes the file" in failure(cli)


def test_files_of_a_record_that_is_struck_out_are_noticed_but_inputs_are_not(cli, out):
    manifest = (out / "manifest.json").read_bytes()
    cli("ingest data.csv --out out")
    (out / "manifest.json").write_bytes(manifest)
    assert "panel.parquet: manifest.json does not list the file" in failure(cli)
    (out / "series.parquet").rename(out / "mine.parquet")
    assert cli(f"forecast out/panel.parquet {SMALL} --out out").exit_code == 0
    assert favarcast.verify(out, jobs=1)


def test_earlier_table_cannot_be_passed_off_as_a_later_runs(cli):
    cli(f"run data.csv {SMALL} --out out")
    earlier = Path("out/forecast.csv").read_bytes()
    cli(f"forecast data.csv {SMALL} --out out --set data.end=2004-06")
    Path("out/forecast.csv").write_bytes(earlier)
    manifest = json.loads(Path("out/manifest.json").read_text())
    del manifest["runs"][1]["files"]["forecast.csv"]
    manifest["runs"][0]["files"]["forecast.csv"] = hashlib.sha256(earlier).hexdigest()
    Path("out/manifest.json").write_text(json.dumps(manifest))
    assert "forecast.csv: forecast writes the file" in failure(cli)


@pytest.mark.parametrize("version", [favarcast.__version__, "0.1.0", "0.0"])
def test_dropped_columns_are_missed_whatever_the_manifest_says(cli, out, version):
    edit(out / "forecast.parquet", lambda table: table.drop(columns=["forecast", "level"]))
    with record_of(out) as record:
        record["files"]["forecast.parquet"] = hashlib.sha256(
            (out / "forecast.parquet").read_bytes()
        ).hexdigest()
        record["versions"]["favarcast"] = version
    assert "lacks the column(s) forecast, level" in failure(cli)


@pytest.fixture
def later_release(monkeypatch):
    """From when it is called, `forecast` gives one more table and one more column."""

    def install():
        def compute_more(*arguments):
            table = (tables := compute(*arguments))["forecast"]
            return tables | {"forecast": table.assign(added=1.0), "added": table}

        monkeypatch.setattr(verification, "compute", compute_more)
        monkeypatch.setattr(releases, "__version__", "9.0")
        monkeypatch.setattr(releases, "LATER_FILES", (*releases.LATER_FILES, "added.parquet"))

    return install


def test_what_a_later_release_adds_is_required_only_of_its_own_runs(cli, out, later_release):
    later_release()
    assert favarcast.verify(out, jobs=1)
    with record_of(out) as record:
        record["versions"]["favarcast"] = "9.0"
    said = failure(cli)
    assert "forecast.csv: lacks the column(s) added" in said
    assert "added.parquet: forecast writes the file" in said


@pytest.mark.parametrize(("version", "unlisted"), [("0.1.0", False), ("8.0", True)])
def test_name_of_a_later_result_is_free_in_a_folder_of_the_first_release(
    out, later_release, version, unlisted
):
    later_release()
    (out / "added.parquet").write_text("mine")
    with record_of(out) as record:
        record["versions"]["favarcast"] = version
    differences = favarcast.verify(out, jobs=1).differences
    assert differences == ["added.parquet: manifest.json does not list the file"] * unlisted


def test_file_that_a_later_run_has_removed_is_not_missed(out):
    report = {"command": "report", "versions": {"favarcast": favarcast.__version__}}
    with open_folder(out) as folder:
        record, names = folder.runs[-1], folder.runs[-1]["files"]
        files = {name: folder.read(name) for name in names} | dict.fromkeys(["charts/a", "charts/b"], b"1")
        folder.commit(files, record | {"wrote": list(files)})
        folder.commit({"charts/a": b"2"}, report, remove=["charts/b"])
    assert favarcast.verify(out, jobs=1)


@pytest.mark.parametrize("shift", [lambda row: f"9,{row}", lambda row: f"{row},9"], ids=["before", "after"])
def test_csv_with_cells_beyond_its_header_fails(cli, out, shift):
    header, *rows = (out / "forecast.csv").read_text().splitlines()
    (out / "forecast.csv").write_text("\n".join([header, *map(shift, rows)]))
    assert "forecast.csv: the file is damaged" in failure(cli)


def test_column_that_hides_as_an_index_is_seen(cli, out):
    edit(out / "forecast.parquet", lambda table: table.assign(extra=0.5).set_index("extra"))
    assert "does not give: extra" in failure(cli)


def test_edited_history_fails_and_a_deleted_one_is_mentioned(cli, out):
    edit(out / "history.parquet", lambda table: table.assign(level=0.0))
    assert "history.parquet: the file is damaged" in failure(cli)
    (out / "history.parquet").unlink()
    result = cli("verify out -j 1")
    assert (result.exit_code, result.stderr) == (0, "Warning: history.parquet is gone.\n")
    assert "history.parquet is gone" in cli(f"forecast data.csv {SMALL} --out out").stderr
    assert "history.parquet is gone" in (out / "manifest.json").read_text()


@pytest.mark.parametrize(
    ("trouble", "status"), [(BrokenProcessPool, 75), (MemoryError, 2), (BrokenPipeError, 2)]
)
def test_trouble_of_the_machine_is_no_difference(cli, out, monkeypatch, trouble, status):
    def fail(*_):
        if trouble is BrokenProcessPool:
            raise favarcast.FavarcastError("A worker process died") from trouble()
        raise trouble

    monkeypatch.setattr(verification, "compute", fail)
    assert cli("verify out").exit_code == status


@pytest.mark.parametrize("row", ["1/1/2005,99,1,1,99,1,1\n", "1/1/2005,not data,1,1,99,1,1\n"])
def test_changed_data_is_named_as_the_cause(cli, out, row):
    with Path("data.csv").open("a") as data:
        data.write(row)
    said = failure(cli)
    assert said.startswith("The data changed: ../data.csv")
    assert "settings changed" not in said
    # With the new month there would be a track record, which the run had no cause to write.
    assert "does not list" not in said


def test_many_differences_are_cut_to_the_first_of_each_file(cli, out):
    write_fred_md(Path("data.csv"), *with_levels(simulate(60, seed=1)))
    _, _, *shown, rest = failure(cli).splitlines()
    differences = json.loads(cli("verify out -j 1 --json").stdout)["differences"]
    files = [f"  {name}" for name in ("forecast.parquet", "outlook.parquet", "forecast.csv")]
    assert [line.partition(": ")[0] for line in shown] == files
    assert rest == f"--json lists {len(differences) - len(shown)} more differences."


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
