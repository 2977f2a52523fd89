"""Run the command in the arguments, and print its seconds and peak memory as JSON.

This is a process of its own, with few imports, because a child inherits its parent's peak memory.
"""

import json
import os
import re
import resource
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

SECONDS_BETWEEN_SAMPLES = 0.1


def resident_bytes_below(root: int) -> int:
    """The resident memory of all descendants together; zero where there is no /proc."""
    parents, pages = {}, {}
    for path in Path("/proc").glob("[0-9]*"):
        with suppress(OSError, IndexError):  # the process may have just ended
            fields = re.sub(r"(?s).*\) ", "", (path / "stat").read_text(errors="replace")).split()
            parents[int(path.name)], pages[int(path.name)] = int(fields[1]), int(fields[21])
    total, generation = 0, {root}
    while generation := {pid for pid, parent in parents.items() if parent in generation}:
        total += sum(pages[pid] for pid in generation)
    return total * resource.getpagesize()


def main() -> int:
    samples = [0]

    def keep_sampling() -> None:
        while True:
            time.sleep(SECONDS_BETWEEN_SAMPLES)
            samples.append(resident_bytes_below(os.getpid()))

    threading.Thread(target=keep_sampling, daemon=True).start()
    start = time.perf_counter()
    status = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
    seconds = time.perf_counter() - start
    # The kernel knows the largest single process exactly, even between samples.
    largest = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    largest *= 1 if sys.platform == "darwin" else 1024
    print(json.dumps({"seconds": seconds, "megabytes": max(largest, *samples) / 1e6}))
    return status


if __name__ == "__main__":
    sys.exit(main())
