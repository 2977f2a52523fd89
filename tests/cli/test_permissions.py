"""Root may do anything, so where the tests run as root, these run their commands as another user."""

import os
import shutil
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from favarcast.pipeline.folder import by_links

pytestmark = pytest.mark.skipif(not hasattr(os, "setresuid"), reason="changes user as Linux does")

USER = 65534
SMALL = "data.csv -t x0 -m ar -j 1 --horizons 1 --set forecast.bands=[]"
IS_ROOT = hasattr(os, "geteuid") and os.geteuid() == 0
needs_root = pytest.mark.skipif(not IS_ROOT, reason="only root can make the files of two users")


@contextmanager
def as_user():
    if not IS_ROOT:
        yield
        return
    # The saved ids stay root's, which is the way back.
    os.setresgid(USER, USER, 0)
    os.setresuid(USER, USER, 0)
    try:
        yield
    finally:
        os.setresuid(0, 0, 0)
        os.setresgid(0, 0, 0)


@pytest.fixture
def user(cli, monkeypatch):
    """Run a command line as the user, in a folder of theirs that has data.csv and its forecast in out/."""
    # Python may lie where only root can read, so all that the commands import is imported now.
    for line in f"estimate {SMALL}", f"forecast {SMALL}", "verify reports/latest -j 1", "init data.csv":
        assert cli(line).exit_code == 0

    def run(line):
        with as_user():
            return cli(line)

    # pytest's own folders are closed to other users.
    with tempfile.TemporaryDirectory() as home:
        shutil.copy("data.csv", home)
        monkeypatch.chdir(home)
        if IS_ROOT:
            for path in home, "data.csv":
                os.chown(path, USER, USER)
        assert run(f"forecast {SMALL} --out out").exit_code == 0
        assert Path("out/forecast.csv").stat().st_uid != 0
        yield run


def results():
    paths = [path for path in Path("out").rglob("*") if ".favarcast" not in path.parts]
    assert not any(map(Path.is_symlink, paths))
    return {path: path.read_bytes() for path in paths if path.is_file()}


@needs_root
@pytest.mark.parametrize("links", [True, False])
def test_run_after_one_as_root_replaces_all_or_nothing(cli, user, monkeypatch, links):
    monkeypatch.setattr(by_links, "_HAS_LINKS", links)
    cli(f"forecast {SMALL} --out out --seed 1")
    assert user(f"forecast {SMALL} --out out --horizons 2").exit_code == 0
    assert user("verify out -j 1").exit_code == 0
    # This leaves a subfolder that is root's.
    cli(f"estimate {SMALL} --out out")
    before = results()
    refused = user(f"estimate {SMALL} --out out -m di")
    assert refused.exit_code == 2
    assert "out/models/" in refused.stderr
    assert "another user, such as root" in refused.stderr
    assert results() == before


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("out/manifest.json", f"forecast {SMALL} --out out"),
        ("out/manifest.json", "verify out"),
        ("out/history.parquet", f"forecast {SMALL} --out out"),
        ("out/history.parquet", "verify out"),
        ("out/forecast.csv", "verify out"),
        ("out/forecast.parquet", "report out"),
        ("out/models/arrays.npz", "forecast --fitted out --out other"),
        ("out/models", "forecast --fitted out --out other"),
        ("data.csv", "verify out"),
        ("data.csv", "init data.csv --out new.toml"),
    ],
)
def test_file_that_may_not_be_read_is_not_called_damaged_or_different(user, name, line):
    assert user(f"estimate {SMALL} --out out").exit_code == 0
    Path(name).chmod(0)
    result = user(line)
    assert result.exit_code == 2
    assert name.rpartition("/")[2] in result.stderr
    assert "cannot be read (Permission denied)" in result.stderr


def test_folder_that_may_only_be_read_verifies_and_is_not_written(user):
    Path("out/.favarcast").mkdir(mode=0, exist_ok=True)
    Path("out").chmod(0o555)
    before = results()
    lines = "verify out -j 1", f"forecast {SMALL} --out out", "init data.csv --out out"
    assert [user(line).exit_code for line in lines] == [0, 2, 2]
    assert results() == before
