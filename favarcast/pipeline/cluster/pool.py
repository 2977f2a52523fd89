"""Chunks on dask.distributed, with an error wherever it would wait for ever.

For N series and T < N periods, an origin's shared work is led by the T × T Gram matrix and its
eigenvectors: about P (T²N + 4T³/3) operations, where P is 1 plus the passes of EM. The panel goes to each
worker once, as up to 32·T·N bytes. Each forecast comes back as 8 bytes, and takes about 80 in `backtest`.
"""

import pickle
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from distributed import KilledWorker

from favarcast.errors import FavarcastError, InputError, TryLaterError
from favarcast.pipeline.cluster.remote import run_chunk
from favarcast.pipeline.code_version import CODE_VERSION
from favarcast.workers.pool import Chunk

# How long a cluster may be without workers, or its scheduler silent.
PATIENCE_SECONDS = 20.0
_POLL_SECONDS = 0.25


class Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address

    @property
    def size(self) -> int:
        """The workers' threads, once there are any."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not (threads := self._threads()):
            if time.monotonic() > deadline:
                raise TryLaterError(
                    f"The scheduler at {self._address} has had no workers for {PATIENCE_SECONDS:g} seconds. "
                    f"Start some with: dask worker {self._address}"
                )
            time.sleep(_POLL_SECONDS)
        return threads

    @contextmanager
    def run(self, chunks: Sequence[Chunk], context: object) -> Iterator[Iterator[list[Any]]]:
        submit = partial(self._client.submit, pure=False)
        # Scattered data dies with the worker that holds it. A task's result is made again.
        shipped = submit(pickle.loads, pickle.dumps(context))
        # The answers are read in order, so the first chunks go first.
        futures = [
            submit(partial(run_chunk, chunk, CODE_VERSION), shipped, priority=-position)
            for position, chunk in enumerate(chunks)
        ]
        try:
            yield (self._answers(future) for future in futures)
        except KilledWorker as error:
            raise FavarcastError(
                f"One task ended several workers of {self._address} in turn, most likely for lack of "
                "memory. Give each worker more, and run the command again."
            ) from error
        except ImportError as error:
            raise InputError(
                f"A worker of {self._address} cannot run the tasks: {error}. Install favarcast on each."
            ) from error
        except CancelledError:
            raise self._lost() from None
        finally:
            for future in shipped, *futures:
                future.release()

    def _answers(self, future: Any) -> list[Any]:
        """Wait for them only as long as the cluster has workers."""
        while not future.done() and self.size:
            with suppress(TimeoutError):
                future.exception(timeout=_POLL_SECONDS)
        answers: list[Any] = future.result()
        future.release()
        return answers

    def _threads(self) -> int:
        try:
            threads = self._client.nthreads(callback_timeout=PATIENCE_SECONDS)
        # A client that has lost its scheduler has None in its place.
        except (OSError, RuntimeError, AttributeError):
            raise self._lost() from None
        return int(sum(threads.values()))

    def _lost(self) -> TryLaterError:
        return TryLaterError(
            f"The scheduler at {self._address} stopped answering, or dropped the tasks. Check that it is "
            "running and has favarcast installed, and run the command again."
        )
