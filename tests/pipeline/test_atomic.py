import os
import resource
import shutil
import signal
from pathlib import Path

import pandas as pd
import pytest

from favarcast import InputError
from favarcast.pipeline.folder.output import open_folder
from tests.faults import files
from tests.panels import call, simulate, write_csv
from tests.processes import DEADLINE, started

ROOT = Path(__file__).parents[2]


def visible(out):
    """What a reader finds who knows nothing of favarcast."""
    paths = {path.relative_to(out).as_posix(): path for path in out.rglob("*") if path.is_file()}
    return {name: path.read_bytes() for name, path in paths.items() if not name.startswith(".favarcast")}


def assert_at_rest(out):
    assert not [path for path in out.rglob("*") if path.is_symlink()]
    assert not (out / ".favarcast").exists()


@pytest.fixture
def template(tmp_path):
    with open_folder(out := tmp_path / "template") as folder:
        folder.commit(files(1), {"command": "first"})
    (out / "mine.txt").write_text("mine")
    return out


@pytest.mark.parametrize(("fault", "links"), [("kill", "links"), ("full", "links"), ("kill", "no-links")])
def test_fault_at_any_call_leaves_one_whole_run(template, tmp_path, fault, links):
    with started("-m", "tests.faults", template, tmp_path / "copies", fault, links, cwd=ROOT) as driver:
        errors = driver.communicate(timeout=DEADLINE)[1]
        assert driver.returncode == 0, errors
    # Moved, because nothing may depend on where the folder was.
    *faulted, finished = sorted((tmp_path / "copies").rename(tmp_path / "moved").iterdir())
    whole, outcomes = {"first": visible(template), "second": visible(finished)}, []
    assert whole["second"].items() > files(2).items()
    for out in faulted:
        with open_folder(out, create=False) as folder:
            (run,) = folder.runs
            expected = whole[run["command"]]
            assert all(folder.read(name) == expected[name] for name in run["files"]), out.name
        if links == "links" or (out / "manifest.json").read_bytes() == whole["second"]["manifest.json"]:
            assert visible(out) == expected, out.name
        with open_folder(out):
            assert visible(out) == expected, out.name
        assert_at_rest(out)
        outcomes.append(run["command"])
    assert outcomes == sorted(outcomes)
    assert set(outcomes) == {"first", "second"}


def test_file_too_large_for_the_disk_changes_nothing(template):
    before, limits, content = visible(template), resource.getrlimit(resource.RLIMIT_FSIZE), files(2)
    with open_folder(template) as folder:
        resource.setrlimit(resource.RLIMIT_FSIZE, (2**20, limits[1]))
        try:
            with pytest.raises(InputError, match="cannot be written: File too large"):
                folder.commit(content | {"large": bytes(2**20 + 1)}, {})
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert visible(template) == before
    assert_at_rest(template)


KILLED_COMMAND = """
import os, signal, sys
from favarcast.cli import main
last = sys.argv.pop()
def before_call(event, arguments):
    if event == "os.rename" and os.path.basename(arguments[1]) == last:
        os.kill(os.getpid(), signal.SIGKILL)
    if event == "os.rename" and last == "committed" and "current" in str(arguments[0]):
        os.kill(os.getpid(), signal.SIGKILL)
sys.addaudithook(before_call)
main()
"""


@pytest.mark.parametrize(("moment", "series"), [("series.parquet", 2), ("committed", 3)])
def test_killed_command_leaves_tables_of_one_run_and_the_next_tidies_up(tmp_path, moment, series):
    out, data = tmp_path / "out", write_csv(tmp_path / "data.csv", simulate(series=3))
    call("ingest", simulate(series=2), {"data.codes": {"x0": 1, "x1": 1}}, out=out)
    with started("-c", KILLED_COMMAND, "ingest", data, "--out", out, moment) as process:
        assert process.wait(DEADLINE) == -signal.SIGKILL
    assert (out / "panel.parquet").is_symlink()
    assert pd.read_parquet(out / "panel.parquet").shape[1] - 1 == series
    assert len(pd.read_parquet(out / "series.parquet")) == series
    call("ingest", data, out=out)
    assert_at_rest(out)


def test_replaced_file_keeps_its_permissions_and_spares_a_backup_made_of_links(template, tmp_path):
    (template / "scores.parquet").chmod(0o640)
    backup, before = shutil.copytree(template, tmp_path / "backup", copy_function=os.link), visible(template)
    with open_folder(template) as folder:
        folder.commit(files(2), {})
    assert (template / "scores.parquet").stat().st_mode & 0o777 == 0o640
    assert visible(backup) == before
