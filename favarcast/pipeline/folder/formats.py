"""What every stored format has in common."""

from pathlib import Path

from favarcast import __version__
from favarcast.errors import InputError


def check_version(found: int, supported: int, path: Path) -> None:
    if found > supported:
        raise InputError(
            f"{path} has format version {found}, which is newer than the {supported} that favarcast "
            f"{__version__} reads. Upgrade favarcast, or use another folder."
        )
