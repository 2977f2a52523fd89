"""Real processes of the program, for tests that interrupt or kill them."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil

DEADLINE = 90  # Against hangs only.


def wait_for(condition):
    end = time.monotonic() + DEADLINE
    while not (value := condition()):
        assert time.monotonic() < end, "this never came about"
        time.sleep(0.01)
    return value


def kept(out):
    return sorted((out / ".favarcast" / "kept").glob("*"))


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    return True


@contextmanager
def started(*arguments, cwd=None):
    """Python with these arguments, in a process group of its own."""
    with subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        cwd=cwd,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            yield process
        finally:
            process.kill()
