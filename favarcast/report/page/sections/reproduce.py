"""What it takes to get the same numbers again."""

import json
from typing import Any

from favarcast.report import CHARTS, REPORT, WORKBOOK, Record
from favarcast.report.page.results import Results


def context(results: Results) -> dict[str, Any]:
    return {
        "runs": [
            (run, _files(run), json.dumps(run["pipeline"], indent=1, ensure_ascii=False).split("\n"))
            for run in results.runs
            if any(f"{name}.parquet" in run["files"] for name in results.tables)
        ]
    }


def _files(run: Record) -> list[str]:
    """Without the report's own, so that the page is the same whichever command drew it."""
    return sorted(name for name in run["files"] if name.partition("/")[0] not in (REPORT, WORKBOOK, CHARTS))
