"""Whatever a key is given, a command works or says what is wrong."""

import os
import random
import signal

import pytest

import favarcast
from favarcast.models.registry import KINDS
from favarcast.pipeline.spec.files import parse_assignments
from tests.extremes import Case, attempt, broken_off_after, cases, is_accepted, write_data

pytestmark = pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a POSIX timer")

# Of the values that the settings accept. For a thorough search, ask for more than there are.
SAMPLE = int(os.environ.get("FAVARCAST_SAMPLE", 25))


@pytest.fixture
def data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_data(tmp_path / "data.csv")


def assert_works_or_is_refused(case, data):
    try:
        with broken_off_after(0.3):
            attempt(case, data)
    except favarcast.FavarcastError:
        return
    except Exception as error:
        pytest.fail(f"{case} crashed with {error!r}")


def test_cases_reach_the_keys_of_every_table_and_model():
    keys = {case.key for case in cases()}
    assert {"seed", "data.read.delimiter", "irf.size", "nowcast.first", "downloads.cache"} <= keys
    assert {key.split(".")[1] for key in keys if key.startswith("models.")} == {
        kind for kind, model in KINDS.items() if model().model_dump()
    }


def test_runs_that_read_the_keys_work_as_they_are(data):
    for case in {repr(case.settings): Case(case.command, case.settings) for case in cases()}.values():
        if case.command != "run" or case.settings["forecast.models"] == ["di"]:
            with broken_off_after(0.3):
                assert attempt(case, data)


def test_every_extreme_value_is_checked_and_a_sample_of_those_accepted_runs(data):
    accepted = [case for case in cases() if is_accepted(case)]
    for case in random.Random(0).sample(accepted, min(SAMPLE, len(accepted))):
        assert_works_or_is_refused(case, data)


@pytest.mark.parametrize(
    ("key", "value", "said"),
    [
        ("data.em_years", 1e308, "less than or equal to"),
        ("evaluate.window", 10**21, "so large a number"),
        ("models.trees.leaf_size", 10**21, "so large a number"),
        ("data.read.delimiter", "\udcff", "not text"),
        ("evaluate.vintages", "\0", "not text"),
        ("evaluate.vintages", "~nobody-at-all", "cannot be read"),
    ],
)
def test_value_that_cannot_be_used_is_refused_by_its_key(data, key, value, said):
    with pytest.raises(favarcast.InputError, match=f"{key}.*{said}"):
        attempt(Case("run", {"forecast.models": ["di"]}, key, value), data)


def test_more_common_factors_than_coefficients_are_refused(data):
    settings = {"instability.series": ["x0"], "instability.lags": 1, "instability.methods": ["joint"]}
    with pytest.raises(favarcast.InputError, match="only 2 coefficients"):
        attempt(Case("instability", settings, "instability.common_factors", 3), data)


@pytest.mark.parametrize("text", ["9" * 5000, "[" * 5000], ids=["digits", "brackets"])
def test_value_that_is_too_much_for_toml_is_text(text):
    assert parse_assignments([f"seed={text}"]) == {"seed": text}
