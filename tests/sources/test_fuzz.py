"""Damaged files must give a panel or a clear error, and soon.

For a longer search, set FAVARCAST_FUZZ to the number of inputs that each test tries.
"""

import csv
import io
import os
import random
import re
import signal
from contextlib import contextmanager, suppress

import pytest

from favarcast.errors import InputError, Notes
from favarcast.sources.load import panel_from_bytes
from tests.file_writers import as_text
from tests.sources.test_layouts import SHAPES

pytestmark = pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer that interrupts")

INPUTS = int(os.environ.get("FAVARCAST_FUZZ", "250"))
# Seconds of this process's own work. An input takes a thousandth of it, so only a hang comes near.
LIMIT = 5
WORDS = (
    "0 1 9 00 12 13 31 99 999 1999 2020 9999 43831 39.795 0.512 1,234 1e5 1e999 inf ٣ ² ① ３ "
    "Jan März Q M H W KW FY IV T Z p (p) 年 月 令和 元 date year value code Transform: published NA"
)
PIECES = [*WORDS.split(), *".,-/:()[]%$'*=\"_–− \t\n\xa0", ""]
PLAIN = [["date", "A", "B"], *([f"2020-{month:02}", f"{month}.125", "39.795"] for month in range(1, 13))]
TABLES = [
    list(csv.reader(io.StringIO(text), delimiter=max(",;\t", key=text.count))) for text, _ in SHAPES.values()
]


@contextmanager
def time_limit():
    def give_up(*_):
        pytest.fail(f"still reading after {LIMIT} s")

    before = signal.signal(signal.SIGVTALRM, give_up)
    signal.setitimer(signal.ITIMER_VIRTUAL, LIMIT)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


def assert_read_or_refused(rows):
    content = as_text(rows)
    try:
        with time_limit():
            assert panel_from_bytes(content, "data.csv", Notes()).levels.size
    except InputError as error:
        assert str(error).startswith("data.csv")  # noqa: PT017 (a panel is as good)
        if quoted := re.search(r': "([^"]*)"(?: with "[^"]*")* is not a (?:date|number)', str(error)):
            assert " ".join(quoted[1].split()) in " ".join(content.decode().split())
    except BaseException as error:
        error.add_note(repr(content[:1500]))
        raise


def odd_text(chance):
    """A few pieces, of which one may be repeated thousands of times."""
    pieces = chance.choices(PIECES, k=chance.randint(1, 5))
    if chance.random() < 0.15:
        pieces[chance.randrange(len(pieces))] *= chance.choice([30, 5000, 20_000])
    return "".join(pieces)


@pytest.mark.parametrize("column", [0, 1], ids=["dates", "numbers"])
def test_odd_cells_are_read_or_refused(column):
    chance = random.Random(column)
    for _ in range(INPUTS):
        rows, before, after = [list(row) for row in PLAIN], odd_text(chance), odd_text(chance)
        for row in chance.sample(rows[1:], chance.choice([1, 3, 12])):
            row[column] = chance.choice([odd_text(chance), before + row[column], row[column] + after])
        assert_read_or_refused(rows)


def damage(rows, chance):
    one, other = chance.choice(rows), chance.choice(rows)
    place = chance.randrange(len(one) or 1)
    match chance.randrange(8):
        case 0:
            rows.insert(chance.randrange(len(rows)), list(one))
        case 1 if len(rows) > 1:
            rows.remove(one)
        case 2:
            del one[place : place + chance.choice([1, 99])]
        case 3:
            one[place : place + 1] = [chance.choice([*other, ""])]
        case 4:
            rows.extend(map(list, chance.choice(TABLES)))
        case 5:
            for row in rows:
                row.insert(place, chance.choice(["", *row[:1]]))
        case _:
            one[place : place + 1] = [odd_text(chance)]


def test_damaged_layouts_are_read_or_refused():
    chance = random.Random(2)
    for _ in range(INPUTS):
        rows = [list(row) for row in chance.choice(TABLES)]
        for _ in range(chance.randint(1, 4)):
            damage(rows, chance)
        assert_read_or_refused(rows)


@pytest.mark.parametrize("run", ["1", "(", "a ", "\t", "-9"])
def test_a_very_long_cell_is_no_hang_wherever_it_stands(run):
    text = run * (120_000 // len(run))
    long_table = [["id", "kind", "date", "value"], *([a, b, "2020", "1"] for a in "AB" for b in "CD")]
    for table, row, column in (PLAIN, 0, 1), (PLAIN, 1, 0), (long_table, 1, 0), (long_table, 1, 3):
        for cell in text + "x", "1." + text + "x", "sep=," + text + "x":
            rows = [list(one) for one in table]
            rows[row][column] = cell
            with time_limit(), suppress(InputError):
                assert panel_from_bytes(as_text(rows), "data.csv", Notes()).levels.size
