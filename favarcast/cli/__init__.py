"""The command line: parse, call one stage, print."""

import gc
import io
import os
import sys
import traceback
import warnings

from favarcast.cli.answers import print_error, wants_json
from favarcast.cli.signals import Stopped, stopping_on_signals

# EX_SOFTWARE. Python's own 1 would pass for a difference that `verify` found.
CRASHED = 70


def main() -> None:
    # Work is spread over processes. Set before NumPy loads, this also saves starting idle BLAS threads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage, so frequent searches for it only cost time.
    gc.set_threshold(50_000)
    # A name that the output's encoding lacks must not cost the summary.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    # joblib replaces a worker whose lazy imports have made it grow. No task is lost, so cron need not hear.
    warnings.filterwarnings("ignore", "A worker stopped while some jobs")
    as_json = wants_json(sys.argv[1:])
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
