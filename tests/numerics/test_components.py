import numpy as np
import pytest
from numpy.testing import assert_allclose

from favarcast.numerics.components import bai_ng, principal_components, standardise
from tests import plain
from tests.simulate import factor_data

CRITERIA = ["ic1", "ic2", "ic3"]


def test_standardising_uses_the_sample_deviation():
    assert_allclose(standardise(np.array([[1.0], [3.0], [5.0]]))[0].ravel(), [-1, 0, 1])


@pytest.mark.parametrize(("periods", "series"), [(90, 25), (25, 90), (30, 30)])
def test_components_match_the_singular_value_decomposition(periods, series):
    standardised = plain.standardise(factor_data(periods, series))
    factors, loadings = plain.components(standardised, 6)
    signs = [np.sign(max(column, key=abs)) for column in loadings.T]
    found = principal_components(standardised, 6)
    assert_allclose(found.factors, factors * signs, atol=1e-8)
    assert_allclose(found.loadings, loadings * signs, atol=1e-8)


@pytest.mark.parametrize(
    ("periods", "series", "copies", "rank"), [(50, 3, 1, 3), (50, 3, 4, 3), (5, 20, 1, 4)]
)
def test_components_end_at_the_rank_of_the_panel(periods, series, copies, rank):
    standardised = plain.standardise(np.tile(factor_data(periods, series), copies))
    found = principal_components(standardised, 8)
    assert found.factors.shape == (periods, rank)
    assert_allclose(found.factors @ found.loadings.T, standardised, atol=1e-8)


@pytest.mark.parametrize("criterion", CRITERIA)
def test_bai_ng_matches_its_formula_where_the_choice_is_close(criterion):
    panels = [plain.standardise(factor_data(60, 40, 5, seed, noise=1 + seed / 4)) for seed in range(16)]
    expected = [plain.bai_ng(panel, 8, criterion) for panel in panels]
    assert len(set(expected)) > 1
    assert [bai_ng(principal_components(panel, 8), 8, criterion) for panel in panels] == expected


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("factors", [1, 3, 5])
def test_bai_ng_finds_the_true_number_of_factors(criterion, factors):
    standardised = plain.standardise(factor_data(300, 100, factors, noise=2))
    assert bai_ng(principal_components(standardised, 8), 8, criterion) == factors
