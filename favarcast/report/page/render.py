"""Putting the sections into one page."""

from collections.abc import Sequence
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from favarcast.report import Record, Tables
from favarcast.report.basis import basis_of, notes_of
from favarcast.report.page.charts import Chart, charts_in
from favarcast.report.page.results import Results
from favarcast.report.page.sections import SECTIONS, Section
from favarcast.report.text import counted, printable


def render_page(tables: Tables, runs: Sequence[Record]) -> str:
    """The page for any subset of a folder's tables, given the manifest's runs, oldest first."""
    return page_and_charts(Results(tables, runs))[0]


def page_and_charts(results: Results) -> tuple[str, list[tuple[str, Chart]]]:
    """Each chart comes with the name of its section."""
    environment = templates()
    sections = rendered(SECTIONS, results, environment)
    # The first release did not tell warnings from remarks.
    warnings = notes_of([results.lead])[0] if "remarks" in results.lead else []
    page = environment.get_template("page.html").render(
        sections=sections,
        lead=results.lead,
        basis=basis_of(results.lead),
        warnings=counted(len(warnings), "warning") if warnings else "",
        foreign=results.foreign(list(results.tables)),
    )
    return page, [(section["about"].name, chart) for section in sections for chart in section["charts"]]


def rendered(sections: Sequence[Section], results: Results, environment: Environment) -> list[dict[str, Any]]:
    """Those that have something to show."""
    found = []
    for section in sections:
        if (context := section.context(results)) is not None:
            body = Markup(environment.get_template(f"{section.name}.html").render(context))
            foreign, charts = results.foreign(section.tables), list(charts_in(context))
            found.append({"about": section, "body": body, "foreign": foreign, "charts": charts})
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
