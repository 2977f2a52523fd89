"""`--scheduler`: from an address to a connected cluster."""

import logging
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from favarcast.errors import InputError, TryLaterError
from favarcast.workers.pool import Pool

CONNECT_SECONDS = 3

_ADDRESS = re.compile(r"(?:(?:tcp|tls)://)?(?:[\w.-]+|\[[\da-fA-F:]+\]):(\d{1,5})")


@contextmanager
def connect(address: str | None) -> Iterator[Pool | None]:
    """The cluster behind a scheduler; None for no address."""
    if address is None:
        yield None
        return
    if not (match := _ADDRESS.fullmatch(address)) or not 0 < int(match[1]) < 2**16:
        raise InputError(f'--scheduler "{address}" is not an address. Write it like tcp://HOST:8786.')
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs dask.distributed, which is not installed. In the favarcast checkout, run: "
            "pip install --constraint constraints.txt --editable '.[cluster]'"
        ) from None
    from favarcast.pipeline.cluster.pool import Cluster

    with ExitStack() as stack:
        # dask logs a traceback for each failure that is reported here in a sentence.
        for logger in map(logging.getLogger, ("distributed", "distributed.client", "tornado.application")):
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
        try:
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except OSError:
            raise TryLaterError(
                f"No dask scheduler answers at {address}. Check the address and that the scheduler is "
                "running, or leave out --scheduler."
            ) from None
        except (TypeError, ValueError, RuntimeError) as error:
            raise InputError(f"--scheduler {address}: {error}. Check dask's configuration.") from None
        try:
            yield Cluster(client, address)
        finally:
            with suppress(OSError):
                client.close(timeout=1)
