"""SDMX services: what a source such as ecb:EXR/M.USD.EUR.SP00.A asks for, and the series in the reply."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from favarcast.errors import InputError
from favarcast.sources.cells import Row, cell_text, column_texts, text_of
from favarcast.sources.layouts.names import Key
from favarcast.sources.read_settings import ReadSettings
from favarcast.sources.reading import NoSeriesError

# Each service's address, and the query that asks it for SDMX-CSV. The IMF is asked by a header.
SERVICES = {
    "ecb": ("https://data-api.ecb.europa.eu/service/data", "format=csvdata"),
    "eurostat": ("https://ec.europa.eu/eurostat/api/dissemination/sdmx/2.1/data", "format=SDMX-CSV"),
    "oecd": ("https://sdmx.oecd.org/public/rest/data", "format=csvfile"),
    "bis": ("https://stats.bis.org/api/v2/data/dataflow", "format=csv"),
    "imf": ("https://api.imf.org/external/sdmx/2.1/data", ""),
}
SOURCE = re.compile(rf"({'|'.join(SERVICES)}):(.*?)(?:#\d+)?", re.IGNORECASE | re.DOTALL)
EMPTY = "the reply is empty, so no series matches the flow and the key"
# How the rows of `as_long_table` are read, whatever the user's keys say of other files.
SETTINGS = ReadSettings(header_row=1, date_columns=(1,), value_columns=(2,), name_columns=(3,), decimal=".")
_OPTION = r"(?:(?:start|end)Period|(?:first|last)NObservations)=[\w-]+"
_QUERY = re.compile(rf"(\w[\w.,@~/-]*)/([\w.+*@$-]+)/?(?:\?({_OPTION}(?:&{_OPTION})*))?", re.ASCII)
_NO_DIMENSION = ("DATAFLOW", "KEY", "LAST UPDATE", "STRUCTURE", "STRUCTURE_ID", "ACTION")
_TITLES = ("TITLE", "TITLE_TS", "SERIES_NAME", "TITLE_COMPL")


class Query(NamedTuple):
    service: str
    flow: str
    key: str
    options: str

    @property
    def short_flow(self) -> str:
        """CLI for OECD.SDD.STES,DSD_STES@DF_CLI,4.1."""
        named = [part for part in re.split("[,/@]", self.flow) if part[:1].isalpha() and part != "latest"]
        return re.sub("^(?:DF|WS)_", "", (named or [self.flow])[-1])


def query_of(source: str) -> Query | None:
    if not (named := SOURCE.fullmatch(source)):
        return None
    if not (match := _QUERY.fullmatch(named[2])):
        raise InputError(
            f'What follows "{named[1]}:" is not FLOW/KEY, with perhaps ?startPeriod=2000 after it. '
            "Write it like ecb:EXR/M.USD.EUR.SP00.A."
        )
    return Query(named[1].lower(), match[1], match[2], match[3] or "")


def as_long_table(rows: Sequence[Row], source: str, query: Query, peers: Sequence[str]) -> list[Row]:
    """The date, value, short name and title of each observation. `peers` are all the sources."""
    header = [text_of(cell).upper() for cell in rows[0].cells]
    if "TIME_PERIOD" not in header or "OBS_VALUE" not in header:
        raise InputError(f"{source}: the reply is not SDMX-CSV, as it lacks TIME_PERIOD or OBS_VALUE.")
    time, value = header.index("TIME_PERIOD"), header.index("OBS_VALUE")
    # The IMF adds rows that only describe the flow or a series.
    if not (rows := [row for row in rows[1:] if cell_text(row, time)]):
        raise NoSeriesError(f"{source}: {EMPTY}.")
    dimensions = [i for i in range(time) if header[i] not in _NO_DIMENSION]
    keys = [tuple(cell_text(row, i) for i in dimensions) for row in rows]
    names = _short_names(set(keys), query, [one for one in map(query_of, peers) if one])
    titles = [column_texts(rows, header.index(name)) for name in _TITLES if name in header]
    titles.append([".".join([query.short_flow, *key]) for key in keys])
    return [Row(1, ["date", "value", "series", "title"])] + [
        Row(row.number, [row.cells[time], cell_text(row, value), names[key], next(filter(None, own))])
        for row, key, *own in zip(rows, keys, *titles, strict=True)
    ]


def _short_names(keys: set[Key], query: Query, peers: Sequence[Query]) -> dict[Key, str]:
    """The flow, and the codes that were listed, or that tell a series from the others of that flow."""
    peers = [one for one in peers if one.short_flow == query.short_flow]
    asked = zip(*(one.key.split(".") for one in [query, *peers] if one[:2] == query[:2]), strict=False)
    shown = {i for i, codes in enumerate(asked) if len(set(codes)) > 1 or "+" in codes[0]}
    for i in range(max(map(len, keys))):
        if len({key[: i + 1] for key in keys}) > len({key[:i] for key in keys}):
            shown.add(i)
    start = [query.service] * any(one.service != query.service for one in peers) + [query.short_flow]
    return {key: "_".join(start + [code for i, code in enumerate(key) if i in shown]) for key in keys}
