"""The command line: parse, call one stage, print."""

import io
import os
import sys

from favarcast.cli.signals import stopping_on_signals


def main() -> None:
    # Work is spread over processes. Set before NumPy loads, this also saves starting idle BLAS threads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A name that the output's encoding lacks must not cost the summary.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    with stopping_on_signals():
        from favarcast.cli.app import app

        app(prog_name="favarcast")
