"""What a run rests on that its user may not have chosen: the pipeline, and codes from tests."""

from collections.abc import Iterator

from favarcast.report import Record


def basis_of(record: Record) -> Iterator[str]:
    if name := record.get("pipeline_name"):
        yield f"Pipeline: {name}."
    elif "pipeline_name" in record:
        yield "Pipeline: none, so the defaults apply to the data named. Choose one with --pipeline."
    if span := record.get("codes_tested_on"):
        yield (
            f"Tests on {span[0]} to {span[1]} chose transformation codes. "
            "To fix them, set [data.codes]; favarcast init writes it."
        )
