import json
import operator
import os
import socket
import sys
from contextlib import ExitStack, contextmanager, suppress

import pandas as pd
import pytest
from distributed import Client

from favarcast import InputError, TryLaterError
from favarcast.pipeline.cluster import pool as cluster
from favarcast.pipeline.cluster import scheduler
from favarcast.pipeline.commands import execute
from favarcast.pipeline.request import Request
from favarcast.workers.tasks import Workers
from tests.panels import call, simulate
from tests.processes import started, wait_for

SETTINGS = {
    "data.default_code": 1,
    "forecast.targets": ["x0", "x1"],
    "forecast.models": ["ar", "di-ar", "favarma-dma"],
    "forecast.horizons": [1, 3],
    "evaluate.first": "2004-01",
    "evaluate.mcs": False,
}
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def running(folder, workers):
    """The address of a new scheduler, its process, and those of its workers."""
    card = folder / "scheduler.json"

    def address():
        with suppress(OSError, ValueError):
            return json.loads(card.read_text())["address"]

    def start(role, *arguments):
        return stack.enter_context(started("-m", f"distributed.cli.dask_{role}", *LOOPBACK, *arguments))

    with ExitStack() as stack:
        head = start("scheduler", "--port", 0, "--scheduler-file", card)
        own = [wait_for(address), "--nthreads", 1, "--no-nanny", "--local-directory", folder]
        processes = [start("worker", *own) for _ in range(workers)]
        with Client(address(), set_as_default=False) as client:
            wait_for(lambda: len(client.nthreads()) == workers)
        yield address(), head, processes


def evaluate_with(mishap, address):
    """Evaluate on the cluster, and have something happen once the first origin is back."""
    workers = Workers(progress=lambda label, done, total: (label, done) == ("Origins", 1) and mishap())
    return execute("evaluate", Request([simulate()], overrides=SETTINGS, workers=workers, scheduler=address))


def assert_same(one, other):
    assert one.notes == other.notes
    for name in other:
        pd.testing.assert_frame_equal(one[name], other[name], check_exact=True)


def test_tables_equal_the_local_ones_while_any_worker_lives(tmp_path, monkeypatch):
    with_mcs = SETTINGS | {"evaluate.mcs": True}
    with running(tmp_path, workers=2) as (address, _, workers):
        remote = call("evaluate", simulate(), with_mcs, scheduler=address)
        assert_same(remote, call("evaluate", simulate(), with_mcs))
        given = SETTINGS | {
            "scenarios.s.conditions": "x2 = 1 at +2",
            "forecast.lookback": 12,
            "forecast.draws": 20,
        }
        remote = call("forecast", simulate(), given, scheduler=address)
        assert_same(remote, call("forecast", simulate(), given))
        assert remote.paths["level"].notna().all()
        assert remote.scenario_paths["level"].notna().all()
        assert_same(evaluate_with(workers[0].kill, address), call("evaluate", simulate(), SETTINGS))
        assert workers[0].poll() is not None

        with monkeypatch.context() as patch:
            patch.setattr(cluster, "CODE_VERSION", "another")
            with pytest.raises(InputError, match="another favarcast"):
                call("evaluate", simulate(), SETTINGS, scheduler=address)

        # The task itself ends the last worker. A kill from outside could come after the work is done.
        with scheduler.connect(address) as pool:
            monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 3)
            with pytest.raises(TryLaterError, match="no workers"):
                list(Workers(cluster=pool).map(operator.call, os._exit, [1, 1], "Tasks"))
        assert workers[1].wait() == 1


def test_scheduler_without_workers_or_killed_is_given_up(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 1)
    with running(tmp_path, workers=0) as (address, head, _):
        with pytest.raises(TryLaterError, match="no workers"):
            call("evaluate", simulate(), SETTINGS, scheduler=address)
        with scheduler.connect(address) as pool:
            head.kill()
            with pytest.raises(TryLaterError, match="stopped answering"):
                list(Workers(cluster=pool).map(max, 0, [1, 2], "Tasks"))


def test_unreachable_scheduler_is_exit_75_and_creates_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(scheduler, "CONNECT_SECONDS", 0.3)
    with socket.create_server(("127.0.0.1", 0)) as server:
        port = server.getsockname()[1]
    with pytest.raises(TryLaterError, match="No dask scheduler answers") as caught:
        call("evaluate", simulate(), SETTINGS, scheduler=f"tcp://127.0.0.1:{port}", out=tmp_path / "out")
    assert caught.value.exit_status == 75
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("address", "advice"),
    [("", "not an address"), ("127.0.0.1:99999", "not an address"), ("127.0.0.1:8786", r"'\.\[cluster\]'")],
)
def test_bad_address_or_missing_extra_says_what_to_do(monkeypatch, address, advice):
    # Without dask, nothing can be dialled.
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=advice):
        call("evaluate", simulate(), SETTINGS, scheduler=address)
