import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from tests.panels import call

SCRIPT = Path(__file__).parents[2] / "benchmarks" / "thesis_table.py"


@pytest.mark.reference
def test_thesis_pipeline_lands_near_the_published_table(reference):
    result = call(
        "evaluate", reference / "data/fred-md/2009-03.csv", {"evaluate.mcs": False}, pipeline="thesis"
    )
    expected = pd.read_csv(reference / "expected/thesis-table-3-1.csv")
    cells = expected.merge(result.scores.query("benchmark == 'ar'"), validate="1:1")
    assert len(cells) == 360
    assert set(cells["n"]) == {252}
    assert (cells["mse_ratio"] - cells["published"]).abs().median() <= 0.06
    assert (cells["mse_ratio"] - cells["recomputed"]).abs().max() <= 0.5e-4 + 1e-9


def test_script_sets_our_ratios_beside_the_published(tmp_path):
    cells = pd.DataFrame({"target": "IP", "model": "di", "horizon": [1, 2, 4]})
    scores = cells.assign(sample="all", benchmark="ar", mse_ratio=[0.9, 1.0, 1.5])
    pd.concat([scores, scores.assign(benchmark="arma", mse_ratio=9.0)]).to_parquet(
        tmp_path / "scores.parquet"
    )
    cells.assign(published=[0.8, 1.2, 1.0]).to_csv(tmp_path / "cells.csv", index=False)
    command = [sys.executable, SCRIPT, tmp_path, tmp_path / "cells.csv"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "| `di` | 0.90 / 0.80 | 1.00 / 1.20 | 1.50 / 1.00 |" in printed
    assert "| all | 3 | 0.200 |" in printed
