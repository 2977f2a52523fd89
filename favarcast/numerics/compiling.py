"""Compiling with numba, through a cache that can cost time but never a result."""

import pickle
from collections.abc import Callable
from contextlib import suppress
from hashlib import sha256
from typing import Any

import numba
from numba.core import caching, serialize

# numba's classes have no annotations.
_Packing: Any = caching.CompileResultCacheImpl
_Cache: Any = caching.FunctionCache
_dumps: Any = serialize.dumps


def compiled(function: Callable[..., Any]) -> Any:
    dispatcher: Any = numba.njit(fastmath={"reassoc", "contract"}, error_model="numpy")(function)
    with suppress(RuntimeError):  # Nowhere to keep the cache.
        # What `cache=True` does, with another class.
        dispatcher._cache = _ForgivingCache(function)
    return dispatcher


class _CheckedPacking(_Packing):  # type: ignore[misc]
    """Damaged machine code would load, and then crash or give wrong numbers."""

    def reduce(self, result: Any) -> tuple[bytes, bytes]:
        packed = _dumps(super().reduce(result))
        return sha256(packed).digest(), packed

    def rebuild(self, context: Any, stored: tuple[bytes, bytes]) -> Any:
        digest, packed = stored
        return super().rebuild(context, pickle.loads(packed)) if sha256(packed).digest() == digest else None


class _ForgivingCache(_Cache):  # type: ignore[misc]
    _impl_class = _CheckedPacking

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # A damaged pickle can raise anything.
            # An empty index lets the function be stored again, once it is compiled.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        # Saving reads the index first, which may be damaged and read-only.
        with suppress(Exception):
            super().save_overload(signature, result)
