"""Chunks on dask.distributed, through joblib, with an error wherever joblib would wait for ever."""

import asyncio
import pickle
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, InvalidStateError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from distributed import KilledWorker
from joblib import Parallel, delayed
from joblib._dask import DaskDistributedBackend

from favarcast.errors import FavarcastError, InputError, TryLaterError
from favarcast.evaluation.parallel import Chunk, abandon
from favarcast.pipeline.cluster.remote import run_chunk
from favarcast.pipeline.code_version import CODE_VERSION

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
        backend, finished = _Backend(self._client, self.size), threading.Event()
        # Scattered data dies with the worker that holds it. A task's result is made again.
        shipped = self._client.submit(pickle.loads, pickle.dumps(context), pure=False)
        parallel = Parallel(-1, backend=backend, return_as="generator", batch_size=1, pre_dispatch="all")
        outputs = parallel(delayed(partial(run_chunk, chunk, CODE_VERSION))(shipped) for chunk in chunks)
        threading.Thread(target=self._watch, args=(backend, finished), daemon=True).start()
        try:
            yield outputs
        except KilledWorker as error:
            raise FavarcastError(
                f"One task ended several workers of {self._address} in turn, most likely for lack of "
                "memory. Give each worker more, and run the command again."
            ) from error
        except ImportError as error:
            raise InputError(
                f"A worker of {self._address} cannot run the tasks: {error}. Install favarcast on each."
            ) from error
        except (CancelledError, asyncio.CancelledError):
            raise self._lost() from None
        finally:
            finished.set()
            abandon(outputs)

    def _threads(self) -> int:
        try:
            threads = self._client.sync(self._client.scheduler.ncores, callback_timeout=PATIENCE_SECONDS)
        # A client that has lost its scheduler has None in its place.
        except (OSError, RuntimeError, AttributeError):
            raise self._lost() from None
        return int(sum(threads.values()))

    def _lost(self) -> TryLaterError:
        return TryLaterError(
            f"The scheduler at {self._address} stopped answering, or dropped the tasks. Check that it is "
            "running and has favarcast installed, and run the command again."
        )

    def _watch(self, backend: "_Backend", finished: threading.Event) -> None:
        try:
            while not finished.wait(_POLL_SECONDS) and self.size:
                pass
        except TryLaterError as error:
            backend.fail(error)


class _Backend(DaskDistributedBackend):  # type: ignore[misc]
    """joblib's own hears only of tasks that ran. This one also hears of those that never will."""

    def __init__(self, client: Any, threads: int) -> None:
        super().__init__(client=client)
        self._threads = threads
        self._pending: set[Future[Any]] = set()

    def effective_n_jobs(self, n_jobs: int) -> int:
        # Given one, joblib would run the tasks on this machine.
        return max(self._threads, 2)

    def submit(self, func: Any, callback: Callable[[Future[Any]], None]) -> Future[Any]:
        future: Future[Any] = super().submit(func, lambda _: None)
        self._pending.add(future)
        future.add_done_callback(self._pending.discard)
        future.add_done_callback(callback)
        return future

    def retrieve_result_callback(self, future: Future[Any]) -> Any:
        return super().retrieve_result_callback(future.result())

    def fail(self, error: Exception) -> None:
        for future in self._pending.copy():
            with suppress(InvalidStateError):
                future.set_exception(error)
