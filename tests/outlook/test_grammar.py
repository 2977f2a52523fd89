import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from favarcast import InputError
from favarcast.outlook.grammar import Sentence, parse

NAMES = ["CPI", "S&P 500", "S&P", "growth", "growth rate", "=1+1", "age > 65", "food and drink", "../x"]


def read(text, kind="event"):
    return parse(Sentence(text, kind, "events.it", "CPI > 3 at +1"), {name: name for name in NAMES})


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("quote", ["", "'"])
def test_a_name_may_hold_spaces_symbols_and_keywords(name, quote):
    written = quote + name + quote
    first, second = read(f"{written}>3 at +1 AND yoy {written} ≤ -1e-1% by 2027q2")
    assert (first.series, first.measured_as, first.relation, first.constant) == (name, "level", ">", 3)
    assert (second.series, second.measured_as, second.relation, second.constant) == (name, "yoy", "<=", -0.1)
    assert (second.periods[0].frequency, second.periods[0].number) == ("quarterly", 2027 * 4 + 1)


@pytest.mark.parametrize(
    ("number", "expected"),
    [
        ("120", (120, 0, 0)),
        ("last", (0, 1, 0)),
        ("1.5*last", (0, 1.5, 0)),
        ("last * 2 - .5", (-0.5, 2, 0)),
        ("2.4 +- 0.5", (2.4, 0, 0.5)),
        ("last +- 0.5", (0, 1, 0.5)),
        ("last + 1 ± 2", (1, 1, 2)),
    ],
)
def test_a_condition_has_a_number_and_may_be_soft(number, expected):
    (clause,) = read(f"CPI = {number} from +1 to 2027-06", "condition")
    assert (clause.constant, clause.times_last, clause.spread) == expected
    assert [one.number for one in clause.periods] == [1, 2027 * 12 + 5]


@pytest.mark.parametrize(
    ("text", "kind", "word"),
    [
        ("yoi CPI > 3 at +1", "event", "yoi"),
        ("yoy S&P 600 > 3 at +1", "event", "S&P 600"),
        ("CPI above 3 at +1", "event", "above"),
        ("CPI above 3 at +1 and CPI > 1 at +2", "event", "above"),
        ("CPI != 3 at +1", "event", "!="),
        ("CPI = 3 at +1", "event", "="),
        ("CPI > 3,5 at +1", "event", "3,5"),
        ("CPI > nan at +1", "event", "nan"),
        ("CPI > 1e999 at +1", "event", "1e999"),
        ("CPI > 3 +- 1 at +1", "event", "+-"),
        ("CPI > 3 in 2027", "event", "in"),
        ("CPI > 3 at 2027-13", "event", "2027-13"),
        ("CPI > 3 at +1 or CPI < 1 at +1", "event", "or"),
        ("CPI > 3 from +1 until +2", "event", "until"),
        ("CPI > 3", "event", ""),
        ("", "event", ""),
        ("CPI > print(1) at +1", "event", "print(1)"),
        ("CPI > 3 at +1", "condition", ">"),
        ("CPI = 3 by +1", "condition", "by"),
        ("CPI = 3 +- -1 at +1", "condition", "-1"),
    ],
)
def test_an_error_points_at_the_word_and_shows_an_example(text, kind, word):
    with pytest.raises(InputError, match=f'(?s)^events.it: .*A valid {kind}: "CPI') as caught:
        read(text, kind)
    _, line, marks, _ = str(caught.value).split("\n")
    assert line[marks.index("^") : len(marks)] == word


KEYWORDS = "yoy > = +- 3 - * last at from to by and +1 2027 2027Q1 ٣ ' %"
WORDS = [*NAMES, *KEYWORDS.split(), " ", "\n"]


@settings(max_examples=200, deadline=None, derandomize=True, database=None)
@given(st.sampled_from(["", "CPI > ", "CPI > 3 "]), st.lists(st.sampled_from(WORDS), max_size=8))
def test_any_text_is_read_or_refused(start, words):
    try:
        clauses = read(start + " ".join(words))
    except InputError:
        return
    assert all(one.series in NAMES and one.periods for one in clauses)
