import errno
import struct

import numba
import pytest

from favarcast.numerics.compiling import compiled


def scaled(value):
    return value * 1234.5


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path


def is_loaded_from_cache():
    function = compiled(scaled)
    assert function(2.0) == 2469
    return bool(function.stats.cache_hits)


def other_constant(content):
    """Machine code that still loads and runs."""
    old, new = (struct.pack("d", value) for value in (1234.5, 1234.25))
    assert old in content
    return content.replace(old, new)


@pytest.mark.parametrize(
    ("ending", "damage"),
    [("nbi", lambda content: b""), ("nbc", lambda content: b""), ("nbc", other_constant)],
)
def test_damaged_cache_changes_no_result_and_is_mended(cache, ending, damage):
    assert not is_loaded_from_cache()
    (path,) = cache.rglob(f"*.{ending}")
    path.write_bytes(damage(path.read_bytes()))
    assert [is_loaded_from_cache(), is_loaded_from_cache()] == [False, True]


def test_cache_on_a_full_disk_is_done_without(cache, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("os.replace", full)
    assert [is_loaded_from_cache(), is_loaded_from_cache()] == [False, False]
