"""The long layout: a row an observation, with one or several columns that name its series."""

import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, islice

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from favarcast.numerics import Array
from favarcast.sources import vocabulary as words
from favarcast.sources.cells import cell_text, column_texts, numbered, row_numbers, rows_at
from favarcast.sources.layouts.body import Body
from favarcast.sources.layouts.clocks import find_clocks
from favarcast.sources.layouts.codes import read_code
from favarcast.sources.layouts.columns import BLANK, NUMBERS, TEXT, has_fractions, read_values, titled
from favarcast.sources.layouts.names import Key, labels_of, lone_name, name_series, telling_parts
from favarcast.sources.layouts.releases import with_newest_releases
from favarcast.sources.limits import MAX_NAMING_COLUMNS, check_dated_size
from favarcast.sources.reading import NoSeriesError, Reading
from favarcast.sources.tables.checks import given_twice
from favarcast.sources.tables.table import Table
from favarcast.sources.values.spellings import Stamp, is_year
from favarcast.sources.vocabulary import means

# A column's cells, each as the number of its text in the order of their first rows.
Labels = NDArray[np.int32]


def is_long(body: Body, stamps: Sequence[Stamp], kinds: dict[int, str], reading: Reading) -> bool:
    """Whether dates come again for other series, or text describes a column that is called the value."""
    if reading.settings.layout or reading.settings.name_columns:
        return reading.settings.layout != "wide"
    naming = [i for i, kind in kinds.items() if _may_name(body.names[i], kind)]
    if len(set(stamps)) <= 0.75 * len(stamps):
        return bool(naming) or TEXT in kinds.values()
    if any(_takes_turns(body, i) for i in naming if kinds[i] == TEXT and means(words.OWNER, body.names[i])):
        return True
    if not any(kinds[i] == TEXT for i in naming) or not (value := _called_value(body, kinds)):
        return False
    others = (i for i, kind in kinds.items() if kind == NUMBERS and i not in value)
    return all(_is_code(body, i) or len(set(column_texts(body.rows, i))) == 1 for i in others)


def _takes_turns(body: Body, column: int) -> bool:
    """Whether the labels stand for series that hardly overlap: each has one run of several rows."""
    runs = [label for label, _ in groupby(column_texts(body.rows, column))]
    return 1 < len(runs) == len(set(runs)) <= len(body.rows) / 2 and "" not in runs


def _is_code(body: Body, column: int) -> bool:
    name = body.names[column]
    return means(words.YEAR, name) or (means(words.DIMENSION, name) and not has_fractions(body.rows, column))


def read_long(body: Body, stamps: list[Stamp], kinds: dict[int, str], reading: Reading) -> Table:
    names = body.names
    naming = reading.columns("name_columns", names)
    measures = reading.columns("value_columns", names) or _value_columns(body, kinds, naming, reading)
    values = read_values(body.rows, measures, names, reading)
    if len(measures) > 1 and not reading.settings.value_columns:
        is_series = ~find_clocks(titled(measures, names), values, stamps)
        measures, values = np.compress(is_series, measures).tolist(), values[:, is_series]
    dates = numbered(stamps)
    naming = naming or _name_columns(body, dates, _without(kinds, measures))
    owners = _together([numbered(column_texts(body.rows, i)) for i in naming], len(dates))
    keys, periods = _keys(body, naming, owners), [stamps[i] for i in _firsts(dates)]
    if len(kept := _rows_of_series(keys, owners, values)) < len(owners):
        rest = replace(body, rows=rows_at(body.rows, kept), dates=[body.dates[i] for i in kept])
        return read_long(rest, [stamps[i] for i in kept], kinds, reading)
    if naming and not reading.settings.name_columns:
        reading.guess(f"series are named by {', '.join(titled(naming, names))}", "name_columns")
    _skip_others(body, _without(kinds, measures + naming), len(keys), reading)
    series = _series_names(keys, measures, body, reading)
    check_dated_size(reading.source, len(periods), len(series))
    if not reading.settings.name_columns:
        _warn_of_unknown_parts(body, naming, keys, reading)
    _warn_of_lookalikes(keys, reading)
    place = dates, owners
    numbers = np.array(row_numbers(body.rows), dtype=np.int32)
    origins = np.zeros((len(periods), len(keys)), dtype=np.int32)
    cube = np.full((*origins.shape, len(measures)), np.nan)
    origins[place] = numbers
    if np.count_nonzero(origins) < len(numbers):
        values = with_newest_releases(body, kinds, _paired(owners, dates).tolist(), values, reading)
    cube[place] = values
    for row, measure in np.argwhere(~np.isclose(cube[place], values, rtol=0, atol=0, equal_nan=True))[:1]:
        both, pair = (numbers[row], origins[place][row]), (values[row, measure], cube[place][row, measure])
        name = series[owners[row] * len(measures) + measure]
        twins = rows_at(body.rows, np.searchsorted(numbers, both))
        differ = any(len(set(column_texts(twins, i))) > 1 for i in _without(kinds, measures))
        raise given_twice(reading, both, name, body.dates[row], pair, differ)
    codes = [read_code(body.codes, column, names[column], reading) for column in measures] * len(keys)
    firsts = rows_at(body.rows, np.array(_firsts(owners)))
    labels = labels_of(series, firsts, names, naming) if len(measures) == 1 else {}
    rows = origins.max(axis=1).tolist()
    origins = origins.repeat(len(measures), axis=1)
    return Table(series, codes, rows, periods, cube.reshape(origins.shape), origins, labels)


def _without(kinds: dict[int, str], columns: Sequence[int]) -> dict[int, str]:
    return {i: kinds[i] for i in sorted(kinds.keys() - set(columns))}


def _rows_of_series(keys: Sequence[Key], owners: Labels, values: Array) -> NDArray[np.intp]:
    """Without the rows that lack a value and so also a label, such as the unit, and would split a series."""
    is_series = np.array(["" not in key for key in keys])
    is_series[owners[~np.isnan(values).all(axis=1)]] = True
    return np.flatnonzero(is_series[owners] | ~is_series.any())


def _warn_of_unknown_parts(body: Body, naming: Sequence[int], keys: Sequence[Key], reading: Reading) -> None:
    """Labels that follow each year may be its months or quarters, in a language that is not known here."""
    column = body.date_columns[-1] + 1
    if column not in naming or means(words.DIMENSION, body.names[column]):
        return
    labels = {key[naming.index(column)] for key in keys}
    is_counted = sorted("".join(filter(str.isdigit, label)) for label in labels) == list("1234")
    count, part = (
        ("twelve", "month") if len(labels) == 12 else ("four", "quarter") if is_counted else ("", "")
    )
    if count and len(set(body.dates[:50])) < len(body.dates[:50]) and all(map(is_year, set(body.dates))):
        reading.notes.add(
            f'{reading.source}: column "{titled([column], body.names)[0]}" is read as the names of {count} '
            f'annual series. If these are {part}s, write them as numbers and call the column "{part}"'
        )


def _warn_of_lookalikes(keys: Sequence[Key], reading: Reading) -> None:
    """A label that is typed in two ways splits its series."""
    first: dict[Key, Key] = {}
    twins = []
    for key in keys:
        bare = tuple(
            "".join(unicodedata.normalize("NFKC", label).casefold().split()).rstrip(".") for label in key
        )
        if (other := first.setdefault(bare, key)) != key:
            twins.append(f'"{" ".join(other)}" and "{" ".join(key)}"')
    reading.notes.add(f"{reading.source} has labels that look alike, but are read as different series", twins)


def _skip_others(body: Body, kinds: dict[int, str], series: int, reading: Reading) -> None:
    """With a warning for measurements, which have more values than there are series."""

    def is_measured(column: int) -> bool:
        name = body.names[column]
        if kinds[column] != NUMBERS or means(words.ATTRIBUTE, name) or means(words.PERIOD, name):
            return False
        return (
            has_fractions(body.rows, column) and len(set(column_texts(body.rows[:100_000], column))) > series
        )

    lost = [] if reading.settings.value_columns else list(filter(is_measured, kinds))
    reading.skip("other columns of numbers (data.read.value_columns)", titled(lost, body.names), warn=True)
    reading.skip("other columns", titled([i for i in kinds if i not in lost], body.names))


def _may_name(name: str, kind: str) -> bool:
    if kind == NUMBERS:
        return means(words.DIMENSION, name)
    return kind == TEXT and not means(words.ATTRIBUTE, name)


def _called_value(body: Body, kinds: dict[int, str]) -> list[int]:
    called = [i for i, kind in kinds.items() if kind != BLANK and means(words.VALUE, body.names[i])]
    # Beside other numbers, y is output and not the value.
    return [i for i in called if body.names[i].lower() != "y" or "ds" in body.names][:1]


def _value_columns(body: Body, kinds: dict[int, str], naming: Sequence[int], reading: Reading) -> list[int]:
    numeric = (i for i, kind in kinds.items() if kind == NUMBERS and i not in naming)
    free = [
        i for i in numeric if not any(means(one, body.names[i]) for one in (words.DIMENSION, words.ATTRIBUTE))
    ]
    columns = _called_value(body, kinds) or free
    if not columns:
        raise NoSeriesError(
            f"{reading.source}: no column holds values. Name one with data.read.value_columns."
        )
    reading.guess(f"values are in {', '.join(titled(columns, body.names))}", "value_columns")
    return columns


def _together(columns: Sequence[Labels], rows: int) -> Labels:
    """One label for each combination of these."""
    joint = np.zeros(rows, dtype=np.int32)
    for labels in columns:
        joint = pd.factorize(_paired(joint, labels), size_hint=1024)[0].astype(np.int32)
    return joint


def _paired(one: Labels, other: Labels) -> NDArray[np.int64]:
    return one.astype(np.int64) * _count(other) + other


def _count(labels: Labels) -> int:
    return int(labels.max()) + 1


def _firsts(labels: Labels) -> list[int]:
    """Where each label first stands."""
    return np.flatnonzero(np.diff(np.maximum.accumulate(labels), prepend=-1)).tolist()


def _keys(body: Body, columns: Sequence[int], owners: Labels) -> list[Key]:
    return [tuple(cell_text(body.rows[row], i) for i in columns) for row in _firsts(owners)]


def _name_columns(body: Body, dates: Labels, kinds: dict[int, str]) -> list[int]:
    """All that describes a series tells it from others, so that two are never spliced into one."""
    rows = len(dates)
    filled = ((i, numbered(column_texts(body.rows, i))) for i in kinds if kinds[i] in (TEXT, NUMBERS))
    # What is new in nearly every row numbers the rows.
    varying = dict(
        islice((one for one in filled if 1 < _count(one[1]) <= max(0.75 * rows, 4)), MAX_NAMING_COLUMNS)
    )

    def observations(columns: Sequence[int]) -> int:
        pairs = _paired(_together([varying[i] for i in columns], rows), dates)
        pairs.sort()  # in a fraction of the memory of a hash table
        return 1 + int(np.count_nonzero(pairs[1:] != pairs[:-1]))

    def follows_the_date(i: int) -> bool:
        """Whether the date decides the label, as with a month's name. Series that take turns do not count."""
        runs = 1 + int(np.count_nonzero(np.diff(varying[i])))
        is_like_time = runs > _count(varying[i]) or runs > rows / 2 or words.mentions_period(body.names[i])
        return is_like_time and observations([i]) == _count(dates)

    columns = [i for i in varying if _may_name(body.names[i], kinds[i]) and not follows_the_date(i)]
    # Flags and numbers name a series only if nothing else can, and if they come with more than a few rows.
    for i in (i for i in varying if i not in columns):
        told_apart = observations(columns)
        if told_apart > 0.75 * rows:
            break
        if observations([*columns, i]) > told_apart and _count(varying[i]) <= rows / 2:
            columns.append(i)
    columns.sort()
    keys = _keys(body, columns, _together([varying[i] for i in columns], rows))
    return [columns[part] for part in telling_parts(keys)]


def _series_names(keys: Sequence[Key], measures: Sequence[int], body: Body, reading: Reading) -> list[str]:
    titles = titled(measures, body.names)
    if not keys[0]:
        is_generic = len(titles) == 1 and means(words.VALUE, titles[0])
        return [lone_name(body.names, body.rows[0], body.head, reading)] if is_generic else titles
    if len(measures) == 1:
        return name_series(keys)
    return name_series([(*key, title) for key in keys for title in titles])
