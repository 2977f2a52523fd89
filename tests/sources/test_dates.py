from datetime import date

import pandas as pd
import pytest

from favarcast.errors import InputError
from tests.sources.reading import read_text, values_of

MONTHS = pd.date_range("1999-09", periods=18, freq="MS")
NAMES = {
    "de": "Januar Februar März April Mai Juni Juli August September Oktober November Dezember",
    "fr": "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
    "es": "ene feb mar abr may jun jul ago sep oct nov dic",
    "ru": "январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь",
    "fi": "tammikuu helmikuu maaliskuu huhtikuu toukokuu kesäkuu heinäkuu elokuu syyskuu lokakuu marraskuu "
    "joulukuu",
    "cs": "leden únor březen duben květen červen červenec srpen září říjen listopad prosinec",
    "numeral": "I II III IV V VI VII VIII IX X XI XII",
    "it": "gen feb mar apr mag giu lug ago set ott nov dic",
}


def read_dates(texts, name="", **keys):
    rows = "".join(f'"{text}",{value}.5\n' for value, text in enumerate(texts))
    return list(values_of(read_text(f"{name},A\n{rows}", **keys)[0])["A"])


def spelled(form, day):
    fields = {language: names.split()[day.month - 1] for language, names in NAMES.items()}
    fields |= {
        "y": day.year,
        "m": day.month,
        "q": day.quarter,
        "roman": ["I", "II", "III", "IV"][day.quarter - 1],
    }
    fields |= {"decimal": day.year + (day.month - 1) / 12, "serial": (day.date() - date(1899, 12, 30)).days}
    return day.strftime(form.format(**fields, end=day.days_in_month, float=float(f"{day:%Y.%m}")))


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m-%d", "%Y-%m-%dT00:00:00Z", "%Y%m%d", "{m}/1/%Y", "01/%m/%Y", "{end}.%m.%Y", "%m/{end}/%y"),
        *("%YM%m", "%Ym{m}", "%Y-M%m", "%Y:%m", "%Y%m", "%m/%Y", "%Y.%m", "{float}", "%YMM%m", "%y-%m-%d"),
        *("%b-%y", "%Y %b", "%Y%b", "%B %Y", "{end} %b %y", "%d%b%Y", "%B 1, %Y", "%Y %b (p)"),
        *("{de} %Y", "{fr}-%y", "{es} de %Y", "{it}-%Y", "{decimal:.3f}", "{decimal:.2f}", "{serial}"),
        *("{ru} %Y", "{numeral} %Y", "{y}年{m}月", "{y}년 {m}월", "{fi} %Y", "{cs} %Y", "%Y/%m /p1"),
    ],
)
def test_months_are_read_in_any_spelling_and_order(form):
    texts = [spelled(form, day) for day in MONTHS]
    assert read_dates(texts) == read_dates(texts[::-1]) == [f"{day:%Y-%m}" for day in MONTHS]


@pytest.mark.parametrize(
    "form",
    [
        *("%YQ{q}", "Q{q} %Y", "%Y-T{q}", "{q}Q%y", "%yQ{q}", "%Y:{q}", "%Y.{q}", "%Y{q}", "%Y {roman}"),
        *("{q}. Quartal %Y", "%b-%Y", "{decimal}", "{serial}", "01/%m/%Y", "{m}/1/%y"),
        *("%Y {q}/4", "%YKW0{q}", "{y}年第{q}季度", "%b Qtr %Y", "{q}. čtvrtletí %Y"),
    ],
)
def test_quarters_are_read_in_any_spelling(form):
    quarters = pd.period_range("1998Q2", periods=10, freq="Q")
    assert read_dates([spelled(form, one.start_time) for one in quarters]) == list(map(str, quarters))


def test_two_digit_years_stay_together_unless_the_pivot_says_otherwise():
    years = range(1947, 2026)
    assert read_dates([f"Dec-{year % 100:02}" for year in years]) == list(map(str, years))
    assert read_dates(["Jan-20", "Feb-20"], century_pivot=0) == ["1920-01", "1920-02"]


def test_dates_that_fit_both_orders_need_day_first():
    texts = ["01/02/2020", "02/03/2020", "03/04/2020"]
    with pytest.raises(InputError, match=r"data\.read\.day_first"):
        read_dates(texts)
    assert read_dates(texts, day_first=True) == ["2020-02", "2020-03", "2020-04"]
    assert read_dates(texts, day_first=False) == ["2020-01", "2020-02", "2020-03"]


def test_a_format_reads_what_no_rule_does():
    assert read_dates(["2001", "2002", "2003"], date_format="%y%m") == ["2020-01", "2020-02", "2020-03"]


@pytest.mark.parametrize(
    ("texts", "periods"),
    [
        (["2009/10", "2010/11", "2011/12"], ["2009", "2010", "2011"]),
        (["2018-2019", "2019-2020"], ["2018", "2019"]),
        (["FY2019", "FY2020 1/"], ["2019", "2020"]),
        (
            ["2019 Oct", "Nov", "Dec", "2020 Jan", "Feb"],
            ["2019-10", "2019-11", "2019-12", "2020-01", "2020-02"],
        ),
        (
            ["2019/ 7- 9.", "10-12.", "2020/ 1- 3.", "4- 6.", "7- 9."],
            ["2019Q3", "2019Q4", "2020Q1", "2020Q2", "2020Q3"],
        ),
        (["Oct to Dec 2019", "Jan to Mar 2020"], ["2019Q4", "2020Q1"]),
        (["Oct-Dec 2019", "Nov-Jan 2020"], ["2019-12", "2020-01"]),
        (["2019-12-31T23:00:00Z", "2020-01-31T23:00:00Z"], ["2020-01", "2020-02"]),
        (["2019-12-31T23:59:59Z", "2020-01-31T23:59:59Z"], ["2019-12", "2020-01"]),
    ],
)
def test_labels_are_read_with_their_neighbours(texts, periods):
    assert read_dates(texts) == periods


def test_thirteenth_month_is_the_whole_year_and_left_out():
    assert read_dates(["201911", "201912", "201913", "202001"], "YYYYMM") == ["2019-11", "2019-12", "2020-01"]
