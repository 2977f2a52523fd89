import pandas as pd
import pytest

from favarcast.errors import InputError
from favarcast.panel.calendar import Frequency

MONTHLY, QUARTERLY, ANNUAL = Frequency.MONTHLY, Frequency.QUARTERLY, Frequency.ANNUAL


@pytest.mark.parametrize(("frequency", "alias"), [(MONTHLY, "M"), (QUARTERLY, "Q"), (ANNUAL, "Y")])
def test_periods_agree_with_pandas(frequency, alias):
    expected = pd.period_range("1967-01", "1972-12", freq=alias)
    periods = [frequency.period_of(period.end_time.date()) for period in expected]
    assert periods == list(range(periods[0], periods[0] + len(expected)))
    assert [frequency.label(period) for period in periods] == list(expected.astype(str))
    assert [frequency.parse(str(period)) for period in expected] == periods
    assert list(frequency.timestamps(periods)) == list(expected.start_time)


@pytest.mark.parametrize(
    ("frequency", "text", "first", "last"),
    [
        (MONTHLY, "2020", "2020-01", "2020-12"),
        (MONTHLY, "2020-q2", "2020-04", "2020-06"),
        (MONTHLY, " 2020M3 ", "2020-03", "2020-03"),
        (MONTHLY, "2020-11-30", "2020-11", "2020-11"),
        (QUARTERLY, "2020", "2020Q1", "2020Q4"),
        (QUARTERLY, "2020-06", "2020Q2", "2020Q2"),
        (ANNUAL, "2020Q4", "2020", "2020"),
    ],
)
def test_span_of_another_frequency_gives_its_first_or_last_period(frequency, text, first, last):
    assert frequency.label(frequency.parse(text)) == first
    assert frequency.label(frequency.parse(text, last=True)) == last


@pytest.mark.parametrize("text", ["", "2020-13", "2020-00", "2020Q5", "20-03", "March 2020"])
def test_text_that_is_no_period_is_refused_with_an_example(text):
    with pytest.raises(InputError, match="Write it as 2020-03"):
        MONTHLY.parse(text)
