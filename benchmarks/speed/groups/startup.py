"""The time to the first line of help."""

from collections.abc import Iterator
from functools import partial

from ..bench import FAVARCAST, Bench
from ..measure import best_of, cost_of
from ..peers.environments import python_of
from ..rows import Row, ratio_row


def rows(bench: Bench) -> Iterator[Row]:
    ours, theirs = (
        best_of(2 * bench.repeats, partial(cost_of, command)).seconds
        for command in ([FAVARCAST, "--help"], [python_of("statsmodels"), "-c", "import statsmodels.api"])
    )
    yield ratio_row("`favarcast --help` against `import statsmodels.api`", ours, theirs, "s", at_most=1 / 3)
