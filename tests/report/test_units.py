from math import log, nan

import pytest

from favarcast.panel.calendar import Frequency
from favarcast.report.forecasts import readings
from favarcast.report.units import Unit
from tests.report.examples import forecasts


@pytest.mark.parametrize(
    ("code", "frequency", "value", "text", "label"),
    [
        (5, "monthly", log(1.01), "12.7%", "growth, annualised %"),
        (5, "quarterly", log(1.01), "4.1%", "growth, annualised %"),
        (5, "annual", log(1.01), "1.0%", "growth, annualised %"),
        (6, "monthly", 0.001, "1.2", "change in growth, annualised % points"),
        (2, "quarterly", 0.25, "0.250", "change per quarter"),
        (1, "monthly", 4.4, "4.40", "value"),
        (5, "monthly", nan, "-", "growth, annualised %"),
    ],
)
def test_only_growth_is_annualised(code, frequency, value, text, label):
    unit = Unit(code, Frequency(frequency))
    assert (unit.text(value), unit.label) == (text, label)


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ((4.412, 4.096, 4.781), ("4.4", "4.1", "4.8")),
        ((159432.1, 159200.7, 159650.2), ("159,432", "159,201", "159,650")),
        ((-0.001, -0.5, 0.5), ("0.0", "-0.5", "0.5")),
        ((4.412, nan, nan), ("4.412", "-", "-")),
    ],
)
def test_level_has_the_digits_that_its_band_can_bear(values, texts):
    rows = forecasts(["ar"], [1])
    rows[["level", "level_lower_90", "level_upper_90"]] = [values]
    (one,) = readings(rows, Unit(1, Frequency.MONTHLY))
    assert (one.level, one.lower, one.upper) == texts
