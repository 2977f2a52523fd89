"""The files of a report."""

from collections.abc import Sequence

from favarcast.report import REPORT, WORKBOOK, Record, Tables
from favarcast.report.page.chart_files import chart_files
from favarcast.report.page.render import page_and_charts
from favarcast.report.page.results import Results
from favarcast.report.workbook import render_workbook


def report_files(tables: Tables, runs: Sequence[Record], *, hand_over: bool) -> dict[str, bytes]:
    """The page. To `hand_over`, also each of its charts, and the workbook if there is a forecast."""
    results = Results(tables, runs)
    page, charts = page_and_charts(results)
    files = {REPORT: page.encode()}
    if hand_over and results.has("forecast"):
        files[WORKBOOK] = render_workbook(results)
    return files | (chart_files(charts) if hand_over else {})
