"""Running a backtest's origins: from the cache where it has them, and on the workers where it has not."""

from collections.abc import Iterator, Sequence
from contextlib import closing

from favarcast.evaluation.backtest import Backtest
from favarcast.evaluation.cache import Cache, Store
from favarcast.evaluation.origin import Race, forecast_origin
from favarcast.evaluation.real_time import NO_VINTAGE, RealTime
from favarcast.models.prediction import Prediction
from favarcast.workers.tasks import Workers


class Runner:
    def __init__(self, workers: Workers, store: Store | None = None) -> None:
        self._workers, self._store = workers, store
        self._asked: set[int] = set()
        self._computed: set[int] = set()

    @property
    def tally(self) -> dict[str, int]:
        """The origins asked for so far. One is computed if any of its models was."""
        return {"reused": len(self._asked - self._computed), "computed": len(self._computed)}

    def backtest(self, race: Race, origins: Sequence[int], real_time: RealTime | None = None) -> Backtest:
        return Backtest.of(race, origins, self._predictions(race, origins, real_time))

    def _predictions(
        self, race: Race, origins: Sequence[int], real_time: RealTime | None
    ) -> Iterator[dict[str, Prediction]]:
        """Those of each origin, in order. Each is kept as it arrives."""
        vintages = {one: vintage for one in origins if real_time and (vintage := real_time.timeline(one))}
        seen = list(vintages) if real_time else origins
        self._asked.update(seen)
        cache = Cache(race, seen, vintages, self._store) if self._store else None
        missing = {}
        for origin in seen:
            kept = cache.entries(origin) if cache else {}
            missing[origin] = [name for name in race.models if name not in kept]
        tasks = [(origin, names, vintages.get(origin)) for origin, names in missing.items() if names]
        with closing(self._workers.map(forecast_origin, race, tasks, "Origins")) as answers:
            for origin in origins:
                if origin not in missing:
                    yield race.blank(NO_VINTAGE)
                    continue
                # Entries are read a second time here, so that only one origin's are in memory.
                old = cache.read(origin) if cache and len(missing[origin]) < len(race.models) else {}
                new = next(answers) if missing[origin] else {}
                if lost := [name for name in race.models if name not in old and name not in new]:
                    new |= forecast_origin(race, (origin, lost, vintages.get(origin)))
                if new:
                    self._computed.add(origin)
                    if cache:
                        cache.write(origin, new)
                yield old | new
            # Lets the workers finish in good order: to be closed early is their sign to abort.
            next(answers, None)
