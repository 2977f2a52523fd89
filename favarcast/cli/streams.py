"""Standard output and error that cannot fail a command, whose work is done whether or not anyone reads."""

import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO

# The reader has gone, as after `| head`, or there never was one. Windows says EINVAL.
_NO_READER = {errno.EPIPE, errno.EINVAL, errno.EBADF, errno.ECONNRESET}


@contextmanager
def forgiving_streams() -> Iterator[list[OSError]]:
    """Give a list of the failures to write, as to a full disk. Output that nobody reads is no failure."""
    failures: list[OSError] = []
    # Workers need all three standard descriptors, and no file of ours may get the number of a closed one.
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)
    # A name that the output's encoding lacks must not cost the summary.
    out = _forgiving(sys.stdout, "replace", failures)
    with redirect_stdout(out), redirect_stderr(_forgiving(sys.stderr, "backslashreplace", failures)):
        yield failures


def _forgiving(stream: TextIO | None, errors: str, failures: list[OSError]) -> TextIO:
    if stream is None:  # Closed before the start, as by `>&-`.
        return open(os.devnull, "w", encoding="utf-8", errors=errors)  # noqa: PTH123
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    return io.TextIOWrapper(_Sink(stream, failures), stream.encoding, errors, write_through=True)


class _Sink(io.RawIOBase):
    """Passes bytes on at once, so that none are left to fail when Python exits."""

    name = ""

    def __init__(self, stream: io.TextIOWrapper, failures: list[OSError]) -> None:
        self._stream, self._failures = stream, failures

    def write(self, content: Any) -> int:
        try:
            self._stream.buffer.write(content)
            self._stream.buffer.flush()
        except OSError as error:
            if error.errno not in _NO_READER:
                self._failures.append(error)
            # What the stream still holds, and all that follows, goes nowhere.
            with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), self.fileno())
        return len(content)

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._stream.fileno()

    def isatty(self) -> bool:
        return self._stream.isatty()
