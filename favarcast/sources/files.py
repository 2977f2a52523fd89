"""From a path to bytes."""

from pathlib import Path

from favarcast.errors import InputError


def read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Name the CSV or Parquet files in it.")
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(
            f'{path}: there is no such file. Check the path, or use "sample" for the bundled data.'
        ) from None
    except OSError as error:
        raise InputError(
            f"{path}: the file cannot be read ({error.strerror}). Check its path and permissions."
        ) from None
