"""Worker processes on this machine, which end when the command does."""

import os
import pickle
import signal
import threading
import time
import warnings
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, contextmanager
from multiprocessing import resource_tracker
from typing import Any
from uuid import uuid4

import numpy as np
from joblib import Parallel, delayed, effective_n_jobs, parallel_config
from joblib.externals.loky.backend import resource_tracker as loky_tracker
from numpy.typing import NDArray

from favarcast.errors import FavarcastError
from favarcast.workers.pool import Chunk

_POSIX = os.name == "posix"
_STOPS = (signal.SIGINT, signal.SIGTERM)

# In a worker: the context of the chunks now arriving, by its token.
_unpacked: dict[str, object] = {}


class Cores:
    def __init__(self, jobs: int | None, items: int) -> None:
        with parallel_config("loky"):
            self.size: int = min(effective_n_jobs(jobs or -1), items)

    @contextmanager
    def run(self, chunks: Sequence[Chunk], context: object) -> Iterator[Iterator[list[Any]]]:
        # joblib shares an array above max_nbytes through memory, so a chunk carries only its name.
        token, packed = uuid4().hex, np.frombuffer(pickle.dumps(context), dtype=np.uint8)
        with parallel_config("loky", initializer=_start_worker, initargs=(os.getpid(),)):
            parallel = Parallel(self.size, return_as="generator", batch_size=1, max_nbytes="100K")
        try:
            with ExitStack() as stack:
                with _signals_held():
                    outputs = parallel(delayed(_run)(chunk, token, packed) for chunk in chunks)
                    stack.callback(_abandon, outputs)
                yield outputs
        except BrokenProcessPool as error:
            raise FavarcastError(
                "A worker process died, most likely killed for lack of memory. Run the command again, "
                "with fewer --jobs if it recurs."
            ) from error


@contextmanager
def _signals_held() -> Iterator[None]:
    """Workers inherit the mask, so a Ctrl-C while they start up cannot make them print a traceback."""
    if not _POSIX:
        yield
        return
    # Starting either tracker would lift the mask.
    resource_tracker.ensure_running()
    loky_tracker.ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, _STOPS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker(parent: int) -> None:
    # Ctrl-C reaches the whole process group. It is for the parent to act on it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if _POSIX:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOPS)
        threading.Thread(target=_exit_when_orphaned, args=(parent,), daemon=True).start()


def _exit_when_orphaned(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.25)
    os._exit(1)


def _run(chunk: Chunk, token: str, packed: NDArray[np.uint8]) -> list[Any]:
    if token not in _unpacked:
        _unpacked.clear()
        _unpacked[token] = pickle.loads(packed.data)
    return chunk(_unpacked[token])


def _abandon(outputs: Generator[Any, None, None]) -> None:
    """Close joblib's generator, which stops its tasks, without its advice on unused results."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        outputs.close()
