"""Codes for series whose order of integration is known, because it was simulated."""

import numpy as np
import pytest

from favarcast.panel.unit_roots import choose_code

MONTHS = np.arange(300)
KINDS = {
    "noise": (1, lambda shocks: shocks),
    "walk": (2, lambda shocks: shocks.cumsum() - shocks.cumsum().mean()),
    "interest": (2, lambda shocks: 8 + shocks.cumsum() / 10),
    "starts": (4, lambda shocks: 1500 * np.exp(shocks / 10)),
    "output": (5, lambda shocks: 20 * np.exp((0.003 + shocks / 100).cumsum())),
    "prices": (6, lambda shocks: 200 * np.exp((0.02 + shocks.cumsum() / 1000).cumsum())),
}


def with_gaps(levels):
    return np.where((MONTHS < 20) | (MONTHS % 37 == 0) | (abs(MONTHS - 150) < 9), np.nan, levels)


def with_spikes(levels):
    return np.where(MONTHS % 90 == 80, levels + 30 * levels.std(), levels)


def with_seasons(levels):
    december = 1.0 * (MONTHS % 12 == 11)
    return levels * (1 + december / 3) if levels.min() > 0 else levels + 10 * december


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("spoil", [np.copy, with_gaps, with_spikes, with_seasons])
def test_the_simulated_code_is_found_in_most_samples(kind, spoil):
    code, make = KINDS[kind]
    shocks = np.random.default_rng(0).standard_normal((10, len(MONTHS)))
    assert [choose_code("x", spoil(make(one)), 12) for one in shocks].count(code) >= 7


def test_a_name_tells_a_high_interest_rate_from_an_exchange_rate():
    levels = 150 + np.random.default_rng(0).standard_normal(200).cumsum()
    assert choose_code("lend_rate", levels, 12) < 4 <= choose_code("Exchange rate", levels, 12)


@pytest.mark.parametrize("levels", [[], [1, 2, 4], [5] * 40, [np.nan] * 40, [1, np.nan] * 20])
def test_a_series_with_too_few_changes_is_not_tested(levels):
    assert choose_code("x", np.array(levels, dtype=float), 12) is None


def test_deep_multiplicative_seasons_take_logs():
    seasons = np.resize([0.02, 0.02, 0.1, 0.4, 1, 2, 4, 4, 1.5, 0.4, 0.03, 0.03], 72)
    nights = 1000 * seasons * np.exp(np.random.default_rng(0).normal(0, 0.05, 72).cumsum())
    assert choose_code("nights", nights, 12) in (4, 5)
