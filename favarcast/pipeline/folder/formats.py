"""What every stored format has in common."""

from pathlib import Path

from favarcast import __version__
from favarcast.errors import InputError


def check_version(found: object, supported: int, path: Path | str) -> None:
    """A ValueError, which readers take for damage, if no release ever wrote such a version."""
    if type(found) is not int or found < 1:
        raise ValueError(f"{found!r} is no format version")
    if found > supported:
        raise InputError(
            f"{path} has format version {found}, which is newer than the {supported} that favarcast "
            f"{__version__} reads. Upgrade favarcast, or use another folder."
        )
