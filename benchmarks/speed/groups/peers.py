"""The peers on the thesis' exercise, against favarcast with the same models."""

import json
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from .. import commands
from ..bench import Bench
from ..measure import Cost, output_of
from ..peers.environments import python_of
from ..rows import Row

LEAST_SPEEDUP = 100
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def write_exercise(bench: Bench) -> Path:
    """The panel, and the origins, targets and horizons that a backtest of favarcast's really has."""
    folder = bench.new_folder()
    bench.thesis_panel.to_csv(folder / "panel.csv")
    backtest = bench.thesis_table("evaluate", "backtest", "--model", "ar", *commands.EVERY_ROW)
    backtest[["origin", "target", "horizon"]].drop_duplicates().to_csv(folder / "cells.csv", index=False)
    return folder


def peer_rows(
    bench: Bench, peer: str, flags: Sequence[str], routes: Sequence[tuple[str, str, int]]
) -> Iterator[Row]:
    """A row for each route: its script, its label, and the number of origins to time."""
    python, exercise = python_of(peer), write_exercise(bench)
    # Never shortened: the peer's time is extrapolated to the whole exercise.
    ours = bench.evaluate(bench.thesis_data, flags, shorten=False)
    for script, label, origins in routes:
        command = [
            python,
            "-m",
            f"benchmarks.speed.peers.{script}",
            exercise,
            str(1 if bench.quick else origins),
        ]
        timing = json.loads(output_of(command, env=os.environ | ONE_THREAD).splitlines()[-1])
        yield speedup_row(f"Speed-up over {label} ({timing['versions']})", timing, ours)


def speedup_row(work: str, timing: dict, ours: Cost) -> Row:
    theirs = sum(timing["seconds"].values())
    parts = ", ".join(f"{part} {seconds:,.0f}" for part, seconds in timing["seconds"].items())
    speedup = theirs / ours.seconds
    measured = (
        f"{speedup:,.0f} × ({ours.seconds:.2f} against {theirs:,.0f} s, "
        f"extrapolated from {timing['timed']}: {parts})"
    )
    return Row(work, measured, f"≥ {LEAST_SPEEDUP} ×", speedup >= LEAST_SPEEDUP)


def statsmodels(bench: Bench) -> Iterator[Row]:
    routes = [
        ("statsmodels_search", "a statsmodels loop that chooses its VARMA orders", 1),
        ("statsmodels_loop", "that loop with the orders fixed", 4),
    ]
    return peer_rows(bench, "statsmodels", commands.LIKE_STATSMODELS, routes)


def macroforecast(bench: Bench) -> Iterator[Row]:
    routes = [
        ("macroforecast_runner", "macroforecast's runner", 6),
        ("macroforecast_loop", "a loop of macroforecast's functions", 10),
    ]
    return peer_rows(bench, "macroforecast", commands.LIKE_MACROFORECAST, routes)
