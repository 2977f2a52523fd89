"""Fitted models on disk: a JSON description and plain arrays. Nothing in them is ever run as code."""

import hashlib
import io
import json
import zipfile
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Self

import numpy as np

import favarcast.models.registry  # noqa: F401  (its models declare the tags)
from favarcast.errors import InputError
from favarcast.models.fitting.estimates import Estimates
from favarcast.pipeline.folder.by_renames import committed_path
from favarcast.pipeline.folder.disk import read_file
from favarcast.pipeline.folder.formats import check_version
from favarcast.tags import CLASS_OF, TAG_OF

FORMAT_VERSION = 2
DESCRIPTION, ARRAYS = "models/models.json", "models/arrays.npz"
GIVEN = "given-models"


@dataclass(frozen=True)
class SavedModels:
    pipeline: dict[str, Any]
    frequency: str
    origin: str
    codes: dict[str, int]
    estimates: dict[str, Estimates]
    # Where the output folder was, if the pipeline's sources lead out of it.
    written_in: str | None = None


@dataclass(frozen=True)
class ModelsOnDisk:
    models: SavedModels
    folder: Path
    sha256: str

    @property
    def out(self) -> Path:
        """The output folder, which the sources are relative to."""
        return (
            self.folder if committed_path(self.folder, DESCRIPTION).exists() else self.folder.resolve().parent
        )


@dataclass(frozen=True)
class ModelsInMemory(ModelsOnDisk):
    """The models of a result in Python. Their `folder` only says what the sources are relative to."""

    # A copy for the output folder of a run that uses them, without which it could not be verified.
    files: dict[str, bytes]

    @classmethod
    def of(cls, models: SavedModels, folder: Path) -> Self:
        files = model_files(models)
        copy = {f"{GIVEN}/{Path(name).name}": content for name, content in files.items()}
        return cls(models, folder, hashlib.sha256(files[DESCRIPTION]).hexdigest(), copy)

    @property
    def out(self) -> Path:
        return self.folder


def model_files(saved: SavedModels) -> dict[str, bytes]:
    arrays: dict[int, tuple[str, Any]] = {}
    models = {name: _encode(estimates, arrays) for name, estimates in saved.estimates.items()}
    packed = io.BytesIO()
    np.savez(packed, **dict(arrays.values()))
    description = {
        "format_version": FORMAT_VERSION,
        **vars(saved),
        "estimates": models,
        "arrays_sha256": hashlib.sha256(packed.getvalue()).hexdigest(),
    }
    description["sha256"] = _content_digest(description)
    return {DESCRIPTION: json.dumps(description, indent=1).encode(), ARRAYS: packed.getvalue()}


def read_models(folder: Path) -> ModelsOnDisk:
    """Read the models of an output folder, or of its `models/` itself."""
    paths = [committed_path(folder, name) for name in (DESCRIPTION, ARRAYS)]
    if (text := read_file(paths[0])) is None:
        paths = [folder / Path(name).name for name in (DESCRIPTION, ARRAYS)]
        text = read_file(paths[0])
    if text is None:
        raise InputError(f"{folder} holds no saved models. Make them with: favarcast estimate --out {folder}")
    try:
        description = json.loads(text)
        check_version(description["format_version"], FORMAT_VERSION, paths[0])
        # Release 0.1.0 stored no such digest.
        if "sha256" in description and description.pop("sha256") != _content_digest(description):
            raise ValueError(f"{paths[0].name} has been altered")
        if (packed := read_file(paths[1])) is None:
            raise ValueError(f"{paths[1].name} is missing")
        if hashlib.sha256(packed).hexdigest() != description["arrays_sha256"]:
            raise ValueError("the arrays do not belong to the description")
        with np.load(io.BytesIO(packed), allow_pickle=False) as arrays:
            estimates = {name: _decode(node, arrays) for name, node in description["estimates"].items()}
        stored = {field.name: description[field.name] for field in fields(SavedModels)}
        stored["estimates"] = estimates
        return ModelsOnDisk(SavedModels(**stored), folder, hashlib.sha256(text).hexdigest())
    except (OSError, ValueError, KeyError, TypeError, AttributeError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{paths[0].parent}: the saved models cannot be read ({error}). Run favarcast estimate again."
        ) from None


def _content_digest(description: dict[str, Any]) -> str:
    """Of the content and not of the file, whose line endings Git may change."""
    return hashlib.sha256(json.dumps(description).encode()).hexdigest()


def _encode(value: Any, arrays: dict[int, tuple[str, Any]]) -> Any:
    if isinstance(value, np.ndarray):
        # Models share their factors and states, and each is stored once.
        name, _ = arrays.setdefault(id(value), (f"a{len(arrays)}", value))
        return {"type": "array", "name": name}
    if type(value) in TAG_OF:
        encoded = {field.name: _encode(getattr(value, field.name), arrays) for field in fields(value)}
        return {"type": TAG_OF[type(value)], **encoded}
    if isinstance(value, dict):
        return {"type": "table", "items": {key: _encode(item, arrays) for key, item in value.items()}}
    return [_encode(item, arrays) for item in value] if isinstance(value, tuple) else value


def _decode(node: Any, arrays: Any) -> Any:
    match node:
        case {"type": "array", "name": name}:
            return arrays[name]
        case {"type": "table", "items": items}:
            return {key: _decode(item, arrays) for key, item in items.items()}
        case {"type": tag, **values}:
            return CLASS_OF[tag](**{str(key): _decode(item, arrays) for key, item in values.items()})
        case list():
            return tuple(_decode(item, arrays) for item in node)
    return node
