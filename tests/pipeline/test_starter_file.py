"""The file that `init` writes appears whole or not at all."""

import errno
import os
import resource

import pytest

import favarcast
from tests.panels import call, simulate, write_csv


@pytest.fixture
def data(tmp_path):
    return write_csv(tmp_path / "data.csv", simulate())


def init(data, out):
    settings = {"data.default_code": 1}
    return favarcast.init(data, targets=["x0"], out=out, set=settings)


def test_failed_init_leaves_neither_file_nor_folder(data, tmp_path):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (200, limits[1]))
    try:
        with pytest.raises(favarcast.InputError, match="File too large"):
            init(data, tmp_path / "new/folder")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert list(tmp_path.iterdir()) == [data]


def test_init_needs_no_hard_links(data, tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EPERM, os.strerror(errno.EPERM))

    monkeypatch.setattr(os, "link", refuse)
    path = init(data, tmp_path / "new")
    assert list(path.parent.iterdir()) == [path]
    assert len(call("ingest", None, pipeline=path).series) == 6
