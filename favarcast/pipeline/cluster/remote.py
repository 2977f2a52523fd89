"""What runs on a cluster's workers. They import this module, so it imports little."""

from typing import Any

from favarcast.errors import InputError
from favarcast.pipeline.code_version import CODE_VERSION
from favarcast.workers.pool import Chunk


def run_chunk(chunk: Chunk, code_version: str, context: object) -> list[Any]:
    # The answers are kept under the sender's version, so no other code may give them.
    if code_version != CODE_VERSION:
        raise InputError(
            "A worker of the cluster has another favarcast, NumPy or SciPy than this machine. "
            "Install the same everywhere, and restart the workers."
        )
    return chunk(context)
