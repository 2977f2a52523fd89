"""What the manifest says about a run."""

import hashlib
import json
import platform
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from favarcast import __version__
from favarcast.pipeline.folder.locations import home_of, stored_path, stored_source
from favarcast.pipeline.folder.saved_models import ModelsOnDisk
from favarcast.pipeline.spec.files import override
from favarcast.pipeline.study import Study
from favarcast.sources.downloads.addresses import is_remote
from favarcast.sources.downloads.redaction import without_secrets

Record = dict[str, Any]

_LIBRARIES = ("arch", "numpy", "pandas", "pyarrow", "scikit-learn", "scipy", "statsmodels")


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def settings_digest(pipeline: Mapping[str, Any]) -> str:
    """Where the data lies is no setting."""
    places = ["data.sources", *["irf.instrument_source"] * ("irf" in pipeline)]
    places += ["nowcast.previous"] * ("nowcast" in pipeline)
    return digest(json.dumps(override(dict(pipeline), dict.fromkeys(places)), sort_keys=True).encode())


def inputs_digest(study: Study, fitted: ModelsOnDisk | None) -> str:
    """Of all that the results follow from, bar the versions. Before any stage, every command has the same."""
    parts = settings_digest(study.resolved_pipeline()), *study.loaded.digests.values()
    parts += (study.vintages.sha256,) if study.vintages else ()
    parts += tuple(study.instrument_file.digests.values()) if study.instrument_file else ()
    parts += ("previous", *study.previous.digests.values()) if study.previous else ()
    return digest(" ".join([*parts, fitted.sha256 if fitted else ""]).encode())


def versions() -> dict[str, str]:
    own = {"favarcast": __version__, "python": platform.python_version()}
    return own | {library: version(library) for library in _LIBRARIES}


def _other_places(study: Study, out: Path) -> dict[str, str]:
    keys = {
        "evaluate.vintages": study.pipeline.evaluate.vintages,
        "downloads.cache": study.pipeline.downloads.cache,
    }
    places = {key: stored_path(Path(path).expanduser().resolve(), out) for key, path in keys.items() if path}
    if source := study.resolved_pipeline().get("irf", {}).get("instrument_source"):
        places["irf.instrument_source"] = stored_source(
            without_secrets(source) if is_remote(source) else source, out
        )
    return places


def make_record(command: str, study: Study, inputs: str, fitted: ModelsOnDisk | None, out: Path) -> Record:
    panel = study.panel
    sources = {stored_source(name, out): sha256 for name, sha256 in study.loaded.digests.items()}
    places = _other_places(study, out)
    pipeline = override(study.resolved_pipeline(), {"data.sources": list(sources), **places})
    record: Record = {
        "command": command,
        "pipeline": pipeline,
        "pipeline_sha256": settings_digest(pipeline),
        "inputs_sha256": inputs,
        "sources": sources,
        "seed": study.pipeline.seed,
        "warnings": list(study.notes),
        "versions": versions(),
        "data": {
            "frequency": panel.frequency.value,
            "first": panel.frequency.label(panel.first),
            "last": panel.frequency.label(panel.last),
            "codes": dict(zip(panel.names, panel.codes, strict=True)),
            "frequencies": {
                one.name: one.frequency.value for one in panel.series if one.frequency != panel.frequency
            },
        },
    }
    paths = [*sources, *places.values()]
    if study.vintages:
        serving = {
            panel.frequency.label(origin): one.name for origin, one in study.vintages.by_origin.items()
        }
        record["vintages"] = {"sha256": study.vintages.sha256, "origins": serving}
    if study.instrument_file:
        (sha256,) = study.instrument_file.digests.values()
        record["instrument"] = {places["irf.instrument_source"]: sha256}
    if study.previous:
        record["previous"] = {
            stored_source(name, out): sha256 for name, sha256 in study.previous.digests.items()
        }
        pipeline["nowcast"]["previous"] = list(record["previous"])
        paths += record["previous"]
    if fitted:
        paths.append(stored_path(fitted.folder.resolve(), out))
        record |= {"fitted": fitted.sha256, "fitted_folder": paths[-1]}
    if home := home_of(out, paths):
        record["written_in"] = home
    return record
