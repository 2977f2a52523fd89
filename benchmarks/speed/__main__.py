"""Measure favarcast against its speed targets and two peers, and print the table as Markdown."""

import argparse
import sys
import tempfile
from pathlib import Path

from . import report
from .bench import Bench
from .groups import GROUPS
from .measure import BenchmarkError


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("--only", default="", metavar="A,B", help=f"some of: {', '.join(GROUPS)}")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--quick", action="store_true", help="check that each row runs; not a measurement")
    mode.add_argument("--write", action="store_true", help="put the figures in the docs and reports")
    arguments = parser.parse_args()
    arguments.groups = arguments.only.replace(",", " ").split() or list(GROUPS)
    if unknown := [name for name in arguments.groups if name not in GROUPS]:
        parser.error(f"no group {', '.join(unknown)}; choose from {', '.join(GROUPS)}")
    return arguments


def run_group(name: str, bench: Bench, write: bool) -> bool:
    """Whether the group ran to its end. A failure spares the other groups."""
    rows = []
    try:
        for row in GROUPS[name](bench):
            rows.append(row)
            print(report.table_line(row, bench.quick), flush=True)
    except BenchmarkError as error:
        print(f"The group {name} failed: {error}", file=sys.stderr)
        return False
    if write:
        report.write_figures(name, rows)
    return True


def main() -> int:
    arguments = parse_arguments()
    with tempfile.TemporaryDirectory(prefix="favarcast-bench-") as scratch:
        bench = Bench(Path(scratch), arguments.quick)
        if bench.quick:
            print(report.QUICK_WARNING)
        print(report.machine(), report.HEADER, sep="\n\n", flush=True)
        finished = [run_group(name, bench, arguments.write) for name in arguments.groups]
    print("\ndocs/performance.md has the method, and reports/speed.md what is not like for like.")
    return 0 if all(finished) else 1


if __name__ == "__main__":
    sys.exit(main())
