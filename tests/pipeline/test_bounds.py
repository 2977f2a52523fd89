"""A folder that came from someone else never makes favarcast write, move or delete outside it."""

import json
import os
import shutil
from contextlib import suppress
from hashlib import sha256

import pytest

from favarcast import InputError
from favarcast.errors import Notes
from favarcast.pipeline.folder.output import open_folder
from favarcast.pipeline.folder.store import FolderStore

RESULTS = {"a": b"1", "models/a": b"1"}


def run(out, origin="origin"):
    """All that a command does to its folder."""
    with open_folder(out) as folder:
        store = FolderStore(out, Notes())
        store.get(origin, ["ar"])
        store.put(origin, {"ar": b"entry"})
        folder.commit(RESULTS, {})
        for command in "forecast", "evaluate":
            store.prune(command)


def state(folder):
    return {
        path.relative_to(folder): (path.is_file() and path.read_bytes(), path.lstat().st_mtime_ns)
        for path in [folder, *folder.rglob("*")]
    }


@pytest.fixture
def out(tmp_path):
    run(tmp_path / "out")
    return tmp_path / "out"


@pytest.fixture
def mine(out):
    """A folder beside it, with files of all the names that favarcast would move or drop."""
    mine = shutil.copytree(out, out.parent / "mine", ignore=shutil.ignore_patterns(".favarcast"))
    (mine / ("0" * 32)).write_text("mine")
    return mine


def plant(link, target, make=os.symlink):
    link.parent.mkdir(parents=True, exist_ok=True)
    shutil.rmtree(link) if link.is_dir() else link.unlink(missing_ok=True)
    make(target, link)


STAGED = [
    f"{folder}{name}" for folder in ("new", "old", "ready", "current") for name in ("", "/a", "/models")
]
CLAIMS = [f"kept-by-{command}.{end}" for command in ("forecast", "evaluate") for end in ("json", "partial")]


@pytest.mark.parametrize("target", ["", "a", "absent"])
@pytest.mark.parametrize("name", [*STAGED, *CLAIMS, "link", "kept", "kept/*", "lock", "lock.pid", ""])
def test_link_among_the_private_files_is_not_followed(out, mine, name, target):
    private = out / ".favarcast"
    plant(next(private.glob(name)) if "*" in name else private / name, mine / target)
    before = state(mine)
    if name in ("lock", "lock.pid", ""):
        with pytest.raises(InputError, match="--out"):
            run(out)
    else:
        run(out)
    assert state(mine) == before


@pytest.mark.parametrize("name", [*CLAIMS, "kept/*", "lock", "new/a"])
def test_private_file_that_is_also_a_file_outside_is_not_written_into(out, mine, name):
    private = out / ".favarcast"
    plant(next(private.glob(name)) if "*" in name else private / name, mine / "a", os.link)
    run(out)
    assert (mine / "a").read_bytes() == RESULTS["a"]


@pytest.mark.parametrize("current", ["../../mine", "old", "new"])
def test_interrupted_commit_is_not_finished_from_outside(out, mine, current):
    private = out / ".favarcast"
    for name in "old", "new":
        plant(private / name, mine) if name == current else shutil.copytree(mine, private / name)
    plant(private / "current", current)
    plant(out / "a", ".favarcast/current/a")
    before = state(mine)
    with suppress(InputError):
        run(out)
    assert state(mine) == before


def wait_with(out, files):
    """Leave a commit that waits for its renames."""
    digests = {name: sha256(content).hexdigest() for name, content in files.items()}
    manifest = json.dumps({"format_version": 1, "runs": [{"files": digests}]}).encode()
    for name, content in (files | {"manifest.json": manifest}).items():
        (path := out / ".favarcast/ready" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)


@pytest.mark.parametrize("files", [{"models/a": b"2"}, {"a": b"2"}], ids=["replacing", "removing"])
def test_waiting_commit_does_not_go_through_a_linked_subfolder(out, mine, files):
    wait_with(out, files)
    plant(out / "models", mine / "models")
    before = state(mine)
    with pytest.raises(InputError, match="a link is where a folder has to go"):
        run(out)
    assert state(mine) == before


def test_waiting_commit_does_not_replace_a_file_of_the_users(out):
    (out / "notes.txt").write_text("mine")
    wait_with(out, {"notes.txt": b"theirs"})
    with pytest.raises(InputError, match=r"notes\.txt"):
        run(out)
    assert (out / "notes.txt").read_text() == "mine"


def test_commit_removes_nothing_through_a_link(out, mine):
    plant(out / "models", mine / "models")
    before = state(mine)
    with open_folder(out) as folder, pytest.raises(InputError, match="a link"):
        folder.commit({"a": b"2"}, {}, remove=["models/a"])
    assert state(mine) == before
