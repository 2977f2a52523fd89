"""What becomes of a command whose output has nowhere to go."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs a POSIX shell")


def shell(line, **streams):
    command = ["sh", "-c", f'exec "$0" -m favarcast {line}', sys.executable]
    return subprocess.run(command, stderr=subprocess.PIPE, text=True, check=False, **streams)


def test_closed_pipe_leaves_the_verdict_of_verify_as_it_is(cli):
    cli("ingest data.csv --out out")
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer) as pipe:
        good = shell("verify out", stdout=pipe)
        Path("out/series.parquet").unlink()
        bad = shell("verify out --json", stdout=pipe)
    assert (good.returncode, good.stderr, bad.returncode, bad.stderr) == (0, "", 1, "")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a full device")
def test_full_device_is_said_and_is_no_claim_that_nothing_was_written(cli):
    done = shell("ingest data.csv --out out >/dev/full")
    assert (done.returncode, done.stderr.count("\n")) == (74, 1)
    assert "No space left on device" in done.stderr
    assert Path("out/panel.parquet").exists()
    assert shell("nonsense 2>/dev/full").returncode == 2


def test_command_and_its_workers_run_with_no_streams_at_all(cli):
    assert shell("forecast data.csv -t x0 -m ar -j 2 --out out <&- >&- 2>&-").returncode == 0
    assert Path("out/forecast.csv").exists()
