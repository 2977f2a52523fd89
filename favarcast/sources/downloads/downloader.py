"""The content of a remote source: from its server if that gives a good answer, or from the cache."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from itertools import count

from favarcast.errors import InputError, Notes, TryLaterError
from favarcast.sources.downloads.addresses import Address, addresses, asks_for_newest, is_remote
from favarcast.sources.downloads.cache import Cache, Copy
from favarcast.sources.downloads.redaction import HIDDEN, redacted
from favarcast.sources.downloads.settings import DownloadSettings

# How far back the newest vintage is looked for.
_MONTHS_ONLINE, _MONTHS_OFFLINE = 12, 360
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

    def fetch(self, source: str) -> tuple[str, bytes] | None:
        """A name that is safe to show, and the content. None for a source that is not remote."""
        if not is_remote(source):
            return None
        if source in self.pinned:
            return source, pinned_content(source, self.pinned[source], self.settings.cache)
        name, content = self._from_cache(source) if self.offline else self._from_server(source)
        # Addresses that differ only in their hidden parts still need names of their own.
        numbered = (name if number == 1 else f"{name}#{number}" for number in count(1))
        name = next(one for one in numbered if one not in self._names)
        self._names.add(name)
        return name, content

    @property
    def _cache(self) -> Cache:
        return Cache(self.settings.cache)

    def _from_cache(self, source: str) -> tuple[str, bytes]:
        for address in addresses(source, self.settings, date.today(), _MONTHS_OFFLINE):
            if kept := self._cache.copy_of(address.url):
                if asks_for_newest(source):
                    self.notes.add(f"Offline, {source} is {address.name}, the newest vintage in the cache")
                return address.name, kept.content
        name = source if asks_for_newest(source) else address.name
        raise TryLaterError(
            f"{name}: the cache has no copy. Run the command once without --offline. {_OWN_FILE}"
        )

    def _from_server(self, source: str) -> tuple[str, bytes]:
        from favarcast.sources.downloads.transfer import NotPublishedError, TransferError, download

        for address in addresses(source, self.settings, date.today(), _MONTHS_ONLINE):
            kept = self._cache.copy_of(address.url)
            try:
                copy = download(address, kept, self.settings)
            except TransferError as error:
                reason = str(error)
                # What was published once is not passed over for an older vintage.
                if isinstance(error, NotPublishedError) and not kept:
                    continue
                raise _failed(address, reason, kept) from None
            if copy != kept:
                self._check(address, copy, kept)
                self._cache.keep(address.url, copy, self.notes)
            return address.name, copy.content
        if asks_for_newest(source):
            raise TryLaterError(
                f"{source}: no vintage of the last {_MONTHS_ONLINE} months is published: {reason}. "
                "Try again later, or check downloads.fred_md_url."
            )
        raise _failed(address, reason, None)

    def _check(self, address: Address, copy: Copy, kept: Copy | None) -> None:
        try:
            self.read(copy.content, address.name, Notes())
        except InputError as error:
            # The reader quotes cells, and a server that refuses a key often repeats it.
            secret = HIDDEN in redacted(address.url)
            cause = "save it as a file and ingest that to see why" if secret else str(error).rstrip(".")
        else:
            return
        raise _failed(address, f"the answer cannot be read as data ({cause})", kept)


def pinned_content(name: str, digest: str, cache: str | None) -> bytes:
    if (content := Cache(cache).content(digest)) is None:
        raise InputError(
            f"{name}: the copy that was used (SHA-256 {digest}) is not in the cache. Restore the cache, "
            "or download it again with `favarcast ingest`."
        )
    return content


def _failed(address: Address, reason: str, kept: Copy | None) -> TryLaterError:
    way_out = "add --offline to use the copy in the cache" if kept else "check the name or address"
    return TryLaterError(
        f"{address.name}: the download failed: {reason}. Try again later, or {way_out}. {_OWN_FILE}"
    )
