"""What is asked of the processes that run tasks, on this machine or on a cluster."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from typing import Any, Protocol

# Takes the context, and gives the answers to a few items.
Chunk = Callable[[Any], list[Any]]


class Pool(Protocol):
    """Processes that run chunks."""

    @property
    def size(self) -> int:
        """How many chunks run at once."""

    def run(self, chunks: Sequence[Chunk], context: object) -> AbstractContextManager[Iterator[list[Any]]]:
        """Give each chunk's answers in order. The context travels once, and leaving early stops the work."""
