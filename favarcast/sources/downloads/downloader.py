"""The content of a remote source: from its server if that gives a good answer, or from the cache."""

from ast import literal_eval
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from hashlib import sha256
from itertools import count

from favarcast.errors import FavarcastError, InputError, Notes, TryLaterError
from favarcast.sources import sdmx
from favarcast.sources.downloads.addresses import (
    Address,
    addresses,
    asks_for_newest,
    is_remote,
    vintage_names,
)
from favarcast.sources.downloads.cache import Cache, Copy
from favarcast.sources.downloads.redaction import HIDDEN, URL, redacted
from favarcast.sources.downloads.settings import DownloadSettings
from favarcast.sources.reading import NoSeriesError
from favarcast.sources.vintages.members import by_month, file_list, vintage_files

# How far back the newest vintage is looked for.
_MONTHS_ONLINE, _MONTHS_OFFLINE = 12, 360
VINTAGES_OF = "the vintages of "  # starts the name under which the list of their digests is pinned
_OWN_FILE = "If you have it as a file, name that after the command, with the pipeline's other sources."


@dataclass
class Downloader:
    settings: DownloadSettings
    notes: Notes
    # Given content and its name, raises InputError unless it holds data.
    read: Callable[[bytes, str, Notes], object]
    offline: bool = False
    # Digests by name: these sources are the very copies that an earlier run had.
    pinned: Mapping[str, str] = field(default_factory=dict)
    _names: set[str] = field(default_factory=set)
    _archives: dict[str, dict[str, bytes]] = field(default_factory=dict)  # by address, then by month
    _reason: str = ""  # why the last address gave nothing

    def fetch(self, source: str) -> tuple[str, bytes] | None:
        """A name that is safe to show, and the content. None for a source that is not remote."""
        if not is_remote(source):
            return None
        if source in self.pinned:
            return source, pinned_content(source, self.pinned[source], self.settings.cache)
        if not (found := self._first_found(candidates := self._addresses(source))):
            raise self._absent(source if asks_for_newest(source) else candidates[0].name)
        name, content = found
        if self.offline and asks_for_newest(source):
            self.notes.remark(f"Offline, {source} is {name}, the newest vintage in the cache")
        # Addresses that differ only in their hidden parts still need names of their own.
        numbered = (name if number == 1 else f"{name}#{number}" for number in count(1))
        name = next(one for one in numbered if one not in self._names)
        self._names.add(name)
        return name, content

    def vintages(self, source: str) -> dict[str, bytes]:
        """The files, by name, of a span of the publisher's vintages or of the archive at an address."""
        if pinned := self.pinned.get(VINTAGES_OF + source):
            listed = literal_eval(pinned_content(source, pinned, self.settings.cache).decode())
            return {name: pinned_content(name, digest, self.settings.cache) for name, digest in listed}
        if not URL.match(source):
            files = self._published(vintage_names(source, date.today()))
        elif HIDDEN in redacted(source):
            raise InputError("the address may hold a key. Download it, and name the file.")
        else:
            archive = self._content(replace(self._addresses(source)[0], kind="archive"))
            files = dict(vintage_files(source, archive)) if archive else {}
        if not files:
            raise self._absent(source)
        self._pin(file_list({name: self._pin(content) for name, content in files.items()}))
        return files

    @property
    def _cache(self) -> Cache:
        return Cache(self.settings.cache)

    def _addresses(self, source: str) -> list[Address]:
        return list(
            addresses(
                source, self.settings, date.today(), _MONTHS_OFFLINE if self.offline else _MONTHS_ONLINE
            )
        )

    def _published(self, names: list[str]) -> dict[str, bytes]:
        files, misses = {}, 0
        for name in names:
            candidates = self._addresses(name)
            # After a year without any, asking for each month's own file would only burden the server.
            own = [one for one in candidates if one.kind == "file"] * (self.offline or misses < 12)
            misses += 1
            if found := self._first_found([one for one in candidates if one.kind == "archive"] + own):
                files[name], misses = found[1], 0
        self.notes.add("These vintages were not found", sorted(set(names[1:]) - files.keys()))
        return files

    def _first_found(self, candidates: Iterable[Address]) -> tuple[str, bytes] | None:
        """None if no address has it, or offline if the cache has not."""
        lost = None
        for address in candidates:
            # What was published once is not passed over for an older issue, but may be in an archive now.
            if lost and address.kind != "archive":
                continue
            if content := self._member(address) if address.kind == "archive" else self._content(address):
                return address.name, content
            if address.kind != "archive" and self._cache.copy_of(address.url):
                lost = _failed(address.name, self._reason, is_kept=True)
        if lost:
            raise lost
        return None

    def _member(self, address: Address) -> bytes | None:
        if address.url not in self._archives:
            content = self._content(address)
            self._archives[address.url] = by_month(address.name, content) if content else {}
        if member := self._archives[address.url].get(address.name[-7:]):
            self._pin(member)
        return member

    def _pin(self, content: bytes) -> str:
        """Keep what is no download of its own under its digest, by which `verify` finds it."""
        if self._cache.content(digest := sha256(content).hexdigest()) is None:
            self._cache.keep(digest, Copy(content, {}), self.notes)
        return digest

    def _content(self, address: Address) -> bytes | None:
        from favarcast.sources.downloads import transfer

        kept = self._cache.copy_of(address.url)
        if self.offline:
            return kept.content if kept else None
        try:
            if (copy := transfer.download(address, kept, self.settings)) != kept:
                if fault := self._fault(address, copy.content):
                    raise (transfer.RefusedError if fault == sdmx.EMPTY else transfer.TransferError)(fault)
                self._cache.keep(address.url, copy, self.notes)
        except transfer.NotPublishedError as error:
            self._reason = str(error)
            return None
        except transfer.TransferError as error:
            if isinstance(error, transfer.RefusedError) and not kept:
                raise InputError(f"{address.name}: {error}. Check it on the publisher's site.") from None
            raise _failed(address.name, str(error), is_kept=bool(kept)) from None
        return copy.content

    def _fault(self, address: Address, content: bytes) -> str | None:
        try:
            if address.kind == "archive":
                by_month(address.name, content)
            else:
                self.read(content, address.name, Notes())
        except InputError as error:
            if address.kind == "archive":
                return "the answer is no whole zip or tar archive within the limits"
            if address.kind == "sdmx" and isinstance(error, NoSeriesError):
                return sdmx.EMPTY
            # The reader quotes cells, and a server that refuses a key often repeats it.
            secret = address.kind != "sdmx" and HIDDEN in redacted(address.url)
            cause = "save it as a file and ingest that to see why" if secret else str(error).rstrip(".")
            return f"the answer cannot be read as data ({cause})"
        return None

    def _absent(self, name: str) -> FavarcastError:
        if self.offline:
            return TryLaterError(f"{name}: the cache has no copy. Run once without --offline. {_OWN_FILE}")
        if asks_for_newest(name):
            return TryLaterError(
                f"{name}: no vintage of the last {_MONTHS_ONLINE} months is published: {self._reason}. "
                "Try again later, or check downloads.fred_md_url."
            )
        # A vintage that is not out two months on will not come by waiting.
        if asks_for_newest(name[:7]) and name[8:15] < f"{date.today() - timedelta(62):%Y-%m}":
            return InputError(
                f"{name} is not published, on its own or in the archives, which begin in 1999-08 (FRED-MD) "
                f"and 2018-05 (FRED-QD). Check the month and downloads.fred_md_url. {_OWN_FILE}"
            )
        return _failed(name, self._reason, is_kept=False)


def pinned_content(name: str, digest: str, cache: str | None) -> bytes:
    if (content := Cache(cache).content(digest)) is None:
        raise InputError(
            f"{name}: the copy that was used (SHA-256 {digest}) is not in the cache. Restore the cache, "
            "or download it again with `favarcast ingest`."
        )
    return content


def _failed(name: str, reason: str, *, is_kept: bool) -> TryLaterError:
    way_out = "add --offline to use the copy in the cache" if is_kept else "check the name or address"
    return TryLaterError(f"{name}: the download failed: {reason}. Try again later, or {way_out}. {_OWN_FILE}")
