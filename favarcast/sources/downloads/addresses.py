"""From the name of a remote source to the addresses where it may be.

FRED-MD's vintage 2026-04 is monthly/2026-rev-04-md.csv if it was corrected, and else
monthly/2026-04-md.csv. Before 2025-04 the names lack "-md", and the older ones are only in the publisher's
zip archives. FRED-QD has "quarterly" and "qd".
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import Literal
from urllib.parse import urlsplit

from favarcast.errors import InputError
from favarcast.panel.calendar import Frequency
from favarcast.sources import sdmx
from favarcast.sources.downloads.redaction import HIDDEN, URL, redacted
from favarcast.sources.downloads.settings import DownloadSettings

_BASES = {
    "fred_md": "https://www.stlouisfed.org/-/media/project/frbstl/stlouisfed/research/fred-md",
    "fred": "https://fred.stlouisfed.org",
} | {name: base for name, (base, _) in sdmx.SERVICES.items()}
_NAMED = re.compile(r"(fred-md|fred-qd)(?::(.*))?|fred:(.*)", re.IGNORECASE | re.DOTALL)
_FOLDERS = {"fred-md": "monthly", "fred-qd": "quarterly"}
_FIRST_VINTAGES = {"fred-md": "1999-08", "fred-qd": "2018-05"}


@dataclass(frozen=True)
class Address:
    name: str  # what tables, manifests and messages call it
    url: str = field(repr=False)
    kind: Literal["file", "archive", "sdmx"] = "file"  # an archive holds the vintage `name` among others


def is_remote(source: str) -> bool:
    return bool(URL.match(source.strip()) or _NAMED.fullmatch(source) or sdmx.SOURCE.fullmatch(source))


def asks_for_newest(source: str) -> bool:
    return source.lower() in _FOLDERS


def addresses(source: str, settings: DownloadSettings, today: date, months: int) -> Iterator[Address]:
    """The best first. The newest vintage is looked for in the last `months` months."""
    named = _NAMED.fullmatch(source)
    if query := sdmx.query_of(source):
        flow = query.flow
        if query.service == "bis":  # which wants AGENCY/FLOW/VERSION, and takes ~ for the latest
            flow = "/".join(["BIS", *[*re.split("[,/]", re.sub("^BIS[,/]", "", flow)), "~"][:2]])
        options = sdmx.SERVICES[query.service][1], query.options
        yield Address(source, _under(settings, query.service, f"{flow}/{query.key}", *options), "sdmx")
    elif not named:
        yield Address(redacted(url := _checked(source.strip(), "The source")), url)
    elif (series := named[3]) is not None:
        if not re.fullmatch(r"[A-Za-z0-9_]+", series):
            raise InputError('What follows "fred:" is not the id of one series. Write it like fred:UNRATE.')
        series = series.upper()
        yield Address(f"fred:{series}", _under(settings, "fred", "graph/fredgraph.csv", f"id={series}"))
    elif named[2] is not None:
        yield from _of_vintage(named[1].lower(), _month(named[2], source), settings, today)
    else:
        now = Frequency.MONTHLY.period_of(today)
        for month in range(now, now - months, -1):
            yield from (
                one for one in _of_vintage(source.lower(), month, settings, today) if one.kind == "file"
            )


def vintage_names(source: str, today: date) -> list[str]:
    """Those of fred-md:2015-01..2019-12, the newest first. Either end may be left out, or both."""
    if not (named := _NAMED.fullmatch(source)) or not named[1]:
        raise InputError("this names no vintages. Write it like fred-md:2015-01..2019-12.")
    dataset, ends, now = named[1].lower(), (named[2] or "").split("..", 1), Frequency.MONTHLY.period_of(today)
    first = max(_month(one, source) for one in (ends[0], _FIRST_VINTAGES[dataset]) if one)
    last = min(_month(ends[-1], source), now) if ends[-1] else now
    return [f"{dataset}:{Frequency.MONTHLY.label(month)}" for month in range(last, first - 1, -1)]


def _month(text: str, source: str) -> int:
    if not re.fullmatch(r"[12]\d{3}[-mM](0?[1-9]|1[0-2])", text):
        raise InputError(f'What follows "{source[:8]}" is not a month. Write it like fred-md:2019-09.')
    return Frequency.MONTHLY.parse(text)


def _of_vintage(dataset: str, month: int, settings: DownloadSettings, today: date) -> Iterator[Address]:
    label, folder = Frequency.MONTHLY.label(month), _FOLDERS[dataset]
    paths = [f"{folder}/{stem}-{dataset[-2:]}.csv" for stem in (label.replace("-", "-rev-"), label)]
    # The last year in an archive's name moves on, as newer vintages are put in.
    start, years = max(_FIRST_VINTAGES[dataset], "2015-01"), range(today.year, max(month // 12, 2024) - 1, -1)
    archives = [f"historical-vintages-of-{dataset}-{start}-to-{year}-12.zip" for year in years]
    if label < start:
        archives = ["historical_fred-md.zip"] * (label >= _FIRST_VINTAGES[dataset])
    # The names changed in 2025-04. A mirror may use the new ones throughout.
    for path in [f"{folder}/{label}.csv", *archives, *paths] if label < "2025-04" else paths + archives:
        kind: Literal["file", "archive"] = "archive" if path in archives else "file"
        yield Address(f"{dataset}:{label}", _under(settings, "fred_md", path), kind)


def _under(settings: DownloadSettings, service: str, path: str, *queries: str) -> str:
    base, where = settings.given(f"{service}_url")
    parts = urlsplit(_checked(base or _BASES[service], where))
    query = "&".join(filter(None, [parts.query, *queries]))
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
