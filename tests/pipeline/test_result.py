"""How a result shows itself: as text, as a figure and in a notebook."""

import re

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import favarcast
from tests.panels import call, simulate

AWKWARD = "<b>$x_$"
PANEL = simulate(96, 4).rename(columns={"x0": AWKWARD})
SETTINGS = {"forecast.bands": [], "evaluate.mcs": False, "evaluate.first": "2007-06"}
IRF = {"irf.shock": "x1", "irf.draws": 0, "irf.horizon": 4}
DRIFT = {"instability.methods": ["recursive"], "instability.simulations": 19, "instability.lags": 1}
# Each command's options, a phrase of its summary, and the title of its first chart.
COMMANDS = {
    "ingest": ({}, "4 monthly series", AWKWARD),
    "transform": ({}, "4 monthly series", f"{AWKWARD}, transformed"),
    "estimate": ({"models": favarcast.model("di", factors=1)}, "factors = 1", "Factor F1"),
    "forecast": ({"models": "ar"}, "2008-01", AWKWARD),
    "evaluate": ({"models": "di"}, "RMSE ratios to ar", "Squared error saved"),
    "run": ({"models": "di"}, "RMSE ratios to ar", AWKWARD),
    "irf": ({"settings": IRF}, "shock", "Response of"),
    "nowcast": ({"models": favarcast.model("mf-favar", factors=1, max_steps=2)}, AWKWARD, "Nowcast of"),
    "instability": ({"settings": DRIFT, "targets": [AWKWARD, "x1"]}, "recursive", "Scree of"),
}


def run(command, settings=None, **options):
    return call(
        command, PANEL, SETTINGS | (settings or {}), **{"targets": [AWKWARD], "horizons": [1], **options}
    )


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_gives_text_a_figure_and_html_and_writes_nothing(
    command, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    options, phrase, title = COMMANDS[command]
    result = run(command, **options)
    text, figure, html = result.summary(), result.plot(), result._repr_html_()
    assert phrase in text
    assert repr(text) == text
    assert isinstance(figure, Figure)
    assert title in figure.axes[0].get_title()
    assert all(axes.lines for axes in figure.axes)
    assert all(f"<summary>{name}: " in html for name in result)
    assert AWKWARD not in html
    assert set(result) <= set(dir(result))
    assert (capsys.readouterr().out, list(tmp_path.iterdir())) == ("", [])


def test_figure_holds_the_data_and_the_forecast_and_can_be_shown():
    result = run("forecast", models="ar", horizons=[1, 2])
    figure = result.plot()
    drawn = np.concatenate([line.get_ydata() for line in figure.axes[0].lines])
    for level in PANEL[AWKWARD].iloc[-3], *result.forecast["level"]:
        assert np.isclose(drawn, level).any()
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_a_section_without_charts_is_refused_with_those_that_have_some():
    result = run("estimate", models="di")
    assert result.plot("data").axes[0].get_title() == AWKWARD
    with pytest.raises(favarcast.InputError, match="Choose from: factors, data"):
        result.plot("responses")


def test_summary_of_estimate_has_a_column_for_each_equation_and_shared_ones_once():
    model = favarcast.model("favarma-dma", factors=2, orders=[1, 1])
    result = run("estimate", models=model, targets=["x1", "x2"])
    text, rows = result.summary(), result.parameters.query("target == 'x1' and column == 'F2'")
    assert "factors = 2, idiosyncratic_lags = 1, orders.ar = 1, orders.ma = 1" in text
    for block in "ar", "ma":
        (line,) = re.findall(rf"^{block} +F2\[-1\](.*)", text, re.MULTILINE)
        assert_allclose(np.array(line.split(), float), rows.loc[rows["block"] == block, "value"], rtol=1e-3)
    assert len(re.findall("^intercept", text, re.MULTILINE)) == 2


def test_notebook_style_stays_inside_the_result():
    style = re.search("<style>(.*)</style>", run("ingest")._repr_html_(), re.DOTALL)[1].strip()
    depths = np.cumsum([(letter == "{") - (letter == "}") for letter in style[style.index("{") :]])
    assert style.startswith(".favarcast-result {")
    assert (depths[:-1].min(), depths[-1]) == (1, 0)
    assert not re.search(r":root|\bbody\b", style)
