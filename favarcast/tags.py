"""The names under which estimates are saved. A file names tags and fields, never modules."""

from collections.abc import Callable
from typing import TypeVar

Saved = TypeVar("Saved", bound=type)

CLASS_OF: dict[str, type] = {}
TAG_OF: dict[type, str] = {}


def saved_as(tag: str) -> Callable[[Saved], Saved]:
    """Let a dataclass be saved. Its tag and fields are a stored format: a new field needs a default."""

    def declare(kind: Saved) -> Saved:
        if CLASS_OF.setdefault(tag, kind) is not kind:
            raise TypeError(f'the tag "{tag}" is taken')
        TAG_OF[kind] = tag
        return kind

    return declare
