"""The sparse sampler on the paper's panel. As a script, it runs the chain whose memory is measured."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from favarcast.errors import Notes
from favarcast.numerics.components import standardise
from favarcast.numerics.sparse.chain import TURNS, Sampling, chain
from favarcast.numerics.sparse.draws import run_chain
from favarcast.numerics.sparse.state import Prior
from favarcast.panel.window import Timeline
from favarcast.pipeline.inputs.preparation import prepare
from favarcast.pipeline.spec.keys import DataSpec
from favarcast.sources.load import load

from ..bench import Bench
from ..measure import cost_of
from ..rows import Row, memory_row, ratio_row

VINTAGE = "data/fred-qd/2026-02.csv"
LATENT, LAGS = 7, (2, 2)
# Of the paper's 8,000 sweeps. One that is not kept leaves nothing in memory, so only these are run.
KEPT = 2500


def paper_panel() -> tuple[np.ndarray, str]:
    """Standardised, with the observed factor last, and its name for the table."""
    path = Path(os.environ.get("FAVARCAST_REFERENCE", ""), VINTAGE)
    if not path.is_file():
        return simulated(217), f"a simulated panel, as `$FAVARCAST_REFERENCE/{VINTAGE}` is missing"
    spec = DataSpec(
        start="1965Q1", end="2015Q2", missing="drop", outliers="keep", recode={6: 5}, codes={"FEDFUNDS": 1}
    )
    prepared = prepare(load([str(path)], Notes()).panel, spec, Notes())
    panel = Timeline(prepared, prepared.first_transformed, spec).window(prepared.last).balanced
    order = np.argsort([name == "FEDFUNDS" for name in panel.names], kind="stable")
    return standardise(panel.values[:, order])[0], "FRED-QD 2026-02, 1965Q1–2015Q2"


def simulated(series: int, periods: int = 202) -> np.ndarray:
    random = np.random.default_rng(0)
    loadings = random.standard_normal((LATENT, series)) * (random.random((LATENT, series)) < 0.3)
    common = random.standard_normal((periods, LATENT)) @ loadings
    return standardise(common + random.standard_normal(common.shape))[0]


def sampling(panel: np.ndarray, sweeps: int, turns: int = TURNS) -> Sampling:
    return Sampling(panel[:, :-1], panel[:, -1:], LATENT, LAGS, Prior(), range(sweeps), seed=0, turns=turns)


def milliseconds(work: Callable[[], object], bench: Bench) -> float:
    """The best mean of a few batches, on one thread."""
    count, means = 3 if bench.quick else 30, []
    with threadpool_limits(1):
        for _ in range(bench.repeats):
            start = time.perf_counter()
            for _ in range(count):
                work()
            means.append((time.perf_counter() - start) / count)
    return 1000 * min(means)


def sweep_milliseconds(panel: np.ndarray, bench: Bench, turns: int = TURNS) -> float:
    states = chain(sampling(panel, sys.maxsize, turns), 0)
    next(islice(states, 10, None))
    return milliseconds(lambda: next(states), bench)


def rows(bench: Bench) -> Iterator[Row]:
    panel, label = paper_panel()
    svd = milliseconds(lambda: np.linalg.svd(panel, full_matrices=False), bench)
    plain = sweep_milliseconds(panel, bench, turns=0)
    yield ratio_row(f"One sweep without turns against one SVD of {label}", plain, svd, "ms", 1)
    yield ratio_row(
        "One sweep with its turns against one without", sweep_milliseconds(panel, bench), plain, "ms", 2
    )
    cost = cost_of([sys.executable, "-m", __name__, str(20 if bench.quick else KEPT)])
    yield memory_row(f"One chain with the {KEPT:,} draws that the paper keeps of 8,000", cost, 1000)
    few, many = (sweep_milliseconds(simulated(series + 1), bench) for series in (200, 2000))
    yield ratio_row("One sweep on 2,000 simulated series against 200", many, few, "ms", 12)


if __name__ == "__main__":
    values = paper_panel()[0]
    with threadpool_limits(1):
        run_chain(sampling(values, int(sys.argv[1])), 0)
