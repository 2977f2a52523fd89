"""From a record of the manifest back to the request that made it, and what has changed since."""

import os
from dataclasses import dataclass
from itertools import filterfalse
from pathlib import Path
from typing import Any

from favarcast.errors import InputError
from favarcast.pipeline.folder.disk import read_file
from favarcast.pipeline.folder.layout import MANIFEST
from favarcast.pipeline.folder.locations import find_source, is_frame, places
from favarcast.pipeline.folder.records import Record, digest, settings_digest, versions
from favarcast.pipeline.folder.saved_models import DESCRIPTION, ModelsOnDisk, read_models
from favarcast.pipeline.request import Request
from favarcast.pipeline.spec.input_files import INPUT_FILES, Content, InputFile, input_files
from favarcast.pipeline.spec.releases import with_old_values
from favarcast.sources.downloads.addresses import is_remote
from favarcast.sources.downloads.downloader import VINTAGES_OF, pinned_content
from favarcast.sources.load import SAMPLES, path_of
from favarcast.sources.vintages import vintages_digest


@dataclass(frozen=True)
class Replay:
    request: Request
    saved: ModelsOnDisk | None
    changes: dict[str, list[str]]  # under "data", "settings", "versions" and "models"


def recorded_inputs(run: Record) -> dict[InputFile[Content], dict[str, str]]:
    """For each kind of file that the run read, the digests by stored name."""
    found = {}
    for file in input_files(run.get("pipeline", {})):
        if file.recorded_as and file.recorded_as in run:
            # The tables of one kind share a field of the record.
            own = run[file.recorded_as] if file.table is None else file.named_in(run["pipeline"])
            if digests := {name: one for name, one in run[file.recorded_as].items() if name in own}:
                found[file] = digests
    return found


def replay_of(out: Path, run: Record) -> Replay:
    try:
        recorded = recorded_inputs(run)
        digests = {name: sha256 for by_name in recorded.values() for name, sha256 in by_name.items()}
        found = {name: _source(out, run, name, sha256) for name, sha256 in digests.items()}
        moved = _other_places(out, run)
        for file, names in recorded.items():
            moved |= file.setting([found[name] for name in names])
        pinned = {name: sha256 for name, sha256 in digests.items() if is_remote(name)}
        vintages = dict(run.get("nowcast_vintages", {}))
        if "vintages" in run:
            vintages[run["pipeline"]["evaluate"]["vintages"]] = run["vintages"]["sha256"]
        pinned |= {f"{VINTAGES_OF}{name}": sha256 for name, sha256 in vintages.items() if is_remote(name)}
        for name, sha256 in pinned.items():  # A copy that is gone is an error, and no difference.
            pinned_content(name, sha256, moved.get("downloads.cache"))
        altered = [
            name for name in found if name not in pinned and not _holds(path_of(found[name]), digests[name])
        ]
        local = filterfalse(is_remote, vintages)
        altered += [name for name in local if vintages_digest(_place(out, run, name)) != vintages[name]]
        saved = _saved_models(out, run)
        request = Request((), with_old_values(run["pipeline"]), moved, offline=True, pinned=pinned)
        return Replay(request, saved, {"data": altered, **_other_changes(run, saved)})
    except (KeyError, TypeError, AttributeError, ValueError):
        raise InputError(f"{out / MANIFEST} is damaged. Restore it, or run the commands again.") from None


def _other_changes(run: Record, saved: ModelsOnDisk | None) -> dict[str, list[str]]:
    pipeline, now = run["pipeline"], versions()
    edited = settings_digest(pipeline) != run["pipeline_sha256"] or run["seed"] != pipeline.get("seed")
    return {
        "settings": [f"the pipeline of {run['command']} in {MANIFEST}"] * edited,
        "versions": [
            f"{name} {then} to {now[name]}"
            for name, then in run["versions"].items()
            if now.get(name, then) != then
        ],
        "models": [run["fitted_folder"]] if saved and saved.sha256 != run["fitted"] else [],
    }


def _source(out: Path, run: Record, name: str, sha256: str) -> str:
    """Where a source is now. Of two places, the one whose file is as it was."""
    if is_frame(name):
        raise InputError(
            f"{out}: {run['command']} was given a DataFrame, which is not kept, so it cannot "
            "be verified. Save the data to a file, and run it again from that file."
        )
    candidates = [] if name in SAMPLES or is_remote(name) else places(name, out, run.get("written_in"))
    intact = next((str(path) for path in candidates if _holds(path, sha256)), None)
    # A file that cannot be read is an error of its own: it has neither changed nor gone.
    if candidates and not intact and all(read_file(path) is None for path in candidates):
        raise InputError(
            f"{out}: the data of {run['command']} is gone. There is no file at "
            f"{' or '.join(map(str, candidates))}. Put it back (its SHA-256 is {sha256})."
        )
    return intact or find_source(name, out, run.get("written_in"))


def _other_places(out: Path, run: Record) -> dict[str, Any]:
    """Where the vintages and the cache are now."""
    found: dict[str, Any] = {}
    for file in (file for file in INPUT_FILES if not file.recorded_as):
        if names := file.named_in(run["pipeline"]):
            found |= file.setting([one if is_remote(one) else str(_place(out, run, one)) for one in names])
    return found


def _place(out: Path, run: Record, stored: str) -> Path:
    candidates = places(stored, out, run.get("written_in"))
    return next(filter(os.path.exists, candidates), candidates[-1])


def _saved_models(out: Path, run: Record) -> ModelsOnDisk | None:
    if "fitted" not in run:
        return None
    candidates = places(run["fitted_folder"], out, run.get("written_in"))
    intact = [path for path in candidates if _holds(path / DESCRIPTION, run["fitted"])]
    return read_models(next(filter(os.path.isdir, intact + candidates), candidates[-1]))


def _holds(path: Path, sha256: str) -> bool:
    try:
        return (content := read_file(path)) is not None and digest(content) == sha256
    except InputError:
        return False
