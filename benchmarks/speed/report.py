"""Rows as Markdown, for the terminal, docs/performance.md and reports/speed.md."""

import os
import platform
import re
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path

from .measure import ROOT
from .rows import Row

PAGE, REPORT = ROOT / "docs" / "performance.md", ROOT / "reports" / "speed.md"
HEADER = "| Work | Measured | Target | Met |\n|---|---|---|---|"
QUICK_WARNING = "**Quick run: not a measurement.** Most rows do a small part of their work.\n"


def table_line(row: Row, quick: bool = False) -> str:
    verdict = "not judged" if quick else "yes" if row.met else "**no**"
    return f"| {row.work} | {row.measured} | {row.target} | {verdict} |"


def processor() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    name = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    return name[1] if name else platform.machine()


def machine() -> str:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return (
        f"{processor()}, {cores} cores, {platform.system()}, "
        f"Python {platform.python_version()}, NumPy {version('numpy')}"
    )


def write_figures(group: str, rows: Iterable[Row]) -> None:
    """Replace what stands between the group's markers. A new group gets a section at the report's end."""
    opening, closing = f"<!-- bench:{group} -->", f"<!-- /bench:{group} -->"
    page = PAGE if opening in PAGE.read_text(encoding="utf-8") else REPORT
    text = page.read_text(encoding="utf-8")
    if opening not in text:
        text += f"\n## {group.capitalize()}\n\n{opening}\n{closing}\n"
    before, rest = text.split(opening)
    _, after = rest.split(closing)
    lines = [opening, "", HEADER, *map(table_line, rows), "", f"`make bench ONLY={group}`", "", closing]
    page.write_text(before + "\n".join(lines) + after, encoding="utf-8")
