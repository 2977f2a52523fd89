"""The command line: parse, call one stage, print."""

import gc
import os
import sys
import traceback
import warnings

from favarcast.cli.answers import print_error, wants_json
from favarcast.cli.signals import Stopped, stopping_on_signals
from favarcast.cli.streams import forgiving_streams

# EX_SOFTWARE. Python's own 1 would pass for a difference that `verify` found.
CRASHED = 70
# EX_IOERR. A 2 would say that the results are as they were.
UNPRINTED = 74


def main() -> None:
    # Work is spread over processes. Set before NumPy loads, this also saves starting idle BLAS threads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage, so frequent searches for it only cost time.
    gc.set_threshold(500_000)
    # joblib replaces a worker whose lazy imports have made it grow. No task is lost, so cron need not hear.
    warnings.filterwarnings("ignore", "A worker stopped while some jobs")
    with forgiving_streams() as failures:
        try:
            _run(wants_json(sys.argv[1:]))
        except SystemExit as end:
            if failures and not end.code:
                problem = f"The command is done, but its output could not be written: {failures[0].strerror}."
                print_error(f"{problem} Send it elsewhere, or add --quiet.", UNPRINTED, as_json=False)
                sys.exit(UNPRINTED)
            raise


def _run(as_json: bool) -> None:
    try:
        with stopping_on_signals():
            from favarcast.cli.app import app

            app(prog_name="favarcast")
    except Stopped as stop:
        print_error(
            "Stopped. Run the command again to go on from the finished origins.", stop.args[0], as_json
        )
        raise
    except Exception as error:
        traceback.print_exc()
        print_error(f"favarcast crashed ({type(error).__name__}: {error}). This is a bug.", CRASHED, as_json)
        sys.exit(CRASHED)
    finally:
        # Nor is a last search needed, for memory that the system is about to take back.
        gc.freeze()
