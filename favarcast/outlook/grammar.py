"""The grammar of events and of a scenario's conditions. A text is only ever matched, never run as code.

clause:    [measure] SERIES relation NUMBER [+- NUMBER] when, and several are joined by `and`
NUMBER:    2.5 | last | 1.5 * last | last + 0.5
when:      at PERIOD | from PERIOD to PERIOD | by PERIOD
PERIOD:    2026-12 | 2026Q4 | 2026 | +3
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from math import isfinite
from typing import Literal, NamedTuple, cast

from favarcast.errors import InputError, series_suggestion
from favarcast.panel.calendar import Frequency
from favarcast.panel.views import MEASURES, Measure

Kind = Literal["event", "condition"]
Relation = Literal["<", "<=", ">", ">=", "="]
When = Literal["at", "from", "by"]

_END = r"(?![\w.,])"
_SIZE = r"(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?"
_NUMBER = rf"[+\-−]?{_SIZE}{_END}"
_RELATION = r"(?:<=|>=|==|[<>=≤≥])"
_SPELLINGS = {"≤": "<=", "≥": ">=", "==": "="}
_PERIODS = {
    Frequency.MONTHLY: r"\d{4}[-M](?:0?[1-9]|1[0-2])",
    Frequency.QUARTERLY: r"\d{4}-?Q[1-4]",
    Frequency.ANNUAL: r"\d{4}",
}


class Word(NamedTuple):
    text: str
    start: int


@dataclass(frozen=True)
class Sentence:
    """An event or a condition as the user wrote it, with what an error about it needs."""

    text: str
    kind: Kind
    key: str  # as in "events.recession"
    example: str  # a valid one for this data

    def error(self, word: Word, problem: str) -> InputError:
        line = re.sub(r"\s", " ", self.text)
        return InputError(
            f"{self.key}: {problem}\n    {line}\n    {' ' * word.start}{'^' * max(len(word.text), 1)}\n"
            f'A valid {self.kind}: "{self.example}".'
        )


@dataclass(frozen=True)
class Period:
    word: Word
    frequency: Frequency | None  # None for +N
    number: int


@dataclass(frozen=True)
class Clause:
    """Its number is `constant + times_last × last`."""

    measure: Word | None
    series: str
    relation: Relation
    constant: float
    times_last: float
    number: Word
    spread: float
    when: When
    periods: tuple[Period, ...]
    text: str  # as it was written

    @property
    def measured_as(self) -> Measure:
        return cast("Measure", self.measure.text.lower()) if self.measure else "level"


def parse(sentence: Sentence, labels: Mapping[str, str]) -> list[Clause]:
    """`labels` has every series that may be named."""
    reader = _Reader(sentence, labels)
    clauses = [reader.clause()]
    while reader.take(r"and\b"):
        clauses.append(reader.clause())
    if reader.next_word().text:
        raise reader.expected('"and" or the end')
    return clauses


class _Reader:
    def __init__(self, sentence: Sentence, labels: Mapping[str, str]) -> None:
        self._sentence, self._text, self._labels, self._at = sentence, sentence.text, labels, 0

    def take(self, pattern: str) -> Word | None:
        start = self.next_word().start
        if not (match := re.compile(pattern, re.IGNORECASE).match(self._text, start)):
            return None
        self._at = match.end()
        return Word(match[0], start)

    def next_word(self) -> Word:
        rest = self._text[self._at :].lstrip()
        return Word(rest.split(maxsplit=1)[0] if rest else "", len(self._text) - len(rest))

    def expected(self, what: str) -> InputError:
        word = self.next_word()
        found = f'found "{word.text}"' if word.text else "the text ends"
        return self._sentence.error(word, f"expected {what}, but {found}.")

    def clause(self) -> Clause:
        begin = self.next_word().start
        measure, series = self._subject()
        relation, start = self._relation(), self.next_word().start
        constant, times_last = self._value()
        number = Word(self._text[start : self._at], start)
        spread, (when, periods) = self._spread(), self._when()
        text = self._text[begin : self._at]
        return Clause(measure, series, relation, constant, times_last, number, spread, when, periods, text)

    def _subject(self) -> tuple[Word | None, str]:
        """A name may hold any word or symbol, so the known names are tried before anything else."""
        if series := self._series():
            return None, series
        measure = self.take(rf"(?:{'|'.join(MEASURES)})(?=\s)")
        if series := self._series():
            return measure, series
        raise self._no_series()

    def _series(self) -> str | None:
        """The longest name, bare or in quotes, that a relation follows."""
        start, follows = self.next_word().start, re.compile(rf"\s*{_RELATION}")
        found = [
            (len(written), name)
            for name in self._labels
            for written in (name, f'"{name}"', f"'{name}'")
            if self._text.startswith(written, start) and follows.match(self._text, start + len(written))
        ]
        if not found:
            return None
        length, name = max(found)
        self._at = start + length
        return name

    def _no_series(self) -> InputError:
        first = self.next_word()
        rest = self._text[first.start :]
        written, *relation = re.split(_RELATION, rest, maxsplit=1)
        written = written.strip()
        if not written:
            return self.expected("a series")
        if relation and written[len(first.text) :].strip() in self._labels:
            return self._sentence.error(
                first, f'"{first.text}" is not a measure. Write level, growth or yoy.'
            )
        known = [name for name in self._labels if f"{rest} ".startswith((f"{name} ", f"{name}!"))]
        if known and (not relation or re.search(r"!|\s(?:at|from|by)\s", written)):
            self._at = first.start + max(map(len, known))
            return self.expected(self._relations)
        word = Word(written, first.start) if relation else first
        name = word.text.strip("\"'")
        return self._sentence.error(
            word, f'the data has no series "{name}". {series_suggestion(name, self._labels)}'
        )

    @property
    def _relations(self) -> str:
        return "<, <=, > or >=" if self._sentence.kind == "event" else "="

    def _relation(self) -> Relation:
        word = self.take(_RELATION)
        relation = word and _SPELLINGS.get(word.text, word.text)
        if word and (relation == "=") != (self._sentence.kind == "condition"):
            raise self._sentence.error(word, f'expected {self._relations}, but found "{word.text}".')
        return cast("Relation", relation)

    def _value(self) -> tuple[float, float]:
        if self.take(r"last\b"):
            times = self._number("a number") if self.take(r"[*×]") else 1.0
        else:
            times = self._number('a number or "last"')
            if not self.take(r"[*×]"):
                self.take("%")
                return times, 0.0
            if not self.take(r"last\b"):
                raise self.expected('"last"')
        sign = self.take(r"\+(?!/?-)|[-−]")
        return (0.0 if not sign else (1 if sign.text == "+" else -1) * self._number("a number")), times

    def _number(self, what: str) -> float:
        if not (word := self.take(_NUMBER)):
            raise self.expected(what)
        if not isfinite(number := float(word.text.replace("−", "-"))):
            raise self._sentence.error(word, f"{word.text} is too large.")
        return number

    def _spread(self) -> float:
        if not (sign := self.take(r"\+/?-|±")):
            return 0.0
        if self._sentence.kind == "event":
            raise self._sentence.error(sign, f'"{sign.text}" is for the conditions of a scenario.')
        word = self.next_word()
        if (spread := self._number("a standard deviation")) < 0:
            raise self._sentence.error(word, "a standard deviation cannot be negative.")
        self.take("%")
        return spread

    def _when(self) -> tuple[When, tuple[Period, ...]]:
        is_event = self._sentence.kind == "event"
        if not (word := self.take(r"(?:at|from|by)\b" if is_event else r"(?:at|from)\b")):
            raise self.expected('"at", "by" or "from"' if is_event else '"at" or "from"')
        when, first = cast("When", word.text.lower()), self._period()
        if when != "from":
            return when, (first,)
        if not self.take(r"to\b"):
            raise self.expected('"to"')
        return when, (first, self._period())

    def _period(self) -> Period:
        if word := self.take(r"\+\d{1,4}(?!\S)"):
            return Period(word, None, int(word.text))
        for frequency, pattern in _PERIODS.items():
            if word := self.take(rf"{pattern}(?!\S)"):
                return Period(word, frequency, frequency.parse(word.text))
        raise self.expected("a period like 2026-12, 2026Q4, 2026 or +3")
