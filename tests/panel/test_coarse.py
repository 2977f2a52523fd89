"""A quarterly series in a monthly panel."""

from dataclasses import replace

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from favarcast.errors import Notes
from favarcast.panel.calendar import Frequency
from favarcast.panel.panel import Panel, Series
from favarcast.pipeline.spec.keys import Pipeline
from favarcast.pipeline.spec.lineup import Lineup
from favarcast.pipeline.stages.data import ingest
from favarcast.pipeline.study import Study
from favarcast.sources.load import Loaded
from favarcast.workers.tasks import Workers
from tests.panels import simulate


def study_of(targets=None):
    """From February 2000. GDPC1 is 1, 4, 9, … at the quarters' ends, and lacks its sixth value."""
    levels = np.column_stack([simulate(59, 3), np.full(59, np.nan)])
    levels[1::3, 3] = np.arange(1, 21) ** 2
    levels[16, 3] = np.nan
    monthly = [Series(name, "a.csv", Frequency.MONTHLY, 1) for name in ("UNRATE", "b", "c")]
    series = *monthly, replace(monthly[0], name="GDPC1", frequency=Frequency.QUARTERLY, code=2)
    pipeline = Pipeline.model_validate({"forecast": {"targets": targets}})
    loaded = Loaded(Panel(Frequency.MONTHLY, 2000 * 12 + 1, levels, series), {})
    return Study(pipeline, Lineup(pipeline, ""), loaded, Workers(1), None, Notes())


def test_its_code_applies_from_quarter_to_quarter_and_nothing_is_bridged():
    study = study_of()
    assert_allclose(study.panel.stationary[1:23:3, 3], [np.nan, 3, 5, 7, 9, np.nan, np.nan, 15])
    assert_array_equal(study.timeline.bridged.levels, study.panel.levels)
    assert ingest(study)["series"].set_index("series").loc["GDPC1", "missing"] == 1


def test_it_enters_the_factors():
    assert study_of().window.balanced.names == ("UNRATE", "b", "c", "GDPC1")


def test_it_is_a_target_by_name_only():
    assert study_of().targets == ("UNRATE",)
    assert study_of("all").targets == ("UNRATE", "b", "c")
    assert study_of("GDPC1").targets == ("GDPC1",)
