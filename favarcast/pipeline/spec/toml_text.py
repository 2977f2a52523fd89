"""Keys and values as TOML, which the standard library reads but does not write."""

import json
import re
from collections.abc import Mapping
from typing import Any


def assignment(key: str, value: Any) -> str:
    bare = re.fullmatch(r"[A-Za-z0-9_-]+", key)
    return f"{key if bare else _value(key)} = {_value(value)}"


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(assignment(str(key), item) for key, item in value.items())} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    # JSON escapes all that TOML must, but for this one character.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
