"""Publishers' files, read with no option. Each expected value stands in the raw file."""

import pandas as pd
import pytest

from favarcast.errors import Notes
from favarcast.sources.load import load
from tests.sources.reading import values_of

pytestmark = pytest.mark.reference
PINNED = {
    "exports/ecb-hicp.csv": (
        1,
        "HICP - Overall index (ICP.M.U2.N.000000.4.ANR)",
        {"1997-02": 1.8, "2025-06": 2},
    ),
    "exports/eurostat-unemployment.csv": (
        148,
        "Seasonally-adjusted_Thousand-persons_United-States",
        {"2025-04": 7176},
    ),
    "exports/fed-excess-bond-premium.csv": (
        3,
        "ebp",
        {"1973-01": 0.01497161998421914, "2025-03": -0.05639570814376937},
    ),
    "exports/fred-cpi.xlsx": (1, "CPIAUCSL", {"1947-01": 21.48, "2021-05": 268.551}),
    "exports/fred-gdpc1.csv": (1, "GDPC1", {"1947Q1": 2033.061, "2019Q2": 19023.022}),
    "exports/fred-unrate.csv": (1, "UNRATE", {"1948-01": 3.4, "2019-08": 3.7}),
    "exports/statcan-cpi.csv": (15, "Services", {"2025-06": 186.3}),
    "panels/gertler-karadi-surprises.csv": (5, "ff4_tc", {"2012-05": 0, "2012-06": 0.0036666}),
    "panels/russia-unadjusted.csv": (25, "cpi", {"1992-01": 0.0157971714151809, "2015-03": 149.354111133894}),
    "panels/stock-watson-2016.xlsx": (148 + 85 + 4, "GDPC96", {"1959Q1": 2976.629, "1960Q3": 3119.057}),
}


@pytest.mark.parametrize("file", PINNED)
def test_file_gives_its_values(reference, file):
    count, name, expected = PINNED[file]
    panel = load([str(reference / "data" / file)], Notes()).panel
    values = values_of(panel.select([name]))[name]
    assert (len(panel.names), {label: values[label] for label in expected}) == (count, expected)


@pytest.mark.parametrize(
    ("file", "options", "first", "last"),
    [
        ("fred-dgs10-old.csv", {}, "1962-01", "2023-04"),
        ("fred-dgs10-new.csv", {}, "2016-01", "2025-11"),
        ("bundesbank-usd.csv", {"sep": ";", "decimal": ",", "skiprows": 8}, "1999-01", "2022-03"),
    ],
)
def test_daily_file_gives_the_means_of_its_whole_months(reference, file, options, first, last):
    path = reference / "data/exports" / file
    days = pd.read_csv(path, index_col=0, parse_dates=True, na_values=".", **options).iloc[:, 0]
    expected = {f"{day:%Y-%m}": mean for day, mean in days.resample("MS").mean()[first:last].items()}
    (values,) = values_of(load([str(path)], Notes()).panel).values()
    assert values == pytest.approx(expected)


@pytest.mark.parametrize(
    ("file", "first", "last"),
    [
        ("2A_Historic", "1976Q1", "2023Q4"),
        ("4A_Supervisory_Severely_Adverse", "2024Q1", "2027Q1"),
    ],
)
def test_stress_test_table_is_read_whole(reference, file, first, last):
    path, notes = reference / f"data/stress/2024-Table_{file}_Domestic.csv", Notes()
    panel, expected = load([str(path)], notes).panel, pd.read_csv(path).iloc[:, 2:]
    assert (*map(panel.frequency.label, (panel.first, panel.last)), list(notes)) == (first, last, [])
    pd.testing.assert_frame_equal(pd.DataFrame(panel.levels, columns=panel.names), expected.astype(float))
