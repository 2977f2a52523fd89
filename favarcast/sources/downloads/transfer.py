"""One address over HTTP, within limits of time, attempts and size.

httpx's exceptions and log records quote addresses, so neither gets out of this module.

Time-outs, lost connections, cut-off answers and the statuses in `_PASSING` are tried again after 0.5, 1 and
2 seconds, or as Retry-After asks. If a server sends neither a length nor chunks, its answer is refused when
it is only the start of the cached copy or ends in an unfinished line. A cut at the end of a line of new
data can pass.
"""

import logging
import re
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from time import monotonic, sleep

import httpx

from favarcast.errors import InputError
from favarcast.sources import sdmx
from favarcast.sources.downloads.addresses import Address
from favarcast.sources.downloads.cache import Copy
from favarcast.sources.downloads.client import client_for, proxy_for
from favarcast.sources.downloads.settings import DownloadSettings

_PASSING = (408, 425, 429, 500, 502, 503, 504)
_ABSENT = (404, 410)
_CONDITIONS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}
_SDMX_CSV = "application/vnd.sdmx.data+csv;version=1.0.0"
_REFUSALS = {
    **dict.fromkeys((204, 404), sdmx.EMPTY),
    **dict.fromkeys((400, 422), "the service does not understand the flow or the key"),
    413: "the reply would be too large, so the key must ask for fewer series",
}
_QUEUED = re.compile(rb"<(?:\w+:)?(?:queued|status>SUBMITTED)")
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


class RefusedError(TransferError):
    """An SDMX service has no data for the query as it stands."""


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
        with _unlogged(), _response(address, kept, settings) as response:
            if kept and response.status_code == httpx.codes.NOT_MODIFIED:
                return kept
            if address.kind == "sdmx" and response.status_code in _REFUSALS:
                raise RefusedError(f"{_REFUSALS[response.status_code]} (status {response.status_code})")
            _check_status(response)
            content = _body(response, address.name, settings)
            if address.kind == "sdmx" and response.status_code == httpx.codes.OK and not content.strip():
                raise RefusedError(sdmx.EMPTY)
            _check_content(content, response, kept)
            given = {asked: response.headers.get(name, "") for name, asked in _CONDITIONS.items()}
            return Copy(content, {name: value for name, value in given.items() if value and value.isascii()})
    except httpx.TimeoutException:
        failure = PassingError(f"the server was silent for {settings.timeout:g} s (downloads.timeout)")
    except (httpx.ConnectError, httpx.ProxyError) as error:
        untrusted, variable = "CERTIFICATE_VERIFY_FAILED" in str(error), proxy_for(error.request.url)[0]
        failure = (
            TransferError("the server's certificate is not trusted (SSL_CERT_FILE names those that are)")
            if untrusted
            else PassingError(f"there is no connection to the server{variable and ' through ' + variable}")
        )
    except (httpx.NetworkError, httpx.RemoteProtocolError, httpx.DecodingError):
        failure = PassingError("the answer was cut off")
    except (httpx.HTTPError, httpx.InvalidURL, ValueError) as error:
        failure = TransferError(f"the request could not be made ({type(error).__name__})")
    # Raised out here, so that httpx's exception is not even its context.
    raise failure


@contextmanager
def _response(address: Address, kept: Copy | None, settings: DownloadSettings) -> Iterator[httpx.Response]:
    """Follows redirects itself, because httpx would read their bodies whatever their size."""
    headers = {"Accept": _SDMX_CSV} if address.name.lower().startswith("imf:") else {}
    request, cookies = None, httpx.Cookies().jar
    for _ in range(_MOST_REDIRECTS + 1):
        with client_for(request.url if request else httpx.URL(address.url), settings) as client:
            client.cookies = httpx.Cookies(cookies)
            request = request or client.build_request(
                "GET", address.url, headers=headers | (kept.conditions if kept else {})
            )
            with closing(client.send(request, stream=True)) as response:
                if (request := response.next_request) is None:
                    yield response
                    return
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
    if status not in (httpx.codes.OK, httpx.codes.ACCEPTED):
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
    if response.status_code == httpx.codes.ACCEPTED or _QUEUED.search(content[:4096]):
        raise TransferError("the request is queued, as large ones are, and its data is not ready")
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
