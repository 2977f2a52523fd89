"""How a command answers: with `--json` by exactly one object, and else in words."""

import json
import sys
from collections.abc import Sequence
from itertools import takewhile
from typing import Any


def wants_json(arguments: Sequence[str]) -> bool:
    """Read from the raw arguments, because those that cannot be parsed need an answer too."""
    return "--json" in takewhile(lambda argument: argument != "--", arguments)


def print_json(status: str = "ok", **answer: Any) -> None:
    print(json.dumps({"status": status, **answer}), flush=True)


def print_error(message: str, exit_status: int, as_json: bool) -> None:
    if as_json:
        print_json("error", exit_status=exit_status, error=message)
    else:
        print(f"Error: {message}", file=sys.stderr)
