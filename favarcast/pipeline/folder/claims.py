"""Which kept entries a command last used, so that another command in the same folder can spare them."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from favarcast.errors import InputError
from favarcast.pipeline.folder.disk import read_file, write_anew
from favarcast.pipeline.folder.layout import PRIVATE

# The models' keys, by the name of an origin's file.
Claim = Mapping[str, frozenset[str]]


def read_claim(out: Path, command: str) -> Claim:
    """A claim that cannot be read counts as empty. At worst, some origins are computed again."""
    with suppress(InputError, ValueError, TypeError, RecursionError):
        groups = json.loads(read_file(_path(out, command)) or b"")
        return {str(name): frozenset(models) for models, names in groups for name in names}
    return {}


def write_claim(out: Path, command: str, claim: Claim) -> None:
    groups: dict[frozenset[str], list[str]] = {}
    for name, models in claim.items():
        groups.setdefault(models, []).append(name)
    path = _path(out, command)
    with suppress(OSError):
        if not groups:
            path.unlink()
            return
        partial = path.with_suffix(".partial")
        write_anew(
            partial, json.dumps([[sorted(models), names] for models, names in groups.items()]).encode()
        )
        partial.replace(path)


def _path(out: Path, command: str) -> Path:
    return out / PRIVATE / f"kept-by-{command}.json"
