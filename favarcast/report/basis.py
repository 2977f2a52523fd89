"""What a run rests on that its user may not have chosen: the pipeline, and codes from tests."""

from collections.abc import Iterator, Sequence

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


def notes_of(runs: Sequence[Record]) -> tuple[list[str], list[str]]:
    """The warnings, which ask for action, and the remarks."""
    notes = {note: note in run.get("remarks", ()) for run in runs for note in run.get("warnings", ())}
    return [note for note in notes if not notes[note]], [note for note in notes if notes[note]]
