import json
import os
import signal
from contextlib import contextmanager, suppress

import psutil
import pytest

from tests.panels import simulate, with_levels, write_fred_md
from tests.processes import DEADLINE, has_ended, kept, started, wait_for

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")

LONG = "evaluate long.csv -t all -j 2 --out out --set evaluate.first=1905-01"


def workers_of(run):
    workers = []
    for child in psutil.Process(run.pid).children():
        # Short-lived children, such as the one that counts the cores, may end at any moment.
        with suppress(psutil.NoSuchProcess):
            if "LokyProcess" in str(child.cmdline()):
                workers.append(child)
    return workers


@contextmanager
def long_run(folder):
    write_fred_md(folder / "long.csv", *with_levels(simulate(1400, start="1900-01")))
    with started("-m", "favarcast", *LONG.split(), cwd=folder) as run:
        wait_for(lambda: len(workers_of(run)) == 2)
        yield run, workers_of(run)


@pytest.mark.parametrize(
    ("send", "number", "midway"),
    [("killpg", signal.SIGINT, True), ("killpg", signal.SIGINT, False), ("kill", signal.SIGTERM, False)],
)
def test_signal_stops_the_workers_without_a_traceback(tmp_path, send, number, midway):
    with long_run(tmp_path) as (run, workers):
        finished = wait_for(lambda: kept(tmp_path / "out")) if midway else []
        getattr(os, send)(run.pid, number)
        errors = run.communicate(timeout=DEADLINE)[1]
    assert run.returncode == 128 + number
    assert errors.startswith("Error: Stopped.")
    assert errors.count("\n") == 1
    assert set(finished) <= set(kept(tmp_path / "out"))
    wait_for(lambda: all(map(has_ended, workers)))


def test_workers_end_when_the_parent_is_killed(tmp_path):
    with long_run(tmp_path) as (run, workers):
        wait_for(lambda: kept(tmp_path / "out"))
        run.kill()
        wait_for(lambda: all(map(has_ended, workers)))


def test_workers_import_no_pandas_and_the_death_of_one_is_a_plain_error(tmp_path):
    with long_run(tmp_path) as (run, workers):
        wait_for(lambda: kept(tmp_path / "out"))
        if psutil.LINUX:
            libraries = " ".join(region.path for worker in workers for region in worker.memory_maps())
            assert "/numpy/" in libraries
            assert "/pandas/" not in libraries
        workers[0].kill()
        errors = run.communicate(timeout=DEADLINE)[1]
    assert run.returncode == 1
    assert errors.startswith("Error: A worker process died")


def test_summary_and_json_count_the_origins(cli):
    line = "evaluate data.csv -t x0 -m ar -j 1 --horizons 1 --set evaluate.mcs=false"
    line += " --set forecast.bands=[] --set evaluate.first="
    assert "Origins: 0 reused, 2 computed." in cli(line + "2004-11").stdout
    assert json.loads(cli(line + "2004-10 --json").stdout)["origins"] == {"reused": 2, "computed": 1}
    assert "Origins: 0 reused, 3 computed." in cli(line + "2004-10 --fresh").stdout
