"""Putting the sections into one page."""

from collections.abc import Sequence

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from favarcast.report import Record, Tables
from favarcast.report.basis import basis_of
from favarcast.report.page.results import Results
from favarcast.report.page.sections import SECTIONS
from favarcast.report.text import printable


def render_page(tables: Tables, runs: Sequence[Record]) -> str:
    """The page for any subset of a folder's tables, given the manifest's runs, oldest first."""
    results, environment = Results(tables, runs), _environment()
    sections = []
    for section in SECTIONS:
        if (context := section.context(results)) is not None:
            body = Markup(environment.get_template(f"{section.name}.html").render(context))
            sections.append({"about": section, "body": body, "foreign": results.foreign(section.tables)})
    return environment.get_template("page.html").render(
        sections=sections,
        lead=results.lead,
        basis=basis_of(results.lead),
        foreign=results.foreign(list(tables)),
    )


def _environment() -> Environment:
    return Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
