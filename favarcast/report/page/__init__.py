"""The report: one HTML file that needs no script and no network."""

from favarcast.report.page.render import render_page

__all__ = ["render_page"]
