"""Each chart as files under `charts/`, whose names begin with its section's."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import count

from favarcast.report import CHARTS
from favarcast.report.page.charts import Chart

_LONGEST = 80


def chart_files(charts: Iterable[tuple[str, Chart]]) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    for section, chart in charts:
        stem = _free_stem(f"{section}-{chart.name or chart.description}", {name.lower() for name in files})
        files |= {f"{stem}.svg": chart.svg.encode(), f"{stem}.png": chart.png()}
    return files


def _free_stem(name: str, taken: set[str]) -> str:
    """Only letters, digits and hyphens are kept, so no series' name can steer the path."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    stem = f"{CHARTS}/{re.sub('[^A-Za-z0-9]+', '-', plain)[:_LONGEST].strip('-')}"
    # Some file systems ignore case.
    numbered = (stem + f"-{number}" * (number > 1) for number in count(1))
    return next(one for one in numbered if f"{one}.svg".lower() not in taken)
