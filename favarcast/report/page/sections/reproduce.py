"""What it takes to get the same numbers again."""

import json
from typing import Any

from favarcast.report.page.results import Results


def context(results: Results) -> dict[str, Any]:
    return {
        "runs": [
            (run, json.dumps(run["pipeline"], indent=1, ensure_ascii=False).split("\n"))
            for run in results.runs
            if any(f"{name}.parquet" in run["files"] for name in results.tables)
        ]
    }
