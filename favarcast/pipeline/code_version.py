"""A digest of the code that computes forecasts. Two installations that share it give the same ones."""

import os
from hashlib import sha256
from pathlib import Path

import numpy
import scipy


def _digest() -> str:
    package = str(Path(__file__).parents[1])
    digest = sha256(f"numpy {numpy.__version__} scipy {scipy.__version__}".encode())
    # An editor's lock and backup files are not modules.
    modules = (
        f"{folder.removeprefix(package)}/{name}".replace(os.sep, "/")
        for folder, _, names in os.walk(package)
        for name in names
        if name.endswith(".py") and name[:-3].isidentifier()
    )
    for name in sorted(modules):
        digest.update(f"\0{name}\0".encode() + Path(package + name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


# Taken on import: in a long-lived interpreter, the files may change while the loaded code does not.
CODE_VERSION = _digest()
