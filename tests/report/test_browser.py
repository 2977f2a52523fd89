import shutil

import pandas as pd
import pytest

from favarcast.report.page import render_page
from tests.report.examples import AWKWARD, drifting, folder, round_tables, shocked, sparse

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="no Chromium on PATH")


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    """The page of a run with awkward names, and what happened as it loaded."""
    tables, run = folder(AWKWARD, ["ar", *AWKWARD], horizons=6)
    responses, irf_run = shocked(dict.fromkeys(AWKWARD, 5), AWKWARD)
    named = sparse(AWKWARD, AWKWARD, label=AWKWARD[0])[0]
    named |= {name: pd.concat([tables[name], named[name]]) for name in ("factors", "loadings")}
    tables, runs = tables | responses | named, [irf_run, run | {"warnings": AWKWARD}]
    tables |= drifting(AWKWARD)[0] | round_tables(AWKWARD)
    path = tmp_path_factory.mktemp("report") / "report.html"
    path.write_text(render_page(tables, runs), encoding="utf-8")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=CHROMIUM, args=["--disable-gpu", "--disable-quic"]
        )
        page, events = browser.new_page(), []
        for kind in ("console", "pageerror", "dialog"):
            page.on(kind, lambda event: events.append(str(event)))
        page.on("request", lambda request: events.append(request.url))
        page.goto(path.as_uri())
        page.evaluate("document.querySelectorAll('details').forEach(one => one.open = true)")
        yield page, events
        browser.close()


def test_page_loads_nothing_else_and_logs_nothing(opened):
    page, events = opened
    assert events == [page.url]
    assert page.locator("script").count() == 0


@pytest.mark.parametrize(("width", "media"), [(360, "screen"), (1280, "screen"), (690, "print")])
def test_nothing_overflows_sideways(opened, width, media):
    page, _ = opened
    page.set_viewport_size({"width": width, "height": 800})
    page.emulate_media(media=media)
    too_wide = """[...document.querySelectorAll('html, article, .scroll')]
        .filter(one => one.scrollWidth > one.clientWidth + 1).map(one => one.innerText.slice(0, 40))"""
    assert page.evaluate(too_wide) == []


@pytest.mark.parametrize(
    "where",
    [
        "#forecasts h3",
        "#ratios h3",
        "#ratios tbody th",
        "#outlook h3",
        "#outlook tbody th b",
        "#odds th b",
        "#notes li",
        "#responses h3",
        "#variance tbody th",
        "#history h3",
        "#sparse tbody th",
        "#instability h3",
    ],
)
def test_names_appear_as_themselves(opened, where):
    assert set(AWKWARD) <= set(opened[0].locator(where).all_inner_texts())


def test_the_first_targets_errors_are_drawn(opened):
    assert opened[0].locator("#errors h3:not(.group)").all_inner_texts() == AWKWARD[:6]


def test_charts_are_described_by_their_targets_names(opened):
    labels = opened[0].locator("#outlook article svg").evaluate_all("all => all.map(one => one.ariaLabel)")
    assert labels == [f"{name}. % year on year. Data to 2009-12; forecast by ar" for name in AWKWARD]
