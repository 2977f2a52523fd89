"""Ctrl-C and SIGTERM: unwind, which stops the workers, and exit as a shell expects."""

import os
import signal
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

_GRACE_SECONDS = 1.5


class Stopped(SystemExit):
    """A signal asked the command to end. The code is 128 plus the signal's number."""


@contextmanager
def stopping_on_signals() -> Iterator[None]:
    statuses: list[int] = []

    def stop(number: int, _frame: object) -> None:
        if statuses:  # A second Ctrl-C must not break off the cleaning up.
            return
        statuses.append(128 + number)
        warnings.simplefilter("ignore")
        # The exception may land where Python discards it, or the unwinding may wait on a network.
        deadline = threading.Timer(_GRACE_SECONDS, os._exit, statuses)
        deadline.daemon = True
        deadline.start()
        raise Stopped(*statuses)

    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, stop)
    try:
        yield
    finally:
        # A library that is interrupted, above all in its import, may raise something else.
        if statuses:
            raise Stopped(*statuses) from None
