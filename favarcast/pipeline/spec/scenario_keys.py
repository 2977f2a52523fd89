"""The keys of `[scenarios.NAME]`, and the names of scenarios that are given as files."""

from collections.abc import Sequence
from pathlib import PurePath

from pydantic import Field

from favarcast.errors import InputError
from favarcast.panel.settings import Settings
from favarcast.pipeline.spec.key_types import Names
from favarcast.sources.downloads.redaction import without_secrets

_PACKED = (".gz", ".xz", ".bz2", ".zst")


class ScenarioSpec(Settings):
    conditions: Names = Field((), description='Such as `"RATE = 5 from +1 to +12"`')
    source: str | None = Field(None, min_length=1, description="A file of future levels")
    shocks: Names = Field((), description="The series whose shocks alone bring the conditions about")
    model: str | None = Field(None, min_length=1, description="The joint system")


def scenario_names(sources: Sequence[object]) -> list[str]:
    """Each file's stem. DataFrames have none, and are numbered."""
    names: list[str] = []
    for source in sources:
        if not isinstance(source, str):
            names.append(f"scenario-{len(names) + 1}" if len(sources) > 1 else "scenario")
            continue
        path = PurePath(without_secrets(source).partition("?")[0] if "://" in source else source)
        name = PurePath(path.stem).stem if path.suffix in _PACKED else path.stem
        if name in names:
            raise InputError(
                f'Two scenarios would be called "{name}", after their files. Rename one of the files, or '
                "name each in the pipeline, as scenarios.NAME.source."
            )
        names.append(name)
    return names
