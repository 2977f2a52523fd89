"""How much of each chosen series the shock explains."""

from typing import Any

from favarcast.report.page.results import Results
from favarcast.report.responses import share
from favarcast.report.text import number

_MOST_ROWS = 200


def context(results: Results) -> dict[str, Any] | None:
    if (responses := results.responses()) is None or "fevd" not in responses.tables:
        return None
    known = set(responses.tables["fevd"]["series"].unique())
    series, rows = [name for name in responses.series if name in known], {}
    for name in series[:_MOST_ROWS]:
        table = responses.variance(name)
        last = table.iloc[-1]
        rows[name] = [*map(share, table["share"]), share(last["total_share"]), number(last["r2"], 0.01)]
    about = {"shock": responses.shock, "step": responses.step, "horizons": responses.horizons}
    return about | {"rows": rows, "count": len(series)} if rows else None
