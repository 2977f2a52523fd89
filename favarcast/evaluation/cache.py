"""The cache of finished origins: its interface, its keys and its format."""

import json
from collections.abc import Collection, Mapping, Sequence
from hashlib import sha256
from itertools import groupby
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from favarcast.evaluation.origin import Race
from favarcast.models.base import Model
from favarcast.models.prediction import Prediction, Status
from favarcast.numerics import Array
from favarcast.panel.horizons import Horizons
from favarcast.panel.window import Timeline


class Store(Protocol):
    """Entries by the keys of an origin and a model. It may forget or refuse any, but alters none."""

    def get(self, origin: str, models: Collection[str]) -> dict[str, bytes]:
        """Those of these models' entries that are kept and whole."""

    def put(self, origin: str, entries: Mapping[str, bytes]) -> None:
        """Keep these beside the origin's other entries."""


class MemoryStore:
    """Keeps entries for the length of one command."""

    def __init__(self) -> None:
        self._entries: dict[str, dict[str, bytes]] = {}

    def get(self, origin: str, models: Collection[str]) -> dict[str, bytes]:
        return {model: entry for model, entry in self._entries.get(origin, {}).items() if model in models}

    def put(self, origin: str, entries: Mapping[str, bytes]) -> None:
        self._entries.setdefault(origin, {}).update(entries)


class Cache:
    """One backtest's part of a store, by origin and model name."""

    def __init__(
        self, race: Race, origins: Sequence[int], vintages: Mapping[int, Timeline], store: Store
    ) -> None:
        self._race, self._store = race, store
        self._models = {
            name: _model_key(model, race.horizons_of(name)) for name, model in race.models.items()
        }
        self._origins: dict[int, str] = {}
        for vintage, group in groupby(origins, vintages.get):
            keys = _OriginKeys(race, vintage.scratch_copy() if vintage else race.timeline)
            self._origins |= {origin: keys.key(origin) for origin in group}

    def entries(self, origin: int) -> dict[str, bytes]:
        kept = self._store.get(self._origins[origin], self._models.values())
        return {name: kept[key] for name, key in self._models.items() if key in kept}

    def read(self, origin: int) -> dict[str, Prediction]:
        return {name: _decode(entry, len(self._race.targets)) for name, entry in self.entries(origin).items()}

    def write(self, origin: int, made: Mapping[str, Prediction]) -> None:
        self._store.put(
            self._origins[origin], {self._models[name]: _encode(one) for name, one in made.items()}
        )


def _encode(made: Prediction) -> bytes:
    """A line of JSON, empty if there is nothing to say, and then the numbers bit for bit."""
    notes, status = made.notes, made.status
    codes = [] if status.ok.all() else status.codes.tolist()
    said = [status.reasons, codes, notes.series_by_message, sorted(notes.remarks)]
    words = json.dumps(said).encode() if codes or notes.series_by_message else b""
    return (
        words
        + b"\n"
        + np.column_stack([made.proportional, made.last_levels, made.values]).astype("<f8").tobytes()
    )


def _decode(entry: bytes, targets: int) -> Prediction:
    words, _, content = entry.partition(b"\n")
    numbers = np.frombuffer(content, dtype="<f8").reshape(targets, -1)
    made = Prediction(numbers[:, 3:], np.empty((0, targets)))
    made.proportional, made.last_levels = numbers[:, 0] == 1, numbers[:, 1:3]
    if words:
        reasons, codes, made.notes.series_by_message, remarks = json.loads(words)
        made.notes.remarks = set(remarks)
        if codes:
            made.status = Status(np.array(codes, dtype=np.uint16), reasons)
    return made


def _model_key(model: Model, horizons: Horizons) -> str:
    """The model's settings, whatever the user calls it."""
    return sha256(f"{model.identity()} {horizons}".encode()).hexdigest()[:32]


class _OriginKeys:
    """The window's content, and all else that the models at an origin have in common."""

    def __init__(self, race: Race, timeline: Timeline) -> None:
        self._timeline, panel = timeline, timeline.panel
        common = panel.names, panel.frequency, timeline.cleaning, race.targets, timeline.seed
        declared = [(one.bounds, one.breaks, one.year_on_year) for one in panel.series]
        self._common = sha256(
            repr((common, declared, panel.strides, panel.codes)).encode() + panel.weights.tobytes()
        )
        # Hashing each window in full would cost a tenth of the run, so a row is hashed when it changes.
        self._bits = np.zeros((len(panel.levels), 2 * len(panel.names)), dtype=np.uint64)
        self._digests = np.tile(_row_digest(np.zeros(2 * len(panel.names))), (len(panel.levels), 1))

    def key(self, origin: int) -> str:
        digest = self._common.copy()
        digest.update(f"{origin} ".encode())
        if origin >= self._timeline.start:
            values = np.hstack(self._timeline.known_at(origin))
            stop = origin - self._timeline.panel.first + 1
            bits, digests = self._bits[stop - len(values) : stop], self._digests[stop - len(values) : stop]
            for row in np.flatnonzero((bits != values.view(np.uint64)).any(axis=1)):
                bits[row], digests[row] = values[row].view(np.uint64), _row_digest(values[row])
            digest.update(digests.tobytes())
        return digest.hexdigest()


def _row_digest(row: Array) -> NDArray[np.uint8]:
    # A NaN has many bit patterns, and they all mean a gap.
    return np.frombuffer(sha256(np.where(np.isnan(row), np.nan, row).tobytes()).digest(), dtype=np.uint8)
