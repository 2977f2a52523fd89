from pathlib import Path

import pytest

from favarcast.report.page import render_page
from favarcast.report.terminal import print_summary
from tests.report.examples import drifting
from tests.report.test_page import words


@pytest.fixture
def said(capsys):
    """The words of the page and of the terminal, without the tables that only add charts."""

    def say(tables, run):
        tables = {name: tables[name] for name in ("instability", "instability_statistics")}
        print_summary(tables, run, Path("out"))
        out = capsys.readouterr().out
        assert max(map(len, out.splitlines())) <= 100
        return words(render_page(tables, [run])), " ".join(out.split())

    return say


@pytest.mark.parametrize(("pvalue", "verdict"), [(0.051, "0.051 no more"), (0.05, "0.050 more")])
def test_share_stands_beside_the_constant_models_with_a_verdict(said, pvalue, verdict):
    for text in said(*drifting(pvalue=pvalue)):
        assert f"90.0% 85.0% {verdict} than a constant model shows" in text
        assert "A large share is not a finding" in text
        assert "joint 1 2 3 4" in text
        assert "converge" not in text


def test_whether_coefficients_move_is_judged_apart_from_the_share(said):
    for text in said(*drifting(likelihood_ratio=227, likelihood_ratio_pvalue=0.01)):
        assert "more than a constant model shows (the likelihood ratio is 227.0, p = 0.010)" in text
        assert text.count("no more than") == 1


def test_drift_that_the_user_set_is_not_tested(said):
    tables, run = drifting(drift=0.01, drift_pvalue=1)
    run["pipeline"]["instability"] = {"drift": 0.01}
    assert all("not tested, as instability.drift" in text for text in said(tables, run))


def test_no_convergence_comes_first_and_withholds_the_verdict(said):
    for text in said(*drifting(pvalue=0.05, converged=0, simulations_converged=16)):
        assert text.index("did not converge, so") < text.index("3 of 19 simulations") < text.index("90.0%")
        assert "than a constant model shows" not in text


def test_too_few_simulations_give_no_verdict(said):
    for text in said(*drifting(simulations=18, simulations_converged=18)):
        assert "0.400 no verdict: too few simulations" in text


def test_of_700_parameters_the_24_that_load_most_are_charted():
    tables, run = drifting([f"P{number}" for number in range(700)])
    page = render_page(tables, [run])
    assert page.count('"Path of ') == 24
    assert '"Path of P676"' in page
    assert "moves most P699-1.00" in words(page)
    assert len(page) < 200_000
