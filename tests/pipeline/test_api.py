import doctest
import inspect

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import favarcast
from favarcast.pipeline import api, catalogue
from tests.panels import call, simulate, write_csv


@pytest.mark.filterwarnings("ignore::favarcast.FavarcastWarning")
@pytest.mark.parametrize("module", [api, catalogue])
def test_examples_in_the_docstrings_hold(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testmod(module)
    assert attempted
    assert not failed


def test_every_public_function_has_an_example():
    functions = filter(inspect.isfunction, (getattr(favarcast, name) for name in favarcast.__all__))
    assert [function.__name__ for function in functions if ">>>" not in function.__doc__] == []


@pytest.mark.parametrize(
    "shape",
    [
        lambda panel: panel,
        lambda panel: panel.reset_index(),
        lambda panel: panel.to_period("M"),
        lambda panel: panel["x0"],
        lambda panel: [panel[["x1"]], panel[["x0"]]],
    ],
    ids=["index", "column", "periods", "series", "several"],
)
def test_pandas_data_gives_what_its_file_gives(shape, tmp_path):
    panel = simulate()
    expected = call("forecast", write_csv(tmp_path / "data.csv", panel), targets="x0", models="ar").forecast
    assert_frame_equal(call("forecast", shape(panel), targets="x0", models="ar").forecast, expected)


@pytest.mark.parametrize("end", ["2004-03", "2004Q1", pd.Timestamp("2004-03-31"), pd.Period("2004Q1")])
def test_period_may_be_text_a_timestamp_or_a_period(end):
    assert call("ingest", simulate(), {"data.end": end}).panel["date"].max() == pd.Timestamp("2004-03")


@pytest.mark.parametrize(
    ("data", "message"), [([], "empty list"), (np.ones((9, 2)), "ndarray"), ({}, "dict")]
)
def test_what_is_not_data_is_refused(data, message):
    with pytest.raises(favarcast.InputError, match=message):
        favarcast.ingest(data)


def test_misspelt_argument_suggests_the_right_one():
    with pytest.raises(TypeError, match='Did you mean "targets"'):
        favarcast.forecast(target="x0")


def test_call_warns_and_writes_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.warns(favarcast.FavarcastWarning, match="have no transformation code") as caught:
        favarcast.ingest(simulate())
    assert caught[0].filename == __file__
    assert not list(tmp_path.iterdir())
