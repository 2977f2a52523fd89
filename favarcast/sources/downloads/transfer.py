"""One address over HTTP, within limits of time, attempts and size.

httpx's exceptions and log records quote addresses, so neither gets out of this module.
"""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from time import monotonic, sleep

import httpx

from favarcast.errors import InputError
from favarcast.sources.downloads.addresses import Address
from favarcast.sources.downloads.cache import Copy
from favarcast.sources.downloads.settings import DownloadSettings

_PASSING = (408, 425, 429, 500, 502, 503, 504)
_ABSENT = (404, 410)
_CONDITIONS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}
_HEADERS = {"User-Agent": "favarcast", "Accept-Encoding": "identity"}
_MOST_REDIRECTS = 10
_LOGGERS = ("httpx", *(f"httpcore.{part}" for part in ("connection", "http11", "http2", "proxy", "socks")))
_HTML = re.compile(
    rb"(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*)?<(!--|!doctype\s+html|html|head|body|meta|title|script|div|h1|p)",
    re.IGNORECASE,
)


class TransferError(Exception):
    """No usable answer. The message says why, and holds nothing that the address or the server gave."""


class NotPublishedError(TransferError):
    """The server has no such file, or shows a web page in its place."""


class PassingError(TransferError):
    """Another attempt may succeed, after `wait` seconds if the server said so."""

    def __init__(self, reason: str, wait: float | None = None) -> None:
        super().__init__(reason)
        self.wait = wait


def download(address: Address, kept: Copy | None, settings: DownloadSettings) -> Copy:
    """The current content, which is `kept` if the server says that it has not changed."""
    attempts = 0
    while True:
        attempts += 1
        try:
            return _attempt(address, kept, settings)
        except PassingError as error:
            if attempts > settings.retries:
                raise TransferError(f"{error}{f', in {attempts} attempts' * (attempts > 1)}") from None
            if error.wait is not None and error.wait > settings.longest_wait:
                raise TransferError(
                    f"{error} and asks for a wait of {error.wait:.0f} s, over downloads.longest_wait"
                ) from None
            sleep(min(2 ** (attempts - 2), settings.longest_wait) if error.wait is None else error.wait)


def _attempt(address: Address, kept: Copy | None, settings: DownloadSettings) -> Copy:
    failure: Exception
    try:
        with _unlogged(), _response(address.url, kept, settings) as response:
            if kept and response.status_code == httpx.codes.NOT_MODIFIED:
                return kept
            _check_status(response)
            content = _body(response, address.name, settings)
            _check_content(content, response, kept)
            given = {asked: response.headers.get(name, "") for name, asked in _CONDITIONS.items()}
            return Copy(content, {name: value for name, value in given.items() if value and value.isascii()})
    except httpx.TimeoutException:
        failure = PassingError(f"the server was silent for {settings.timeout:g} s (downloads.timeout)")
    except httpx.ConnectError as error:
        untrusted = "CERTIFICATE_VERIFY_FAILED" in str(error)
        failure = (
            TransferError("the server's certificate is not trusted (SSL_CERT_FILE names those that are)")
            if untrusted
            else PassingError("there is no connection to the server")
        )
    except (httpx.NetworkError, httpx.RemoteProtocolError, httpx.DecodingError):
        failure = PassingError("the answer was cut off")
    except (httpx.HTTPError, httpx.InvalidURL, ValueError) as error:
        failure = TransferError(f"the request could not be made ({type(error).__name__})")
    # Raised out here, so that httpx's exception is not even its context.
    raise failure


@contextmanager
def _response(url: str, kept: Copy | None, settings: DownloadSettings) -> Iterator[httpx.Response]:
    """Follows redirects itself, because httpx would read their bodies whatever their size."""
    with httpx.Client(timeout=settings.timeout, headers=_HEADERS) as client:
        request = client.build_request("GET", url, headers=kept.conditions if kept else None)
        for _ in range(_MOST_REDIRECTS + 1):
            response = client.send(request, stream=True)
            try:
                if response.next_request is None:
                    yield response
                    return
                request = response.next_request
            finally:
                response.close()
    raise TransferError(f"the server redirects over {_MOST_REDIRECTS} times")


@contextmanager
def _unlogged() -> Iterator[None]:
    def drop(_: logging.LogRecord) -> bool:
        return False

    for name in _LOGGERS:
        logging.getLogger(name).addFilter(drop)
    try:
        yield
    finally:
        for name in _LOGGERS:
            logging.getLogger(name).removeFilter(drop)


def _check_status(response: httpx.Response) -> None:
    status = response.status_code
    reason = f"the server answers {status} {httpx.codes.get_reason_phrase(status)}".strip()
    if status in _PASSING:
        raise PassingError(reason, _seconds(response.headers.get("Retry-After", "")))
    if status != httpx.codes.OK:
        raise NotPublishedError(reason) if status in _ABSENT else TransferError(reason)


def _seconds(retry_after: str) -> float | None:
    if retry_after.isdecimal():
        return float(retry_after)
    with suppress(ValueError, OverflowError):
        when = parsedate_to_datetime(retry_after)
        return max((when.replace(tzinfo=when.tzinfo or UTC) - datetime.now(UTC)).total_seconds(), 0)
    return None


def _body(response: httpx.Response, name: str, settings: DownloadSettings) -> bytes:
    content, deadline = bytearray(), monotonic() + 10 * settings.timeout
    length = response.headers.get("Content-Length", "")
    for chunk in response.iter_bytes():
        content += chunk
        if max(len(content), int(length) if length.isdecimal() else 0) > settings.max_megabytes * 1e6:
            raise InputError(
                f"{name}: the answer is larger than {settings.max_megabytes:g} MB. "
                "Ask for less, or raise downloads.max_megabytes."
            )
        if monotonic() > deadline:
            raise TransferError(
                f"the answer took over {10 * settings.timeout:g} s, ten times downloads.timeout"
            )
    return bytes(content)


def _check_content(content: bytes, response: httpx.Response, kept: Copy | None) -> None:
    # Content-Type proves nothing: servers call CSV text/html, and their error pages text/csv.
    if _HTML.match(content[:2048]):
        raise NotPublishedError("the server answers with a web page, not data")
    if not content.strip():
        raise PassingError("the answer is empty")
    headers = response.headers
    framed = "Content-Length" in headers or "Transfer-Encoding" in headers
    if _looks_cut_off(content, kept.content if kept else b"", framed=framed):
        raise PassingError("the answer was cut off")


def _looks_cut_off(content: bytes, before: bytes, *, framed: bool) -> bool:
    """HTTP notices a cut only where the server `framed` the answer, by its length or in chunks."""
    is_text = b"\0" not in content
    mid_line = is_text and not content.endswith((b"\n", b"\r"))
    if len(content) < len(before.rstrip()) and before.startswith(content):
        return mid_line or not framed
    if framed or not mid_line:
        return False
    *_, previous, last = [b"", *content.splitlines()]
    return before.endswith(b"\n") or any(last.count(mark) < previous.count(mark) for mark in b",;\t")
