"""The thesis' exercise against an independent plain implementation."""

from dataclasses import replace

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from favarcast.errors import Notes
from favarcast.models.registry import CLASSIC, KINDS
from favarcast.panel.cleaning import Cleaning
from favarcast.panel.horizons import Horizons
from favarcast.panel.window import Timeline
from favarcast.sources.load import load
from tests.simulate import AS_GIVEN, forecast

pytestmark = pytest.mark.reference

RATES = {"FEDFUNDS", "CP3Mx", "TB3MS", "TB6MS", "GS1", "GS5", "GS10", "AAA", "BAA"}
IN_LEVELS = RATES | {"UNRATE", "CUMFNS", "UEMPMEAN", "AWOTMAN"}


@pytest.fixture(scope="module", params=["1990-06", "1999-12", "2007-09"])
def window(reference, request):
    panel = load([str(reference / "data/fred-md/2009-03.csv")], Notes()).panel
    series = [
        replace(s, code=1 if s.name in IN_LEVELS else 5 if s.code == 6 else s.code) for s in panel.series
    ]
    timeline = Timeline(replace(panel, series=tuple(series)), panel.first + 2, Cleaning(**AS_GIVEN))
    return timeline.window(panel.frequency.parse(request.param))


def rows_at_origin(path, window):
    table = pd.read_csv(path)
    return table[table["origin"] == window.frequency.label(window.origin)]


@pytest.mark.parametrize("kind", CLASSIC)
def test_forecasts_are_within_a_millionth_of_a_standard_deviation(reference, window, kind):
    rows = rows_at_origin(reference / "expected/thesis-forecasts.csv", window)
    expected = rows[rows["model"] == kind].pivot(index="target", columns="horizon", values="forecast")
    assert expected.shape == (4, 9)
    found = forecast(KINDS[kind](), window, expected.columns, tuple(expected.index))
    deviations = window.history(expected.index).std(axis=0, ddof=1)[:, None]
    assert_allclose(found.values / deviations, expected / deviations, rtol=0, atol=1e-6)


def test_chosen_orders_are_those_of_the_reference(reference, window):
    rows = rows_at_origin(reference / "expected/thesis-orders.csv", window)
    assert len(rows) == 5
    for row in rows.itertuples():
        assert (len(window), len(window.balanced.names)) == (row.periods, row.series)
        dynamics = KINDS[row.model]().fit(window, ("INDPRO",), Horizons((1,))).dynamics
        for polynomial, text in [(dynamics.ar, row.p), (dynamics.ma, row.q)]:
            orders = [int(order) for order in text.split()]
            assert list(polynomial.any(axis=2).sum(axis=0)) == orders * (4 // len(orders))
