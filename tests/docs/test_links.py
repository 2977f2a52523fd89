"""Every link in the docs leads somewhere, and the code names no page that is gone."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "data/README.md", *sorted(ROOT.glob("docs/*.md"))]
CODE = [
    "favarcast/**/*.py",
    "favarcast/**/*.html*",
    "tests/**/*.py",
    "benchmarks/**/*.py",
    "pipelines/*.toml",
]


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.MULTILINE | re.DOTALL)


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def resolves(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


def test_every_relative_link_and_anchor_resolves():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page))]
    assert links
    assert [f"{page.relative_to(ROOT)}: {link}" for page, link in links if not resolves(page, link)] == []


def test_every_page_that_the_code_names_exists():
    mentions = [
        (file, page)
        for pattern in CODE
        for file in ROOT.glob(pattern)
        for page in re.findall(r"docs/[\w-]+\.md", file.read_text(encoding="utf-8"))
    ]
    assert mentions
    assert [
        f"{file.relative_to(ROOT)}: {page}" for file, page in mentions if not (ROOT / page).exists()
    ] == []
