"""From a path to bytes."""

import io
from pathlib import Path

from favarcast.errors import InputError
from favarcast.sources.limits import check_bytes


def read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Name the files in it, as in {path / '*.csv'}.")
        check_bytes(str(path), path.stat().st_size)
        content = io.BytesIO()
        with path.open("rb") as file:
            # A pipe has no size until it is read.
            while chunk := file.read(1 << 20):
                check_bytes(str(path), content.tell() + len(chunk))
                content.write(chunk)
        return content.getvalue()
    except FileNotFoundError:
        raise InputError(
            f'{path}: there is no such file. Check the path, or use "sample" for the bundled data.'
        ) from None
    except OSError as error:
        raise InputError(
            f"{path}: the file cannot be read ({error.strerror}). Check its path and permissions."
        ) from None
