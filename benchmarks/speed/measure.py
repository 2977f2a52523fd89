"""Time and memory of whole commands, and the yardstick that times are quoted in."""

import json
import shlex
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

ROOT = Path(__file__).resolve().parents[2]
REPEAT_WITHIN_SECONDS = 120

Command = Sequence[str | Path]


class BenchmarkError(Exception):
    """A row could not be measured."""


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    yardstick: float | None = None  # Y in seconds, if it was measured in turn with the command


def output_of(command: Command, env: Mapping[str, str] | None = None) -> str:
    done = subprocess.run(command, cwd=ROOT, env=env, capture_output=True, text=True)
    if done.returncode:
        raise BenchmarkError(f"{shlex.join(map(str, command))} exited {done.returncode}:\n{done.stderr}")
    return done.stdout


def cost_of(command: Command) -> Cost:
    return Cost(**json.loads(output_of([sys.executable, Path(__file__).with_name("watch.py"), *command])))


def best_of(repeats: int, attempt: Callable[[], Cost]) -> Cost:
    """The shortest time and the largest memory. Long commands vary little, so they run once."""
    costs = [attempt()]
    while len(costs) < repeats and (len(costs) + 1) * costs[0].seconds < REPEAT_WITHIN_SECONDS:
        costs.append(attempt())
    return Cost(min(cost.seconds for cost in costs), max(cost.megabytes for cost in costs))


def svd_seconds(panel: np.ndarray, window_lengths: Iterable[int]) -> float:
    """One thin SVD of each standardised window, on one thread. Standardising is not timed."""
    seconds = 0.0
    with threadpool_limits(1):
        for length in window_lengths:
            window = panel[:length]
            standardised = (window - window.mean(axis=0)) / window.std(axis=0, ddof=1)
            start = time.perf_counter()
            np.linalg.svd(standardised, full_matrices=False)
            seconds += time.perf_counter() - start
    return seconds
