"""Independent tasks on several cores, with results that do not depend on how they were split."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from threadpoolctl import threadpool_limits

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

    def map(
        self, task: Callable[[Context, Item], Answer], context: Context, items: Sequence[Item], label: str
    ) -> Iterator[Answer]:
        """Yield task(context, item) for each item, in order."""
        if self.progress and items:
            self.progress(label, 0, len(items))
        for done, answer in enumerate(self._answers(task, context, items), start=1):
            yield answer
            if self.progress:
                self.progress(label, done, len(items))

    def _answers(
        self, task: Callable[[Context, Item], Answer], context: Context, items: Sequence[Item]
    ) -> Iterator[Answer]:
        if self.jobs == 1 or len(items) < 2:
            with threadpool_limits(1):
                yield from (task(context, item) for item in items)
            return
        from joblib import Parallel, cpu_count, delayed

        jobs = min(self.jobs or cpu_count(), len(items))
        size = max(1, min(_LARGEST_CHUNK, len(items) // (4 * jobs)))
        chunks = (items[first : first + size] for first in range(0, len(items), size))
        # Arrays above max_nbytes are shared through memory, so the panel travels once.
        parallel = Parallel(jobs, return_as="generator", batch_size=1, max_nbytes="100K")
        for answers in parallel(delayed(_run_chunk)(task, context, chunk) for chunk in chunks):
            yield from answers


def _run_chunk(
    task: Callable[[Context, Item], Answer], context: Context, items: Sequence[Item]
) -> list[Answer]:
    # Threads would change the order of sums, and with it the last digits.
    with threadpool_limits(1):
        return [task(context, item) for item in items]
