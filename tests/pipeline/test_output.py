import csv
import errno
import fcntl
import io
import json
import os
from pathlib import Path

import pandas as pd
import psutil
import pytest

from favarcast.errors import InputError, TryLaterError
from favarcast.pipeline.folder.output import open_folder
from favarcast.pipeline.folder.table_files import table_files
from tests.processes import has_ended, started


def commit(out, files, command="run"):
    with open_folder(out) as folder:
        folder.commit(files, {"command": command})


def test_record_is_dropped_once_all_its_files_are_replaced(tmp_path):
    for command, names in {"first": "a", "second": "bc", "third": "ab"}.items():
        commit(tmp_path, dict.fromkeys(names, command.encode()), command)
    with open_folder(tmp_path, create=False) as folder:
        assert [(run["command"], *run["files"]) for run in folder.runs] == [
            ("second", "c"),
            ("third", "a", "b"),
        ]
        assert folder.read("c") == b"second"


def test_commit_removes_the_listed_files_that_it_is_told_to_and_no_other(tmp_path):
    commit(tmp_path, dict.fromkeys(["a", "charts/old", "charts/same", "charts/lost"], b"1"))
    (tmp_path / "charts/mine").write_text("mine")
    (tmp_path / "charts/lost").unlink()
    with open_folder(tmp_path) as folder:
        remove = ["charts/old", "charts/same", "charts/lost", "charts/mine"]
        folder.commit({"charts/same": b"2"}, {}, remove)
        assert list(folder.digests) == ["a", "charts/same"]
    assert {path.name: path.read_text() for path in (tmp_path / "charts").iterdir()} == {
        "same": "2",
        "mine": "mine",
    }


def test_tables_come_back_without_a_write(tmp_path):
    table = pd.DataFrame({"target": ["a"], "level": [1.5]})
    commit(tmp_path, table_files({"forecast": table}))
    before = tmp_path.stat().st_mtime_ns
    with open_folder(tmp_path, create=False) as folder:
        assert list(folder.tables()) == ["forecast"]
        pd.testing.assert_frame_equal(folder.tables(["forecast"])["forecast"], table)
    assert tmp_path.stat().st_mtime_ns == before


@pytest.mark.parametrize(("name", "problem"), [("a", "missing"), ("b", "altered"), ("c", "not listed")])
def test_file_that_is_not_the_manifests_is_not_read(tmp_path, name, problem):
    commit(tmp_path, {"a": b"1", "b": b"1"})
    (tmp_path / "a").rename(tmp_path / "c")
    (tmp_path / "b").write_bytes(b"2")
    with open_folder(tmp_path, create=False) as folder, pytest.raises(InputError, match=problem):
        folder.read(name)


def test_reader_that_a_run_overtakes_is_told_to_try_again(tmp_path):
    commit(tmp_path, {"a": b"1"})
    with open_folder(tmp_path, create=False) as folder:
        commit(tmp_path, {"a": b"2"})
        with pytest.raises(TryLaterError):
            folder.read("a")


@pytest.mark.parametrize(
    ("manifest", "problem"),
    [
        ({"format_version": 99}, "newer"),
        ({"format_version": 1, "runs": [{"files": {"../a": ""}}]}, "damaged"),
        ({"format_version": 1, "runs": [{"files": {".git/config": ""}}]}, "damaged"),
        ({"format_version": 1, "runs": [{"files": {"C:a": ""}}]}, "damaged"),
        ({"format_version": 0, "runs": []}, "damaged"),
        ({"format_version": 1, "runs": []}, "no results"),
    ],
)
def test_unusable_manifest_is_refused(tmp_path, manifest, problem):
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    with pytest.raises(InputError, match=problem), open_folder(tmp_path, create=False):
        pass


@pytest.mark.parametrize("name", ["mine", "ours", "dangling", "linked/a", "mine/a", "folder"])
def test_users_file_or_link_is_never_replaced(tmp_path, name):
    commit(tmp_path, {"ours": b"1"})
    (tmp_path / "mine").write_text("mine")
    (tmp_path / "folder").mkdir()
    (tmp_path / "ours").unlink()
    links = {"ours": "mine", "dangling": "nowhere", "linked": "folder"}
    for link, target in links.items():
        (tmp_path / link).symlink_to(target)
    with pytest.raises(InputError, match="--out"):
        commit(tmp_path, {name: b"2"})
    assert all((tmp_path / link).readlink() == Path(target) for link, target in links.items())
    assert (tmp_path / "mine").read_text() == "mine"
    assert not list((tmp_path / "folder").iterdir())


def test_failure_removes_the_folders_that_it_created_and_no_other(tmp_path):
    with pytest.raises(KeyError), open_folder(tmp_path / "reports" / "latest"):
        raise KeyError
    assert not list(tmp_path.iterdir())


HOLDER = """
import os, pathlib, sys, time
from favarcast.pipeline.folder.output import open_folder
from joblib.externals.loky import get_reusable_executor
with open_folder(pathlib.Path(sys.argv[1])):
    get_reusable_executor(1).submit(os.getpid).result()
    print("locked", flush=True)
    time.sleep(90)
"""


def test_lock_lasts_as_long_as_its_run_and_not_as_long_as_its_workers(tmp_path):
    with started("-c", HOLDER, tmp_path) as holder:
        assert holder.stdout.readline() == "locked\n"
        workers = psutil.Process(holder.pid).children()
        try:
            # Twice, because a refused run must leave the lock as it was.
            for _ in range(2):
                with pytest.raises(TryLaterError, match="in use"):
                    commit(tmp_path, {"a": b"1"})
            holder.kill()
            holder.wait()
            commit(tmp_path, {"a": b"1"})
            assert not all(map(has_ended, workers))
        finally:
            for worker in workers:
                # The trackers ignore this, and tidy up when the worker has gone.
                worker.terminate()


def test_lock_file_that_its_holder_removes_does_not_admit_two_runs(tmp_path, monkeypatch):
    flock = fcntl.flock

    def after_removal(*arguments):
        monkeypatch.undo()
        (tmp_path / ".favarcast" / "lock").unlink()
        flock(*arguments)

    monkeypatch.setattr(fcntl, "flock", after_removal)
    with pytest.raises(TryLaterError), open_folder(tmp_path), open_folder(tmp_path):
        pass


def without_flock(monkeypatch, number):
    def refuse(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(fcntl, "flock", refuse)


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP])
def test_file_system_without_flock_admits_one_run_and_keeps_no_trace(tmp_path, monkeypatch, number):
    without_flock(monkeypatch, number)
    with open_folder(tmp_path / "unused"), open_folder(tmp_path / "out") as folder:
        with pytest.raises(TryLaterError, match=r"in use.*lock\.pid"):
            commit(tmp_path / "out", {"a": b"2"})
        folder.commit({"a": b"1"}, {})
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["a", "manifest.json", "out"]


def test_killed_run_does_not_hold_a_file_system_without_flock(tmp_path, monkeypatch):
    hold = "import filelock, os, sys; lock = filelock.SoftFileLock(sys.argv[1]); lock.acquire(); os._exit(0)"
    with started("-c", hold, left := tmp_path / ".favarcast/lock.pid") as holder:
        holder.wait()
    assert left.exists()
    without_flock(monkeypatch, errno.ENOLCK)
    commit(tmp_path, {"a": b"1"})
    assert not left.parent.exists()


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@a", "\t=1", "\r=1", " =1"])
def test_csv_holds_no_formula_and_keeps_negative_numbers(name):
    table = pd.DataFrame({"target": [name, "a\r=1", "a-b"], "horizon": -1, "level": -0.5})
    files = table_files({"forecast": table})
    _, *rows = csv.reader(io.StringIO(files["forecast.csv"].decode(), newline=""))
    assert rows == [[text, "-1", "-0.5"] for text in (f"'{name}", "a\r=1", "a-b")]
    assert pd.read_parquet(io.BytesIO(files["forecast.parquet"]))["target"][0] == name
