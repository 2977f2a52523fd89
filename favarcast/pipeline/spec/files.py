"""Finding and reading a pipeline file, and overriding its keys."""

import codecs
import glob
import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from favarcast.errors import InputError, suggestion
from favarcast.pipeline.spec.input_files import input_files
from favarcast.sources.bundled import bundled_folder
from favarcast.sources.downloads.addresses import is_remote
from favarcast.sources.downloads.redaction import without_secrets
from favarcast.sources.load import SAMPLES

Keys = dict[str, Any]
# What `init` calls its pipeline.
DEFAULT_NAME = "favarcast.toml"
# What comes along from a web page, outside quoted text: no-break spaces, and a code block's fences.
_PASTED = re.compile(r"""(?P<text>"(?:\\.|[^"\\\n])*"|'[^'\n]*')|[\xa0\u200b\u202f]|^```\w*""", re.MULTILINE)
# Beside its own ValueError, tomllib fails on a number of thousands of digits, and on very deep lists.
_NOT_TOML = ValueError, RecursionError

# Tables whose keys are series, which may have dots in their names.
_BY_SERIES = [
    ["data", table]
    for table in ("codes", "aggregation", "bounds", "breaks", "year_on_year", "labels", "groups", "convert")
]


def bundled_pipelines() -> dict[str, Path]:
    return {path.stem: path for path in sorted(bundled_folder("pipelines").glob("*.toml"))}


def read_pipeline(name: str | Path) -> Keys:
    """The keys of a bundled pipeline or a file, with the file's paths made independent of the file."""
    bundled = bundled_pipelines()
    path = bundled.get(str(name)) or in_home(name)
    try:
        content = path.read_bytes()
    except FileNotFoundError:
        raise InputError(
            f'"{without_secrets(str(name))}" is neither a pipeline file nor a bundled pipeline. '
            + suggestion(Path(name).stem, bundled)
        ) from None
    except OSError as error:
        raise InputError(f"{name}: {error.strerror}. Name a TOML file that you may read.") from None
    keys = _parse(content, str(name))
    for file in input_files(keys):
        if names := file.named_in(keys):
            keys = override(
                keys, file.setting([_beside(path, one) if isinstance(one, str) else one for one in names])
            )
    return keys


def parse_assignments(assignments: Sequence[str]) -> Keys:
    """Read each KEY=VALUE. A value is TOML where it can be, and text otherwise."""
    overrides = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals or not key:
            shown = without_secrets(assignment)
            raise InputError(f'--set "{shown}" is not KEY=VALUE. Write it like evaluate.first=2005-01.')
        overrides[key] = text
        with suppress(*_NOT_TOML):
            overrides[key] = tomllib.loads(f"value = {text}")["value"]
    return overrides


def override(keys: Keys, overrides: Mapping[str, Any]) -> Keys:
    """A copy of `keys` with each dotted key set."""
    for dotted, value in overrides.items():
        keys = _with(keys, _key_path(dotted), value)
    return keys


def expand(sources: Sequence[str]) -> list[str]:
    """Expand `~` and globs. A pattern that matches nothing stays, and is reported as a missing file."""
    paths = [str(in_home(source)) if source.startswith("~") else source for source in sources]
    return list(dict.fromkeys(match for path in paths for match in _matches(path)))


def in_home(path: str | Path) -> Path:
    """With `~` expanded. It stays as it is if there is no such user or home, where pathlib would raise."""
    return Path(os.path.expanduser(path))  # noqa: PTH111


def _matches(path: str) -> list[str]:
    return [path] if is_remote(path) or os.path.lexists(path) else sorted(glob.glob(path)) or [path]  # noqa: PTH207


def _parse(content: bytes, name: str) -> Keys:
    try:
        text = _decode(content)
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        raise InputError(f"{name}, line {line}: this is not UTF-8 text. Save the file as UTF-8.") from None
    with suppress(*_NOT_TOML):
        return tomllib.loads(text)
    try:
        return tomllib.loads(_PASTED.sub(lambda match: match["text"] or " ", text))
    except _NOT_TOML as error:
        raise InputError(
            f"{name}: this is not valid TOML: {error}. Text needs straight quotes, and a Windows path "
            "single ones, as in 'C:\\data\\panel.csv'."
        ) from None


def _decode(content: bytes) -> str:
    utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return content.decode("utf-16" if utf16 else "utf-8-sig").replace("\r\n", "\n").replace("\r", "\n")


def _beside(pipeline: Path, source: str) -> str:
    if source in SAMPLES or is_remote(source):
        return source
    return str(pipeline.parent / in_home(source))


def _key_path(dotted: str) -> list[str]:
    """Split at the dots, but not inside quotes or inside a series' name, as in data.codes.S&P 500."""
    try:
        table, path = tomllib.loads(f"{dotted} = 0"), []
    except tomllib.TOMLDecodeError:
        return dotted.split(".", 2)
    while table:
        ((key, table),) = table.items()
        path.append(key)
    return [*path[:2], ".".join(path[2:])] if path[:2] in _BY_SERIES and path[2:] else path


def _with(keys: Any, path: Sequence[str], value: Any) -> Keys:
    table = dict(keys) if isinstance(keys, Mapping) else {}
    table[path[0]] = _with(table.get(path[0]), path[1:], value) if path[1:] else value
    return table
