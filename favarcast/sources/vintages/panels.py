"""A folder or an archive of vintages, as panels in the order of their publication."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from hashlib import sha256
from itertools import groupby
from pathlib import Path, PurePosixPath

import numpy as np

from favarcast.errors import InputError, Notes
from favarcast.panel.calendar import Frequency
from favarcast.panel.panel import Panel
from favarcast.sources.vintages.columns import column_vintages
from favarcast.sources.vintages.members import joint_digest, vintage_files
from favarcast.sources.vintages.publication import is_corrected, publication_date

MOST_VALUES = 60_000_000
_NOT_DATA = (".md", ".pdf", ".html", ".json", ".toml", ".doc", ".docx", ".py", ".r", ".sha256")

# From a file's content and name to its panel.
Reader = Callable[[bytes, str, Notes], Panel]


@dataclass(frozen=True, eq=False)
class Vintage:
    name: str
    published: date
    panel: Panel
    dated_by_name: bool

    @property
    def month(self) -> int:
        """That of its publication, as a monthly period."""
        return Frequency.MONTHLY.period_of(self.published)


@dataclass(frozen=True, eq=False)
class Vintages:
    published: tuple[Vintage, ...]  # the oldest first
    sha256: str

    @property
    def by_origin(self) -> dict[int, Vintage]:
        """Each vintage that reaches further than all before it, by its last period."""
        serving: dict[int, Vintage] = {}
        for vintage in self.published:
            if not serving or vintage.panel.last > next(reversed(serving)):
                serving[vintage.panel.last] = vintage
        return serving


def read_vintages(
    path: Path | str, read: Reader, notes: Notes, downloaded: Mapping[str, bytes] | None = None
) -> Vintages:
    vintages, digests, values, failures = [], {}, 0, {}
    for name, content in downloaded.items() if downloaded else vintage_files(path):
        digests[name] = sha256(content).hexdigest()
        try:
            found = _vintages(name, content, read, notes)
        except InputError as error:
            failures[name], found = error, []
        vintages += found
        values += sum(vintage.panel.levels.size for vintage in found)
        if values > MOST_VALUES:
            raise InputError(
                f"{path} holds over {MOST_VALUES:,} values. Keep only the vintages and series that you need."
            )
    corrected = {one.published for one in vintages if is_corrected(one.name)}
    for name, failure in failures.items():
        if publication_date(name) not in corrected:
            raise failure
    if not vintages:
        raise InputError(f"{path} holds no data. Put one file a vintage in it.")
    return Vintages(tuple(_in_order(vintages, notes)), joint_digest(digests))


def vintages_digest(path: Path) -> str:
    return joint_digest({name: sha256(content).hexdigest() for name, content in vintage_files(path)})


def _vintages(name: str, content: bytes, read: Reader, notes: Notes) -> list[Vintage]:
    published, own, panel = publication_date(name), Notes(), None
    try:
        if PurePosixPath(name).suffix.lower() not in _NOT_DATA:
            panel = read(content, name, own)
    except InputError:
        if published:
            raise
    if panel is None:
        notes.add("These files among the vintages hold no data that can be read, and are left out", [name])
        return []
    for message, series in own.series_by_message.items():
        # Without the file's name, what is true of every vintage is said once.
        notes.add(f"In the vintages: {message.removeprefix(name).lstrip(':, ')}", series or None)
    if dated := column_vintages(panel) or ([(name, published, panel)] if published else []):
        return [
            Vintage(one, day, _as_published(data, one, day), dated_by_name=True) for one, day, data in dated
        ]
    notes.add("These vintages have no date in their names, and are dated by their last period", [name])
    return [Vintage(name, panel.frequency.timestamps([panel.last + 1])[0].item().date(), panel, False)]


def _as_published(panel: Panel, name: str, published: date) -> Panel:
    """Without the few early values, such as interest rates, of a period that had not ended by then."""
    current, known = panel.frequency.period_of(published), (~np.isnan(panel.levels)).sum(axis=1)
    rows = np.flatnonzero(
        (known > 0) & ((panel.first + np.arange(len(known)) < current) | (2 * known > known.max()))
    )
    last = panel.first + int(rows.max(initial=0))
    if last > current:
        raise InputError(
            f"the name {name} says that it was published in {published:%Y-%m}, but its "
            f"data runs to {panel.frequency.label(last)}. Name each file by the month of its publication."
        )
    return replace(panel, levels=panel.levels[: last - panel.first + 1])


def _in_order(vintages: list[Vintage], notes: Notes) -> Iterator[Vintage]:
    """One vintage a date: a corrected issue stands in for the first, and a dated name for one without."""
    dated = {vintage.panel.last for vintage in vintages if vintage.dated_by_name}
    ranked = sorted(
        (one for one in vintages if one.dated_by_name or one.panel.last not in dated),
        key=lambda one: (one.published, one.panel.last, not is_corrected(one.name), one.name),
    )
    used = set()
    for _, (best, *others) in groupby(ranked, lambda one: (one.published, one.panel.last)):
        for other in others:
            if is_corrected(other.name) == is_corrected(best.name) and not _alike(best.panel, other.panel):
                raise InputError(
                    f"{best.name} and {other.name} differ, but are both the vintage of "
                    f"{best.published:%Y-%m}. Remove one, or if they are files, put the day in their names, "
                    "as in 2020-03-15."
                )
        used.add(best.name)
        yield best
    notes.add(
        "These vintages are left out for another file of the same date",
        sorted(one.name for one in vintages if one.name not in used),
    )


def _alike(one: Panel, other: Panel) -> bool:
    return one.names == other.names and np.array_equal(one.levels, other.levels, equal_nan=True)
