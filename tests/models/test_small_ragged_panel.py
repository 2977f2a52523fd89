import numpy as np
import pytest

from favarcast.models.registry import KINDS
from favarcast.panel.calendar import Frequency
from favarcast.panel.cleaning import Cleaning
from favarcast.panel.horizons import Horizons
from favarcast.panel.panel import Panel, Series
from favarcast.panel.window import Timeline


@pytest.mark.parametrize("kind", ["di-ar-lag", "favar-direct", "favar-sequential", "favarma-dma"])
def test_a_late_persistent_target_in_a_small_panel_is_forecast_near_its_true_error(kind):
    random, errors = np.random.default_rng(0), []
    series = tuple(Series(name, "simulated", Frequency.MONTHLY, 1) for name in "abcde")
    for _ in range(40):
        levels = random.normal(size=(301, 5)) + random.normal(size=(301, 1))
        levels[:, 0] = random.normal(size=301).cumsum()
        actual, levels[-2:, 0] = levels[-1, 0], np.nan
        window = Timeline(Panel(Frequency.MONTHLY, 0, levels, series), 0, Cleaning()).window(299)
        fitted = KINDS[kind]().fit(window, ("a",), Horizons((1,)))
        errors.append(fitted.predict(window).values[0, 0] - actual)
    # Two unseen steps of a random walk leave an error of √2, which no model can avoid.
    assert np.sqrt(np.mean(np.square(errors))) < 1.4 * np.sqrt(2)
