"""A digest of the code that computes forecasts. Two installations that share it give the same ones."""

from hashlib import sha256
from pathlib import Path

import numpy
import scipy


def _digest() -> str:
    package = Path(__file__).parents[1]
    digest = sha256(f"numpy {numpy.__version__} scipy {scipy.__version__}".encode())
    # An editor's lock and backup files are not modules.
    modules = (path for path in package.rglob("*.py") if path.stem.isidentifier())
    for name in sorted(path.relative_to(package).as_posix() for path in modules):
        digest.update(f"\0{name}\0".encode() + (package / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


# Taken on import: in a long-lived interpreter, the files may change while the loaded code does not.
CODE_VERSION = _digest()
