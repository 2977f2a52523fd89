"""What the manifest says about a run."""

import hashlib
import json
import platform
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from favarcast import __version__
from favarcast.pipeline.folder.locations import home_of, stored_path, stored_source
from favarcast.pipeline.folder.manifest import Record as Record
from favarcast.pipeline.folder.saved_models import GIVEN, ModelsInMemory, ModelsOnDisk
from favarcast.pipeline.inputs.descriptions import OTHER
from favarcast.pipeline.spec.files import in_home, override
from favarcast.pipeline.spec.input_files import NOWCAST_VINTAGES, Content, InputFile, input_files
from favarcast.pipeline.study import Study
from favarcast.sources.downloads.addresses import is_remote
from favarcast.sources.downloads.redaction import without_secrets

_LIBRARIES = ("numpy", "pandas", "pyarrow", "scikit-learn", "scipy", "statsmodels")


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def settings_digest(pipeline: Mapping[str, Any]) -> str:
    """Where a file lies is no setting. A list of files that an older pipeline lacks stays out."""
    places = [
        file.dotted
        for file in input_files(pipeline)
        if file.recorded_as and (table := file.table_in(pipeline))
        if not file.many or file.key.partition(".")[2] in table
    ]
    return digest(json.dumps(override(dict(pipeline), dict.fromkeys(places)), sort_keys=True).encode())


def inputs_digest(study: Study, fitted: ModelsOnDisk | None) -> str:
    """Of all that the results follow from, bar the versions. Every command has the same."""
    parts = [settings_digest(study.common_settings()), study.vintages.sha256 if study.vintages else ""]
    parts += [
        part for file, content in study.files.items() for part in (file.dotted, *content.digests.values())
    ]
    return digest(" ".join([*parts, fitted.sha256 if fitted else ""]).encode())


def versions() -> dict[str, str]:
    own = {"favarcast": __version__, "python": platform.python_version()}
    return own | _library_versions()


@cache
def _library_versions() -> dict[str, str]:
    return {library: version(library) for library in _LIBRARIES}


def describe_run(command: str, study: Study) -> Record:
    """What a summary needs beside the tables. It names no output folder."""
    panel, tested = study.panel, study.codes_tested_on
    read = {"read": list(study.loaded.accounts)} if command == "ingest" else {}
    return read | {
        "command": command,
        "pipeline": study.resolved_pipeline(),
        "pipeline_name": study.pipeline_name,
        "codes_tested_on": tested and [panel.frequency.label(tested[0]), panel.frequency.label(tested[-1])],
        "headline": study.lineup.headline,
        "seed": study.pipeline.seed,
        "warnings": list(study.notes),
        "remarks": study.notes.remarked(),
        **({"since": study.refreshes.since} if study.refreshes.since else {}),
        "data": {
            "frequency": panel.frequency.value,
            "first": panel.frequency.label(panel.first),
            "last": panel.frequency.label(panel.last),
            "codes": dict(zip(panel.names, panel.codes, strict=True)),
            "frequencies": {
                one.name: one.frequency.value for one in panel.series if one.frequency != panel.frequency
            },
            "labels": {name: study.labels[name] for name in panel.names if study.labels[name] != name},
            "groups": {name: group for name, group in study.groups.items() if group != OTHER},
        },
    }


def make_record(command: str, study: Study, inputs: str, fitted: ModelsOnDisk | None, out: Path) -> Record:
    record, paths = describe_run(command, study), []
    for file in input_files(record["pipeline"]):
        if names := [_stored_name(file, name, study, out) for name in file.named_in(record["pipeline"])]:
            record["pipeline"] = override(record["pipeline"], file.setting(names))
            paths += names
        if file.recorded_as and (content := study.content(file)):
            record.setdefault(file.recorded_as, {}).update(zip(names, content.digests.values(), strict=True))
    record |= {
        "pipeline_sha256": settings_digest(record["pipeline"]),
        "inputs_sha256": inputs,
        "versions": versions(),
    }
    if study.vintages:
        serving = {
            study.frequency.label(origin): one.name for origin, one in study.vintages.by_origin.items()
        }
        record["vintages"] = {"sha256": study.vintages.sha256, "origins": serving}
    if vintages := study.content(NOWCAST_VINTAGES):
        names = NOWCAST_VINTAGES.named_in(record["pipeline"])
        record["nowcast_vintages"] = dict(zip(names, vintages.digests.values(), strict=True))
    if fitted:
        folder = out / GIVEN if isinstance(fitted, ModelsInMemory) else fitted.folder
        paths.append(stored_path(folder.resolve(), out))
        record |= {"fitted": fitted.sha256, "fitted_folder": paths[-1]}
    if home := home_of(out, paths):
        record["written_in"] = home
    return record


def _stored_name(file: InputFile[Content], name: str, study: Study, out: Path) -> str:
    if is_remote(name):  # What was read has its secrets hidden already.
        return name if file.many and file in study.files else without_secrets(name)
    return stored_source(name, out) if file.recorded_as else stored_path(in_home(name).resolve(), out)
