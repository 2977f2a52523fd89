"""`evaluate.outside`: reading others' forecasts, and the origin that each belongs to."""

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Callable, Collection, Sequence
from datetime import date

from favarcast.errors import Notes
from favarcast.panel.calendar import Frequency
from favarcast.pipeline.inputs.loader import Loader
from favarcast.sources.outside import Outside, OutsideForecast, load_outside
from favarcast.sources.vintages import Vintages


def load_forecasts(sources: Sequence[str], loader: Loader) -> Outside:
    return load_outside(sources, loader.notes, loader.pipeline.data.read, loader.fetch, plain=False)


def note_misspelt_targets(
    key: str, outside: Outside, targets: Collection[str], series: Collection[str], notes: Notes
) -> None:
    """A file may hold any other series, so only a name that has a target's letters and digits is doubted."""
    written = {one.target for file in outside.forecasts.values() for one in file if one.target}
    by_letters = {_letters(name): name for name in targets}
    notes.add(
        f"{key}: forecasts under these names are left out. Write each exactly as the target's",
        [
            f'"{name}" for "{by_letters[_letters(name)]}"'
            for name in sorted(written - set(series))
            if _letters(name) in by_letters
        ],
    )


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


def origin_finder(frequency: Frequency, vintages: Vintages | None) -> Callable[[OutsideForecast], int | None]:
    """A function that gives the last period of data that the models may see for a forecast.

    An `origin` names that period. A `vintage_date` says when the forecast was made, which is later.
    """
    serving = vintages.by_origin if vintages else {}
    origins, days = list(serving), [one.published for one in serving.values()]

    def published_by(day: date) -> int | None:
        """An older vintage would handicap the models, so it must be of that period or the one before."""
        newest = bisect_right(days, day) - 1
        recent = newest >= 0 and frequency.period_of(day) - frequency.period_of(days[newest]) <= 1
        return origins[newest] if recent else None

    def origin_of(forecast: OutsideForecast) -> int | None:
        if forecast.dated is None:
            return None
        day, months = forecast.dated
        if forecast.is_vintage_date:
            return published_by(day) if vintages else frequency.period_of(day) - 1
        if not months:  # Tables date a period by a day in it.
            return frequency.period_of(day)
        return (Frequency.MONTHLY.period_of(day) + months) // frequency.months - 1

    return origin_of
