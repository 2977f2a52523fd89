"""The heats of a race: from the store where it has them, and from the workers where it has not."""

from collections.abc import Generator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import groupby

from favarcast.evaluation.entries import Store, decode, encode
from favarcast.evaluation.keys import OriginKeys, model_key
from favarcast.evaluation.race import Heat, Lane, Race, join_lanes, run_lanes
from favarcast.evaluation.real_time import scratch_copy
from favarcast.panel.window import Timeline
from favarcast.workers.tasks import Workers

# By origin, what stands in for the race's own timeline.
Timelines = Mapping[int, Timeline]


class Runner:
    def __init__(self, workers: Workers, store: Store | None = None, seed: int = 0) -> None:
        self._workers, self._store, self._seed = workers, store, seed
        self._asked: set[int] = set()
        self._computed: set[int] = set()

    @property
    def tally(self) -> dict[str, int]:
        """The origins asked for so far. One is computed if any of its models was."""
        return {"reused": len(self._asked - self._computed), "computed": len(self._computed)}

    def heats(
        self, race: Race, origins: Sequence[int], vintages: Timelines | None = None
    ) -> Generator[Heat, None, None]:
        """Yield the heat of each origin, in order, keeping each as it arrives."""
        self._asked.update(origins)
        vintages = vintages or {}
        shelf = _Shelf(race, origins, vintages, self._store, self._seed)
        missing = [shelf.missing(origin) for origin in origins]
        tasks = [
            (origin, names, vintages.get(origin))
            for origin, names in zip(origins, missing, strict=True)
            if names
        ]
        with closing(self._workers.map(_run_task, race, tasks, "Origins")) as answers:
            for origin, names in zip(origins, missing, strict=True):
                # Entries are read a second time here, so that only one origin's are in memory.
                lanes = shelf.read(origin) if len(names) < len(race.models) else {}
                new = next(answers) if names else {}
                if lost := [name for name in race.models if name not in lanes and name not in new]:
                    new |= _run_task(race, (origin, lost, vintages.get(origin)))
                if new:
                    self._computed.add(origin)
                    shelf.write(origin, new)
                yield join_lanes(race, lanes | new)
            # Lets the workers finish in good order: to be closed early is their sign to abort.
            next(answers, None)


def _run_task(race: Race, task: tuple[int, Sequence[str], Timeline | None]) -> dict[str, Lane]:
    """A vintage travels with its task, so that no worker holds them all."""
    origin, names, vintage = task
    return run_lanes(_on(race, vintage) if vintage else race, (origin, names))


def _on(race: Race, vintage: Timeline) -> Race:
    return replace(race, timeline=scratch_copy(vintage))


class _Shelf:
    """One race's part of the store, by origin and model name."""

    def __init__(
        self, race: Race, origins: Sequence[int], vintages: Timelines, store: Store | None, seed: int
    ) -> None:
        self._race, self._store = race, store
        if store:
            self._origins: dict[int, str] = {}
            for vintage, group in groupby(origins, vintages.get):
                keys = OriginKeys(_on(race, vintage) if vintage else race, seed)
                self._origins |= {origin: keys.key(origin) for origin in group}
            self._models = {name: model_key(model) for name, model in race.models.items()}

    def missing(self, origin: int) -> tuple[str, ...]:
        kept = self._entries(origin)
        return tuple(name for name in self._race.models if name not in kept)

    def read(self, origin: int) -> dict[str, Lane]:
        return {name: decode(entry, self._race) for name, entry in self._entries(origin).items()}

    def write(self, origin: int, lanes: dict[str, Lane]) -> None:
        if self._store:
            entries = {self._models[name]: encode(lane) for name, lane in lanes.items()}
            self._store.put(self._origins[origin], entries)

    def _entries(self, origin: int) -> dict[str, bytes]:
        if not self._store:
            return {}
        kept = self._store.get(self._origins[origin], self._models.values())
        return {name: kept[key] for name, key in self._models.items() if key in kept}
