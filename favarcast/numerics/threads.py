"""Linear algebra on one thread: the matrices are small, and the cores go to whole origins instead."""

import sys
from contextlib import AbstractContextManager
from functools import lru_cache

from threadpoolctl import ThreadpoolController


def one_thread() -> AbstractContextManager[object]:
    """The limit holds at once, and ends with the `with` block if there is one."""
    limit: AbstractContextManager[object] = _controller(len(sys.modules)).limit(limits=1)
    return limit


@lru_cache(maxsize=1)
def _controller(modules: int) -> ThreadpoolController:
    """Searching the loaded libraries takes milliseconds, and only an import can add one."""
    return ThreadpoolController()
