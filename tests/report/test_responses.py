import re
from pathlib import Path

import pytest

from favarcast.report.page import render_page
from favarcast.report.responses import Responses
from favarcast.report.terminal import print_summary
from tests.report.examples import AWKWARD, shocked


def section(name, tables, *runs):
    return render_page(tables, runs).split(f'<section id="{name}">')[1].split("</section>")[0]


def test_summary_has_logged_series_in_per_cent_within_100_columns(capsys):
    print_summary(*shocked({"RATE": 1, "GDP": 5} | dict.fromkeys(AWKWARD, 2)), Path("out"), None)
    lines = capsys.readouterr().out.splitlines()
    rows = [line.split() for line in lines]
    assert ["RATE", *["0.025"] * 4, "64.0%"] in rows
    assert ["GDP", *["2.5"] * 4, "64.0%"] in rows
    assert ["per", "cent", *["-1.1", "to", "4.2"] * 4] in rows
    assert max(map(len, lines)) <= 100


def test_summary_sets_the_quarterly_model_under_each_series(capsys):
    tables, run = shocked({"RATE": 1, "GDP": 5}, ["favar", "favar (quarterly)"])
    run["pipeline"]["irf"]["quarterly"] = True
    print_summary(tables, run, Path("out"), None)
    rows = [line.split()[2:] for line in capsys.readouterr().out.splitlines() if "in quarters" in line]
    assert rows == [["0.020"] * 4, ["2.0"] * 4]


@pytest.mark.parametrize(("formula", "scale"), [("GDP - GDPDEF", 100), ("GDP - RATE", 1), ("GDPGAP", 1)])
def test_a_sum_is_in_per_cent_only_if_every_term_is_logged(formula, scale):
    tables, run = shocked({"RATE": 1, "GDP": 5, "GDPDEF": 6, "GDPGAP": 1})
    run["pipeline"]["irf"]["sums"] = {"SUM": formula}
    assert Responses(tables, run).unit("SUM").scale == scale


@pytest.mark.parametrize(("strength", "root", "flags"), [(3.2, 1.01, 2), (3.2, 0.9, 1), (25, 0.9, 0)])
def test_weak_instruments_and_explosive_systems_are_flagged(strength, root, flags):
    text = section("responses", *shocked({"RATE": 1}, first_stage_f=strength, largest_root=root))
    assert text.count('class="flag"') == flags
    assert f"first-stage F is {strength:.1f}" in text


def test_variance_table_has_the_shocks_own_shares_and_r2():
    text = section("variance", *shocked({"RATE": 1}))
    assert re.findall(r"<td>([^<\s]+)", text) == [*["64.0%"] * 4, "32.0%", "0.50"]


def test_compared_models_differ_in_their_dashes():
    text = section("responses", *shocked({"RATE": 1}, ["favar", "a", "b", "c"]))
    assert len(set(re.findall(r"stroke-dasharray: ([^;]+)", text))) == 3


def test_models_compared_by_an_earlier_run_are_left_out():
    tables, run = shocked({"RATE": 1}, ["favar", "earlier"])
    later = run | {"files": [name for name in run["files"] if name != "irf_models.parquet"]}
    assert "earlier" not in section("responses", tables, run, later)


@pytest.mark.parametrize(
    ("path", "cells", "peak"),
    [
        ([1e-17, 0.31, *[3e-9] * 47], ["0.00"] * 4, True),
        ([1e-17] * 49, ["0"] * 4, False),
        ([2e-10, *[1e-27] * 48], ["2e-10", "0", "0", "0"], False),
    ],
)
def test_a_response_that_has_died_out_reads_as_zero(capsys, path, cells, peak):
    tables, run = shocked({"RATE": 1})
    tables["irf"]["cumulative"] = path
    print_summary(tables, run, Path("out"), None)
    text = capsys.readouterr().out
    assert ["RATE", *cells, "64.0%"] in [line.split() for line in text.splitlines()]
    assert ("RATE 0.31 at 1 month" in text) == peak
