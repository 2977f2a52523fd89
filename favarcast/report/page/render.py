"""Putting the sections into one page."""

from collections.abc import Sequence
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from favarcast.report import Record, Tables
from favarcast.report.basis import basis_of
from favarcast.report.page.results import Results
from favarcast.report.page.sections import SECTIONS, Section
from favarcast.report.text import printable


def render_page(tables: Tables, runs: Sequence[Record]) -> str:
    """The page for any subset of a folder's tables, given the manifest's runs, oldest first."""
    results, environment = Results(tables, runs), templates()
    return environment.get_template("page.html").render(
        sections=rendered(SECTIONS, results, environment),
        lead=results.lead,
        basis=basis_of(results.lead),
        foreign=results.foreign(list(tables)),
    )


def rendered(sections: Sequence[Section], results: Results, environment: Environment) -> list[dict[str, Any]]:
    """Those that have something to show."""
    found = []
    for section in sections:
        if (context := section.context(results)) is not None:
            body = Markup(environment.get_template(f"{section.name}.html").render(context))
            found.append({"about": section, "body": body, "foreign": results.foreign(section.tables)})
    return found


def templates() -> Environment:
    return Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
