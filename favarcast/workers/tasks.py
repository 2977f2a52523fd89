"""Running one task on many items, with results that do not depend on how they were split."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from favarcast.numerics.threads import one_thread
from favarcast.workers.pool import Pool

Context = TypeVar("Context")
Item = TypeVar("Item")
Answer = TypeVar("Answer")

# Told what is being done, how many items are finished, and how many there are.
Progress = Callable[[str, int, int], None]

_LARGEST_CHUNK = 8


@dataclass(frozen=True)
class Workers:
    jobs: int | None = None  # None: every core
    progress: Progress | None = None
    cluster: Pool | None = None  # in place of this machine's cores

    def map(
        self, task: Callable[[Context, Item], Answer], context: Context, items: Sequence[Item], label: str
    ) -> Generator[Answer, None, None]:
        """Yield task(context, item) for each item, in order."""
        if not items:
            return
        if self.progress:
            self.progress(label, 0, len(items))
        with self._answers(task, context, items) as answers:
            for done, answer in enumerate(answers, start=1):
                yield answer
                if self.progress:
                    self.progress(label, done, len(items))

    @contextmanager
    def _answers(
        self, task: Callable[[Context, Item], Answer], context: Context, items: Sequence[Item]
    ) -> Iterator[Iterator[Answer]]:
        pool = self.cluster or self._cores(len(items))
        if pool is None:
            with one_thread():
                yield (task(context, item) for item in items)
            return
        size = max(1, min(_LARGEST_CHUNK, len(items) // (4 * pool.size)))
        chunks = [partial(_run_chunk, task, items[at : at + size]) for at in range(0, len(items), size)]
        with pool.run(chunks, context) as by_chunk:
            yield (answer for answers in by_chunk for answer in answers)

    def _cores(self, items: int) -> Pool | None:
        if self.jobs == 1 or items < 2:
            return None
        from favarcast.workers.cores import Cores

        cores = Cores(self.jobs, items)
        return cores if cores.size > 1 else None


def _run_chunk(
    task: Callable[[Context, Item], Answer], items: Sequence[Item], context: Context
) -> list[Answer]:
    # Threads would change the order of sums, and with it the last digits. The limit is never lifted,
    # because another thread of the same worker may be in the middle of a chunk.
    one_thread()
    return [task(context, item) for item in items]
