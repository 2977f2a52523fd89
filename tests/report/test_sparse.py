import base64
import io
import re
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.image import imread
from rich.cells import cell_len

from favarcast.report.page import render_page
from favarcast.report.terminal import print_summary
from tests.report.examples import AWKWARD, folder, sparse
from tests.report.test_page import sections, words


def page(tables, run):
    return render_page(tables, [run])


def test_heat_map_is_by_group_and_white_where_inclusion_is_at_most_a_half():
    images = re.findall(r'base64,([^"]+)" alt="Loadings of (\w+)', page(*sparse()))
    pixels = {
        group: (255 * imread(io.BytesIO(base64.b64decode(data)))[..., :3]).round() for data, group in images
    }
    white, blue, orange = [255, 255, 255], [0x16, 0x60, 0xA8], [0xC2, 0x57, 0x0C]
    assert abs(pixels["real"] - [[blue, white]] * 2).max() <= 1
    assert abs(pixels["prices"] - [[white, orange]]).max() <= 1


def test_sound_model_is_described_once_and_without_a_warning():
    shown = page(*sparse())
    assert sections(shown)[0] == "sparse"
    assert "factors" not in sections(shown)
    for text in ("F1: output", "loads on 2 of 3 series", "real (2)2·", "85% kept", "largest R-hat 1.02"):
        assert text in words(shown)
    assert 'class="flag"' not in shown


def test_page_compares_numbers_of_factors_and_does_not_vouch_for_other_modes():
    tables, run = sparse()
    curves = {"component_r2_1": 0.41, "component_r2_2": 0.52, "eigenvalue_ratio_1": 0.25}
    rows = pd.DataFrame(curves.items(), columns=["statistic", "value"]).assign(model="sparse")
    shown = words(page(tables | {"sampling": pd.concat([tables["sampling"], rows])}, run))
    for text in ("variance explained41%52%", "eigenvalue ratio0.25", "does not rule out a mode"):
        assert text in shown


def test_other_models_keep_the_ordinary_section():
    (tables, run), dense = sparse(), folder()[0]
    tables |= {name: pd.concat([tables[name], dense[name]]) for name in ("factors", "loadings")}
    assert "The factors of di," in words(page(tables, run))


def test_poor_mixing_and_an_empty_factor_are_warned_of(capsys):
    tables, run = sparse(rhat=1.3)
    tables["loadings"].loc[tables["loadings"]["factor"] == "F2", "inclusion"] = 0.1
    print_summary(tables, run, Path("out"))
    for text in (words(page(tables, run)), capsys.readouterr().out):
        assert "R-hat reaches 1.30" in text
        assert "No series loads on 1 factor: F2" in text


def test_loadings_alone_make_the_section():
    tables, run = sparse()
    assert "ungrouped (3)21" in words(page({"loadings": tables["loadings"]}, run))


def test_page_of_1200_series_stays_small():
    assert len(page(*sparse([f"S{n}" for n in range(1200)], [f"G{n % 12}" for n in range(1200)]))) < 50_000


@pytest.mark.parametrize("label", ["[red]x", "\x1b[2J" + "Long" * 40])
def test_terminal_keeps_names_as_text_within_100_columns(label, capsys):
    print_summary(*sparse(AWKWARD, AWKWARD, label=label), Path("out"))
    out = capsys.readouterr().out
    assert max(map(cell_len, out.splitlines())) <= 100
    assert label[:4].replace("\x1b", "\\x1b") in out
    assert "Mixing: chains 2, draws 400, 85% kept, largest R-hat 1.02, smallest effective sample 57." in out
