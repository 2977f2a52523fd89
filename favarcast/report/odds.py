"""The events and their probabilities, in words."""

import math
import re
from dataclasses import dataclass

import pandas as pd

from favarcast.report import Record
from favarcast.report.text import MISSING

_MEASURES = {None: "", "yoy ": " year on year", "growth ": " annualised growth"}
_RELATIONS = {">": "above", "<": "below", ">=": "at least", "<=": "at most"}
_WHEN = {"at": "in", "by": "at some time by", "from": "throughout"}


@dataclass(frozen=True)
class Odds:
    event: str
    probability: float
    words: str

    @property
    def text(self) -> str:
        """A thousand paths cannot show that anything is impossible."""
        if math.isnan(self.probability):
            return MISSING
        per_cent = round(100 * self.probability)
        return "<1%" if per_cent < 1 else ">99%" if per_cent > 99 else f"{per_cent}%"


def odds_of(table: pd.DataFrame, record: Record) -> list[Odds]:
    """In the order of the pipeline."""
    places = {name: place for place, name in enumerate(record["pipeline"].get("events", {}))}
    names = "|".join(map(re.escape, sorted(record["data"]["codes"], key=len, reverse=True)))
    statement = re.compile(rf"(yoy |growth )??({names}) ([<>]=?) (\S+) (at|by|from) ")
    rows = zip(table["event"], table["probability"], table["definition"], strict=True)
    odds = [Odds(event, probability, statement.sub(_in_words, text)) for event, probability, text in rows]
    return sorted(odds, key=lambda one: places.get(one.event, 0))


def _in_words(match: re.Match[str]) -> str:
    measure, series, relation, value, when = match.groups()
    return f"{series}{_MEASURES[measure]} {_RELATIONS[relation]} {value}{'%' * bool(measure)} {_WHEN[when]} "
