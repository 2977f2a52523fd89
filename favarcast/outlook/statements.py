"""A clause set against the data: its view, its periods and its number."""

from dataclasses import dataclass
from math import isnan

from favarcast.outlook.grammar import Clause, Period, Relation, Sentence, When
from favarcast.outlook.table import periods_within
from favarcast.panel.paths import Paths
from favarcast.panel.views import View, views_of


@dataclass(frozen=True)
class Statement:
    """It holds in every one of the view's `periods`, or, with `by`, in any one."""

    series: str
    view: View
    relation: Relation
    value: float
    spread: float  # the standard deviation of a soft condition, and 0 for a hard one
    when: When
    periods: range

    def __str__(self) -> str:
        """In the grammar, with `last` and relative periods written out."""
        label = self.view.frequency.label
        measure = "" if self.view.measure == "level" else f"{self.view.measure} "
        spread = f" +- {self.spread:.7g}" if self.spread else ""
        start = f"{label(self.periods.start)} to " if self.when == "from" else ""
        return (
            f"{measure}{self.series} {self.relation} {self.value:.7g}{spread} "
            f"{self.when} {start}{label(self.periods.stop - 1)}"
        )


def resolve(clause: Clause, sentence: Sentence, paths: Paths, months: range) -> Statement:
    """`paths` need hold no forecast, so a mistake can be found before any is made.

    `months` is the outlook's span. Periods may be published already, and those of `by` are then none.
    """
    view = _view(clause, sentence, paths)
    numbers = [one.number + (0 if one.frequency else paths.origin) for one in clause.periods]
    label, outlook = view.frequency.label, periods_within(paths, view, range(months.stop))
    for period, number in zip(clause.periods, numbers, strict=True):
        written = _written(period, label(number))
        if number >= outlook.stop:
            raise sentence.error(
                period.word,
                f"{written} lies past the outlook, whose last {view.frequency} period is "
                f"{label(outlook.stop - 1)}. Choose an earlier period, or a later forecast.until.",
            )
        if number < outlook.start:
            raise sentence.error(
                period.word, f"{written} is before the first value, of {label(outlook.start)}."
            )
    if numbers[0] > numbers[-1]:
        raise sentence.error(
            clause.periods[-1].word, f"{label(numbers[-1])} is before {label(numbers[0])}. Swap the two."
        )
    first = (paths.origin + 1) // view.span(paths.series.frequency) if clause.when == "by" else numbers[0]
    value = clause.constant + (clause.times_last and clause.times_last * _last(view, paths))
    if isnan(value):
        raise sentence.error(clause.number, f'"{clause.series}" has no such value yet. Write a number.')
    periods = range(first, numbers[-1] + 1)
    return Statement(clause.series, view, clause.relation, value, clause.spread, clause.when, periods)


def _written(period: Period, label: str) -> str:
    return label if period.frequency else f"{period.word.text}, which is {label},"


def _view(clause: Clause, sentence: Sentence, paths: Paths) -> View:
    series = paths.series
    first, *others = (one.frequency or series.frequency for one in clause.periods)
    if first.months < series.frequency.months:
        raise sentence.error(
            clause.periods[0].word,
            f'"{series.name}" is {series.frequency}, so it has no {first} values. Write a period like '
            f"{series.frequency.label(paths.origin + 1)}.",
        )
    if others and others[0] != first:
        raise sentence.error(
            clause.periods[-1].word, f"the first period is {first}, so the last must be {first} too."
        )
    view = View(first, clause.measured_as)
    if clause.measure and view not in views_of(series):
        raise sentence.error(
            clause.measure,
            f'{view.measure} is for series whose codes take logarithms, and "{series.name}" has code '
            f"{series.code}. Use its level, or give it code 5 under [data.codes].",
        )
    return view


def _last(view: View, paths: Paths) -> float:
    """A level is the series' newest, unless a period sums several. A rate is the newest of its view."""
    is_own = view.measure == "level" and paths.method != "sum"
    return paths.newest(View(paths.series.frequency, "level") if is_own else view)
