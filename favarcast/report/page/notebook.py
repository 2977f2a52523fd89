"""A result as a notebook shows it: the report's sections, and the first rows of each table."""

import re

import pandas as pd
from markupsafe import Markup

from favarcast.report import Record, Tables
from favarcast.report.basis import basis_of
from favarcast.report.page.render import rendered, templates
from favarcast.report.page.results import Results
from favarcast.report.page.sections import SECTIONS
from favarcast.report.terminal import summary_text
from favarcast.report.text import counted

_ROWS, _COLUMNS = 6, 12


def render_notebook(tables: Tables, run: Record, levels: pd.DataFrame) -> str:
    environment = templates()
    # Only a folder can be verified.
    shown = [section for section in SECTIONS if section.name != "reproduce"]
    sections = rendered(shown, Results.in_memory(tables, run, levels), environment)
    # Nested in one class, the page's rules reach nothing else in the notebook.
    style = re.sub(r"(?m)^( *)(?::root|body) \{", r"\1& {", environment.get_template("style.css").render())
    return environment.get_template("notebook.html").render(
        run=run,
        basis=basis_of(run),
        style=Markup(style),
        sections=sections,
        summary=summary_text(tables, run).split("\n"),
        tables={name: (counted(len(table), "row"), _first_rows(table)) for name, table in tables.items()},
    )


def _first_rows(table: pd.DataFrame) -> Markup:
    return Markup(table.iloc[:_ROWS, :_COLUMNS].to_html(index=False, border=0))
