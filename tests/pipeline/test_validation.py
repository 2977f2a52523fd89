"""Every table and key of a pipeline, given something that it cannot take."""

import re
from contextlib import suppress

import pytest

from favarcast import InputError
from favarcast.models.registry import KINDS
from favarcast.panel.settings import Settings
from favarcast.pipeline.request import Request
from favarcast.pipeline.spec.keys import Pipeline
from favarcast.pipeline.spec.lineup import Lineup

ODD_VALUES = ["", "text", -1, 0, 2.5, 10**30, float("nan"), True, [], [[]], [1, "a"], {}, {"a": {"b": 1}}]


def tables(settings, name=""):
    yield name, list(settings.model_dump())
    for key, value in settings:
        if isinstance(value, Settings):
            yield from tables(value, f"{name}{key}.")


KEYS = {
    **dict(tables(Pipeline(irf={}, nowcast={}, instability={}))),
    "evaluate.samples.mine.": ["exclude"],
    **{f"models.{name}.": list(kind().model_dump()) for name, kind in KINDS.items() if kind().model_dump()},
}


def check(key, value):
    Lineup(Request(pipeline={}, overrides={key: value}).settings(), "the pipeline")


@pytest.mark.parametrize("table", KEYS)
def test_mistyped_key_is_refused_with_the_nearest_name(table):
    key = KEYS[table][-1]
    with pytest.raises(InputError, match=f'unknown key "{table}{key}x". Did you mean "{key}"'):
        check(f"{table}{key}x", 1)


@pytest.mark.parametrize("table", KEYS)
def test_odd_value_is_taken_or_refused_as_bad_input_and_nonsense_is_refused(table):
    for key in KEYS[table]:
        for value in ODD_VALUES:
            with suppress(InputError):
                check(table + key, value)
        with pytest.raises(InputError, match=key):
            check(table + key, [[[{}]]])


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        (
            "models.sparse-favar.burn_in",
            5000,
            "[models.sparse-favar] cannot be as it is. It must keep at least",
        ),
        ("models.factor-tvp.lags", 30, "[models.factor-tvp] cannot be as it is. 3 variables with lags = 30"),
        ("data.read.encoding", "zz", '"data.read.encoding" cannot take "zz". Name an encoding such as'),
        ("forecast.bands", [90], "cannot take 90. It should be a share from 0.01 to 0.999, like 0.9"),
        ("models.ar.lags", "x", "It should be a whole number or 'auto'."),
        ("data.missing", "x", "It should be 'em' or 'drop'."),
    ],
)
def test_refusal_reads_as_plain_sentences(key, value, message):
    with pytest.raises(InputError, match=re.escape(message)):
        check(key, value)
