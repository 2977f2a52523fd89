"""Conditional paths against the Bank of England's package, and what a scenario adds to `forecast`."""

import json
import os
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..bench import FAVARCAST, Bench
from ..measure import Command, output_of
from ..peers.environments import python_of
from ..rows import Row, ratio_row
from .peers import ONE_THREAD

# Each has a series of its own that is no target, so that they share as little as scenarios can.
GIVEN = ("OILPRICEx", "HOUST", "EXJPUSx", "PPICMM", "M2SL")


def conditional(package: str, draws: int) -> dict:
    python = Path(sys.executable) if package == "favarcast" else python_of(package)
    command = [python, "-m", "benchmarks.speed.peers.conditional", package, str(draws)]
    return json.loads(output_of(command, env=os.environ | ONE_THREAD).splitlines()[-1])


def against_the_peer(draws: int) -> Iterator[Row]:
    ours, theirs = conditional("favarcast", draws), conditional("bvar", draws)
    peer, speedup = f"bvar {theirs['version']}", theirs["seconds"] / ours["seconds"]
    yield Row(
        f"A fit and {draws:,} conditional paths: speed-up over {peer}",
        f"{speedup:.0f} × ({ours['seconds']:.3f} against {theirs['seconds']:.2f} s)",
        "≥ 10 ×",
        speedup >= 10,
    )
    gaps = {name: np.subtract(ours[name], theirs[name]) for name in ("central", "mean", "spread")}
    gap = np.abs(gaps["central"]).max()
    yield Row(f"The central path: largest gap to {peer}", f"{gap:.0e}", "≤ 1e-06", gap <= 1e-6)
    # The standard errors of the difference between two samples' means, and between their deviations.
    error = np.array(theirs["spread"]) / np.sqrt(draws)
    gap = max(np.abs(gaps["mean"] / (np.sqrt(2) * error)).max(), np.abs(gaps["spread"] / error).max())
    wider = np.mean(np.divide(theirs["whole_spread"], theirs["spread"])) - 1
    yield Row(
        "The paths' means and deviations: largest gap",
        f"{gap:.1f} standard errors (drawn parameters widen the peer's by {wider:.0%})",
        "≤ 4",
        gap <= 4,
    )


def cpu_seconds(command: Command) -> float:
    """The difference to be measured is smaller than the noise of a wall time."""
    before = sum(os.times()[2:4])
    output_of(command)
    return sum(os.times()[2:4]) - before


def further_scenario(bench: Bench) -> Row:
    """With the past origins kept, as from the second run on. That makes `forecast` as short as it gets."""
    command = [FAVARCAST, "forecast", "--jobs", "1", "--quiet", "--out", bench.new_folder()]
    command += ["--set", "forecast.lookback=12"] * bench.quick
    paths = "= 1.1 * last from +3 to +12 and FEDFUNDS = last from +1 to +12"
    flags = [f"--set=scenarios.{name}.conditions={name} {paths}" for name in GIVEN]
    output_of(command)
    times = [[cpu_seconds([*command, *given]) for given in (flags[:1], flags)] for _ in range(bench.repeats)]
    one, every = np.min(times, axis=0)
    further = one + (every - one) / (len(flags) - 1)
    return ratio_row("`forecast` on kept origins, with a further scenario", further, one, "s", at_most=1.1)


def rows(bench: Bench) -> Iterator[Row]:
    yield from against_the_peer(100 if bench.quick else 1000)
    yield further_scenario(bench)
