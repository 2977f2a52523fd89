"""From the name of a remote source to the addresses where it may be."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from urllib.parse import urlsplit

from favarcast.errors import InputError
from favarcast.sources.downloads.redaction import HIDDEN, URL, redacted
from favarcast.sources.downloads.settings import DownloadSettings

FRED_MD_URL = "https://www.stlouisfed.org/-/media/project/frbstl/stlouisfed/research/fred-md"
FRED_URL = "https://fred.stlouisfed.org"

_NAMED = re.compile(r"(fred-md|fred-qd)(?::(.*))?|fred:(.*)", re.IGNORECASE | re.DOTALL)
_FOLDERS = {"md": "monthly", "qd": "quarterly"}


@dataclass(frozen=True)
class Address:
    name: str  # what tables, manifests and messages call it
    url: str = field(repr=False)


def is_remote(source: str) -> bool:
    return bool(URL.match(source.strip()) or _NAMED.fullmatch(source))


def asks_for_newest(source: str) -> bool:
    return source.lower() in ("fred-md", "fred-qd")


def addresses(source: str, settings: DownloadSettings, today: date, months: int) -> Iterator[Address]:
    """The best first. The newest vintage is looked for in the last `months` months."""
    named = _NAMED.fullmatch(source)
    if not named:
        yield Address(redacted(url := _checked(source.strip(), "The source")), url)
    elif (series := named[3]) is not None:
        if not re.fullmatch(r"[A-Za-z0-9_]+", series):
            raise InputError('What follows "fred:" is not the id of one series. Write it like fred:UNRATE.')
        base, series = _base(settings.fred_url, "fred_url", FRED_URL), series.upper()
        yield Address(f"fred:{series}", _under(base, "graph/fredgraph.csv", f"id={series}"))
    else:
        base, kind = _base(settings.fred_md_url, "fred_md_url", FRED_MD_URL), named[1][-2:].lower()
        for year, month in _vintages(source, named[2], today, months):
            for corrected in "rev-", "":
                path = f"{_FOLDERS[kind]}/{year}-{corrected}{month:02}-{kind}.csv"
                yield Address(f"fred-{kind}:{year}-{month:02}", _under(base, path))


def _vintages(source: str, asked: str | None, today: date, months: int) -> list[tuple[int, int]]:
    if asked is None:
        now = today.year * 12 + today.month - 1
        return [(month // 12, month % 12 + 1) for month in range(now, now - months, -1)]
    if not (match := re.fullmatch(r"(\d{4})[-mM](0?[1-9]|1[0-2])", asked)):
        raise InputError(f'What follows "{source[:8]}" is not a month. Write it like fred-md:2019-09.')
    return [(int(match[1]), int(match[2]))]


def _base(setting: str | None, key: str, default: str) -> str:
    variable = f"FAVARCAST_{key.upper()}"
    where = f"downloads.{key}" if setting else variable
    return _checked(setting or os.environ.get(variable) or default, where)


def _under(base: str, path: str, query: str = "") -> str:
    parts = urlsplit(base)
    query = "&".join(filter(None, [parts.query, query]))
    return parts._replace(path=f"{parts.path.rstrip('/')}/{path}", query=query).geturl()


def _checked(url: str, where: str) -> str:
    shown = redacted(url) if URL.match(url) else HIDDEN
    if not url.lower().startswith(("http://", "https://")):
        raise InputError(f"{where} ({shown}) does not begin with http:// or https://. Give one that does.")
    if shown.endswith(f"://{HIDDEN}") or not urlsplit(url).hostname:
        raise InputError(
            f"{where} ({shown}) is not a valid address. Check its host and port, and write "
            "/, ? and # in a password as %2F, %3F and %23."
        )
    if HIDDEN in url:
        raise InputError(
            f"{where} ({shown}) was saved without its keys and passwords. Give the whole address again."
        )
    return url
