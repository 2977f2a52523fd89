"""The command line: parse, call one stage, print."""

import os


def main() -> None:
    # Work is spread over processes. Set before NumPy loads, this also saves starting idle BLAS threads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from favarcast.cli.app import app

    app(prog_name="favarcast")
