import errno
import json
import os
import resource
import shutil
import signal
from pathlib import Path

import pandas as pd
import pytest

from favarcast import InputError
from favarcast.errors import Notes
from favarcast.pipeline.folder import by_links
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


@pytest.mark.parametrize("links", ["links", "no-links"])
@pytest.mark.parametrize("fault", ["kill", "full", "refusal"])
def test_fault_at_any_call_leaves_one_whole_run(template, tmp_path, fault, links):
    with started("-m", "tests.faults", template, tmp_path / "copies", fault, links, cwd=ROOT) as driver:
        said, errors = driver.communicate(timeout=DEADLINE)
        assert driver.returncode == 0, errors
    # Moved, because nothing may depend on where the folder was.
    *faulted, finished = sorted((tmp_path / "copies").rename(tmp_path / "moved").iterdir())
    whole, outcomes = {"first": visible(template), "second": visible(finished)}, []
    assert whole["second"].items() > files(2).items()
    assert "less/c.json" in whole["first"]
    assert not (finished / "less").exists()
    for out, status in zip(faulted, json.loads(said), strict=True):
        with open_folder(out, create=False) as folder:
            (run,) = folder.runs
            expected = whole[run["command"]]
            assert all(folder.read(name) == expected[name] for name in run["files"]), out.name
        # Without links, a commit that can be neither finished nor undone is left to the next run.
        cut_short = (
            -signal.SIGKILL if fault == "kill" else 75 if (fault, links) == ("full", "no-links") else 0
        )
        assert status in ({0, cut_short} if run["command"] == "second" else {2, -signal.SIGKILL}), out.name
        if links == "links" or status in (0, 2):
            assert visible(out) == expected, out.name
        results = {name: content for name, content in visible(out).items() if name != "manifest.json"}
        assert any(results.items() <= one.items() for one in whole.values()), out.name
        with open_folder(out):
            assert visible(out) == expected, out.name
        assert_at_rest(out)
        outcomes.append(run["command"])
    # A refused step that the commit can do without does not stop it.
    assert fault == "refusal" or outcomes == sorted(outcomes)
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


def refuse_moves(monkeypatch, is_refused):
    replace = os.replace

    def guarded(source, target):
        if is_refused(Path(source), Path(target)):
            raise PermissionError(errno.EACCES, "Access is denied", os.fspath(source), 0, os.fspath(target))
        replace(source, target)

    monkeypatch.setattr(os, "replace", guarded)


def test_results_are_saved_where_a_link_to_a_folder_cannot_be_renamed_over(template, monkeypatch):
    refuse_moves(monkeypatch, lambda source, target: target.is_symlink() and target.is_dir())
    with open_folder(template) as folder:
        folder.commit(files(2), {})
    assert visible(template).items() > files(2).items()
    assert_at_rest(template)


@pytest.mark.parametrize("links", [True, False])
@pytest.mark.parametrize("name", [*files(1), "manifest.json"])
def test_result_that_is_open_as_on_windows_is_named_and_nothing_changes(template, monkeypatch, name, links):
    before = visible(template)
    monkeypatch.setattr(by_links, "_HAS_LINKS", links)
    refuse_moves(monkeypatch, lambda *paths: template / name in paths)
    with open_folder(template) as folder, pytest.raises(InputError, match=f"template/{name} .* has it open"):
        folder.commit(files(2), {}, remove=files(1))
    assert visible(template) == before
    assert not (template / "more").exists()
    assert_at_rest(template)


def test_failure_after_the_commit_is_a_warning(template, monkeypatch):
    refuse_moves(monkeypatch, lambda source, target: "new" in source.parts)
    with open_folder(template, notes := Notes()) as folder:
        folder.commit(files(2), {})
    assert visible(template).items() > files(2).items()
    assert "The results are saved, but" in "".join(notes)


KILLED_COMMAND = """
import os, signal, sys
from favarcast.cli import main
last = sys.argv.pop()
def before_call(event, arguments):
    if event == "os.rename" and os.path.basename(arguments[1]) == last:
        os.kill(os.getpid(), signal.SIGKILL)
    if event == "os.rename" and last == "committed" and "new" in str(arguments[0]).split(os.sep):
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
