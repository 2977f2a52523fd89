"""Lanes as bytes, and what is asked of the place that keeps them."""

import json
from collections.abc import Collection, Mapping
from typing import Protocol

import numpy as np

from favarcast.errors import Notes
from favarcast.evaluation.race import Lane, Race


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


def encode(lane: Lane) -> bytes:
    """A line of JSON, empty if there is nothing to say, and then the forecasts bit for bit."""
    notes = lane.notes.series_by_message
    words = json.dumps([lane.remarks, notes]).encode() if lane.remarks or notes else b""
    return words + b"\n" + lane.values.astype("<f8", copy=False).tobytes()


def decode(entry: bytes, race: Race) -> Lane:
    words, _, numbers = entry.partition(b"\n")
    notes = Notes()
    remarks, notes.series_by_message = json.loads(words) if words else ({}, {})
    return Lane(np.frombuffer(numbers, dtype="<f8").reshape(len(race.targets), -1), remarks, notes)
