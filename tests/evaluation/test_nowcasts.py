from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.ar_model import AutoReg, ar_select_order

from favarcast.evaluation.distribution.bands import Bands
from favarcast.evaluation.nowcasts import nowcast_backtest, nowcast_scores
from favarcast.evaluation.origin import Race
from favarcast.evaluation.publication import Publication, lags_at_edge
from favarcast.evaluation.runner import Runner
from favarcast.models.direct.projections import Ar
from favarcast.models.state_space.mf_favar import MfFavar
from favarcast.panel.calendar import Frequency
from favarcast.panel.cleaning import Cleaning
from favarcast.panel.horizons import Horizons
from favarcast.panel.panel import Panel, Series
from favarcast.panel.window import Timeline
from favarcast.workers.tasks import Workers
from tests.panels import simulate

FIRST = 2000 * 12
LAGS = np.array([0, 1, 2, 0, 0, 1])


def mixed_panel(periods=180):
    levels = simulate(periods).to_numpy().copy()
    levels[:, 5] = np.convolve(levels[:, 5], np.ones(3) / 3)[:periods]
    levels[np.arange(periods) % 3 != 2, 5] = np.nan
    monthly = [Series(f"x{column}", "", Frequency.MONTHLY, 1) for column in range(5)]
    return Panel(Frequency.MONTHLY, FIRST, levels, (*monthly, Series("gdp", "", Frequency.QUARTERLY, 1)))


def nowcasts(panel, row, lags=LAGS):
    models = {"ar": Ar(), "mf": MfFavar(factors=1, lags=1, max_steps=3)}
    race = Race(
        Publication.of(Timeline(panel, FIRST, Cleaning()), lags), models, ("gdp",), Horizons((0, 1, 2))
    )
    backtest = Runner(Workers(jobs=1)).backtest(race, [FIRST + row])
    table = nowcast_backtest(backtest, [FIRST + row], race.timeline.as_published, [panel], Bands((), 1, 12))
    return {one.model: one for one in table.drop(columns="actual").itertuples()}


@pytest.mark.parametrize("row", [120, 121, 122])
def test_nowcasts_ignore_all_that_was_not_yet_published(row):
    panel = mixed_panel()
    panel.levels[row - 2, 2] = np.nan  # A bridge over this gap would end on an unpublished value.
    changed = panel.levels.copy()
    for column, lag in enumerate(LAGS):
        changed[row - lag + 1 :, column] += 3
    before = nowcasts(panel, row)
    assert {(one.status, one.date) for one in before.values()} == {("ok", pd.Timestamp("2010-03"))}
    assert nowcasts(replace(panel, levels=changed), row) == before


@pytest.mark.parametrize("column", [0, 1, 2])
def test_the_last_published_value_moves_the_nowcast(column):
    panel, changed = mixed_panel(), mixed_panel()
    changed.levels[121 - LAGS[column], column] += 1
    assert nowcasts(changed, 121)["mf"].value != nowcasts(panel, 121)["mf"].value


@pytest.mark.parametrize(("periods", "blank", "lag"), [(120, 0, 1), (120, 1, 1), (122, 0, 1), (121, 2, 2)])
def test_lags_are_read_from_the_ragged_edge(periods, blank, lag):
    panel = mixed_panel(periods)
    panel.levels[-2:, 1] = panel.levels[periods - blank :, 5] = np.nan
    assert lags_at_edge(panel) == {"x0": 0, "x1": 2, "x2": 0, "x3": 0, "x4": 0, "gdp": lag}


@pytest.mark.parametrize(("row", "lag", "steps"), [(177, 1, 1), (179, 1, 1), (177, 2, 2), (178, 2, 1)])
def test_the_autoregression_matches_statsmodels(row, lag, steps):
    panel = mixed_panel()
    known = panel.levels[2::3, 5][:-steps]
    order = ar_select_order(known, 4, ic="bic").ar_lags or 1
    expected = AutoReg(known, order, hold_back=4).fit().forecast(steps)[-1]
    assert nowcasts(panel, row, np.array([0, 0, 0, 0, 0, lag]))["ar"].value == pytest.approx(
        expected, abs=1e-9
    )


def test_a_window_that_is_too_short_gives_its_reason():
    for one in nowcasts(mixed_panel(), 10).values():
        assert np.isnan(one.value)
        assert one.status.startswith("needs at least")


def test_scores_use_the_dates_that_both_models_have():
    values = {"model": ["ar", "ar", "mf", "mf"], "origin": [1, 2, 1, 2], "value": [2, 10, 1, np.nan]}
    scores = nowcast_scores(pd.DataFrame({"target": "gdp", "month": 1, "actual": 0, **values}), "mf")
    assert scores.iloc[1, :7].tolist() == ["gdp", "mf", 1, 1, 1, 0.5, 1]
