"""The sheets of the track record."""

from collections.abc import Iterator

from favarcast.report.page.results import Results
from favarcast.report.workbook.tables import plain_sheet
from favarcast.report.workbook.writing import Sheet


def track_record(results: Results) -> Iterator[Sheet]:
    if (scores := results.with_forecast("track_scores")) is not None:
        yield plain_sheet("Track record", scores, "track_scores.parquet")
    if (comparison := results.beside("comparison", "forecast")) is not None:
        yield plain_sheet("Against others", comparison, "comparison.parquet")
