"""`forecast.xlsx`. A new sheet is a function from `Results` to sheets, and a line below."""

from favarcast.report.page.results import Results
from favarcast.report.workbook import outlook, revisions, scenarios, tables, track_record
from favarcast.report.workbook.writing import workbook_bytes

SHEETS = (
    outlook.committee,
    outlook.odds,
    revisions.why_it_moved,
    scenarios.beside_the_baseline,
    outlook.by_frequency,
    tables.bands,
    scenarios.every_view,
    tables.models,
    tables.accuracy,
    track_record.track_record,
    tables.notes,
)


def render_workbook(results: Results) -> bytes:
    return workbook_bytes([sheet for sheets in SHEETS for sheet in sheets(results)])
