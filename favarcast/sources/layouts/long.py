"""The long layout: a row an observation, with one or several columns that name its series."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from favarcast.sources import vocabulary as words
from favarcast.sources.cells import cell_text
from favarcast.sources.layouts.body import Body
from favarcast.sources.layouts.columns import BLANK, NUMBERS, TEXT, read_values, titled
from favarcast.sources.layouts.names import Key, lone_name, name_series, telling_parts
from favarcast.sources.layouts.wide import find_clocks, read_code
from favarcast.sources.limits import check_dated_size
from favarcast.sources.reading import NoSeriesError, Reading
from favarcast.sources.tables.checks import given_twice
from favarcast.sources.tables.table import Table
from favarcast.sources.values.spellings import Stamp
from favarcast.sources.vocabulary import means


def is_long(body: Body, stamps: Sequence[Stamp], kinds: dict[int, str], reading: Reading) -> bool:
    """Whether dates come again for other series, or text describes a column that is called the value."""
    if reading.settings.layout or reading.settings.name_columns:
        return reading.settings.layout != "wide"
    naming = [i for i, kind in kinds.items() if _may_name(body.names[i], kind)]
    if len(set(stamps)) <= 0.75 * len(stamps):
        return bool(naming)
    if not any(kinds[i] == TEXT for i in naming) or not (value := _called_value(body, kinds)):
        return False
    others = (i for i, kind in kinds.items() if kind == NUMBERS and i not in value)
    return all(len({cell_text(row, i) for row in body.rows}) == 1 for i in others)


def read_long(body: Body, stamps: list[Stamp], kinds: dict[int, str], reading: Reading) -> Table:
    names = body.names
    naming = reading.columns("name_columns", names)
    measures = reading.columns("value_columns", names) or _value_columns(body, kinds, naming, reading)
    values = read_values(body.rows, measures, names, reading)
    if len(measures) > 1 and not reading.settings.value_columns:
        kept = ~find_clocks(titled(measures, names), values, stamps)
        measures, values = np.compress(kept, measures).tolist(), values[:, kept]
    if not naming:
        naming = _name_columns(body, stamps, {i: k for i, k in kinds.items() if i not in measures})
        if naming:
            reading.guess(f"series are named by {', '.join(titled(naming, names))}", "name_columns")
    reading.skip("other columns", titled([i for i in kinds if i not in measures + naming], names))

    keys = _keys(body, naming)
    series_of = {key: i for i, key in enumerate(dict.fromkeys(keys))}
    position_of = {stamp: i for i, stamp in enumerate(dict.fromkeys(stamps))}
    series = _series_names(list(series_of), measures, body, reading)
    check_dated_size(reading.source, len(position_of), len(series))
    place = np.array([position_of[one] for one in stamps]), np.array([series_of[key] for key in keys])
    numbers = np.array([row.number for row in body.rows])
    origins = np.zeros((len(position_of), len(series_of)), dtype=np.int32)
    cube = np.full((*origins.shape, len(measures)), np.nan)
    origins[place], cube[place] = numbers, values
    for row, measure in np.argwhere(~np.isclose(cube[place], values, rtol=0, atol=0, equal_nan=True))[:1]:
        raise given_twice(
            reading,
            (numbers[row], origins[place][row]),
            series[place[1][row] * len(measures) + measure],
            body.dates[row],
            (values[row, measure], cube[place][row, measure]),
        )
    codes = [read_code(body, column, reading) for column in measures] * len(series_of)
    rows = origins.max(axis=1).tolist()
    origins = origins.repeat(len(measures), axis=1)
    return Table(series, codes, rows, list(position_of), cube.reshape(origins.shape), origins)


def _may_name(name: str, kind: str) -> bool:
    if kind == NUMBERS:
        return means(words.DIMENSION, name)
    return kind == TEXT and not means(words.ATTRIBUTE, name)


def _called_value(body: Body, kinds: dict[int, str]) -> list[int]:
    called = [i for i, kind in kinds.items() if kind != BLANK and means(words.VALUE, body.names[i])]
    # Beside other numbers, y is output and not the value.
    return [i for i in called if body.names[i].lower() != "y" or "ds" in body.names][:1]


def _value_columns(body: Body, kinds: dict[int, str], naming: Sequence[int], reading: Reading) -> list[int]:
    columns = _called_value(body, kinds) or [
        i
        for i, kind in kinds.items()
        if kind == NUMBERS
        and i not in naming
        and not means(words.DIMENSION, body.names[i])
        and not means(words.ATTRIBUTE, body.names[i])
    ]
    if not columns:
        raise NoSeriesError(
            f"{reading.source}: no column holds values. Name one with data.read.value_columns."
        )
    reading.guess(f"values are in {', '.join(titled(columns, body.names))}", "value_columns")
    return columns


def _keys(body: Body, columns: Sequence[int]) -> list[Key]:
    return [tuple([cell_text(row, i) for i in columns]) for row in body.rows]


def _name_columns(body: Body, stamps: Sequence[Stamp], kinds: dict[int, str]) -> list[int]:
    """All that describes a series tells it from others, so that two are never spliced into one."""
    texts = {
        i: [cell_text(row, i) for row in body.rows] for i, kind in kinds.items() if kind in (TEXT, NUMBERS)
    }
    dates = len(set(stamps))

    def observations(columns: Sequence[int]) -> int:
        return len(set(zip(stamps, *(texts[i] for i in columns), strict=True)))

    def follows_the_date(i: int) -> bool:
        """As the name of the month does, but not those of series that take turns."""
        runs = sum(1 for _ in groupby(texts[i]))
        return observations([i]) == dates and (runs > len(set(texts[i])) or runs > len(stamps) / 2)

    varying = [i for i in texts if len(set(texts[i])) > 1]
    columns = [i for i in varying if _may_name(body.names[i], kinds[i]) and not follows_the_date(i)]
    # Flags and numbers name a series only if nothing else can, and if they come with more than a few rows.
    for i in (i for i in varying if i not in columns):
        told_apart = observations(columns)
        if told_apart > 0.75 * len(stamps):
            break
        if observations([*columns, i]) > told_apart and len(set(texts[i])) <= len(stamps) / 2:
            columns.append(i)
    columns.sort()
    keys = list(set(zip(*(texts[i] for i in columns), strict=True)))
    return [columns[part] for part in telling_parts(keys)]


def _series_names(keys: Sequence[Key], measures: Sequence[int], body: Body, reading: Reading) -> list[str]:
    titles = titled(measures, body.names)
    if not keys[0]:
        is_generic = len(titles) == 1 and means(words.VALUE, titles[0])
        return [lone_name(body.names, body.rows[0], body.head, reading)] if is_generic else titles
    if len(measures) == 1:
        return name_series(keys)
    return name_series([(*key, title) for key in keys for title in titles])
