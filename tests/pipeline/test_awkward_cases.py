"""The reference folder's awkward series, with no setting. The ranges follow from how each was made."""

import pytest

import favarcast

pytestmark = [pytest.mark.reference, pytest.mark.filterwarnings("ignore::favarcast.FavarcastWarning")]


def forecast(reference, case, target):
    file = reference / f"cases/forecasts/{case}.csv"
    keys = {"forecast.draws": 0, "forecast.until": "horizons"}
    return favarcast.forecast(file, targets=target, models="combination", horizons="1-12", set=keys, jobs=1)


@pytest.mark.parametrize(
    ("case", "target", "date", "column", "least", "most"),
    [
        ("rate-floor", "POLICY_RATE", "2025-12", "level_lower_90", 0, 0.15),
        ("rebased", "CPI", "2025-12", "level_upper_90", 106, 112),
        ("step-rate", "POLICY_RATE", "2025-12", "level_upper_90", 4.5, 8),
        ("inflation-burst", "CPI", "2025-01", "level_upper_90", 535, 600),
        ("closed-season", "VISITS", "2025-03", "level_upper_90", 0, 50),
        ("closed-season", "VISITS", "2025-07", "level", 5500, 7500),
        ("seasonal-gdp", "GDP", "2025-03", "level", 1280, 1340),
        ("closure-then-recovery", "ARRIVALS", "2025-07", "level", 625_000, 695_000),
        ("seasonal-35-months", "KWH", "2024-08", "level", 190e6, 215e6),
        ("calendar-runs-ahead", "SALES", "2024-01", "level", 238, 241),
        ("straight-line", "X", "2025-12", "level", 279.99, 280.01),
    ],
)
def test_the_headline_is_sane(reference, case, target, date, column, least, most):
    table = forecast(reference, case, target).forecast.set_index("date")
    assert least <= table.loc[f"{date}-01", column] <= most


def test_the_band_of_a_rate_that_moves_in_steps_covers_its_outcomes(reference):
    file, keys = reference / "cases/forecasts/step-rate.csv", {"evaluate.mcs": False}
    scores = favarcast.evaluate(file, targets="POLICY_RATE", models="combination", set=keys, jobs=1).scores
    assert (scores.query("model == 'combination'")["coverage_90"] >= 0.8).all()
