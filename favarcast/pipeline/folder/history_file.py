"""The stored form of `history.parquet`. It vouches for itself, so it can be restored from a backup.

Parquet's own checksums leave out the footer, which names the columns. So the metadata holds the SHA-256 of
the whole file, as the file is with zeros in the digest's place.
"""

import base64
import io
import json
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from favarcast.errors import InputError
from favarcast.pipeline.folder.disk import read_file
from favarcast.pipeline.folder.formats import check_version

FORMAT_VERSION = 1
METADATA_KEY = b"favarcast.history"

_ZEROS = "0" * 64
_COLUMNS = {
    "refreshed",
    "data_hash",
    "settings_hash",
    "target",
    "model",
    "origin",
    "horizon",
    "date",
    "level",
}


def history_bytes(history: pd.DataFrame) -> bytes:
    table = pa.Table.from_pandas(history, preserve_index=False)
    metadata = table.schema.metadata | {METADATA_KEY: _description(_ZEROS)}
    file = io.BytesIO()
    pq.write_table(table.replace_schema_metadata(metadata), file, write_page_checksum=True)
    content = file.getvalue()
    return _replace_last(content, _description(_ZEROS), _description(sha256(content).hexdigest()))


def read_history(path: Path) -> pd.DataFrame:
    return parse_history(read_file(path) or b"", path)


def parse_history(content: bytes, path: Path) -> pd.DataFrame:
    with suppress(pa.ArrowException, OSError, ValueError, LookupError, TypeError, AttributeError):
        file = pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True)
        stored = json.loads(file.metadata.metadata[METADATA_KEY])
        check_version(stored["format_version"], FORMAT_VERSION, path)
        # Release 0.1.0 wrote the version alone.
        if (is_old := len(stored) == 1) or _has_digest(content, stored["sha256"]):
            history: pd.DataFrame = file.read(use_threads=False).to_pandas(use_threads=False)
            is_complete = set(history) >= _COLUMNS and len(history) == file.metadata.num_rows
            if is_complete and (not is_old or _footer_is_consistent(file)):
                return history
    raise InputError(
        f"{path} is damaged, or another program wrote it. Restore it from a backup, "
        "move it away to start a new history, or choose another --out."
    )


def _description(digest: str) -> bytes:
    return json.dumps({"format_version": FORMAT_VERSION, "sha256": digest}).encode()


def _replace_last(content: bytes, old: bytes, new: bytes) -> bytes:
    """The last is the footer's. A series could have any name."""
    return new.join(content.rsplit(old, 1))


def _has_digest(content: bytes, digest: str) -> bool:
    return sha256(_replace_last(content, digest.encode(), _ZEROS.encode())).hexdigest() == digest


def _footer_is_consistent(file: pq.ParquetFile) -> bool:
    """For a file without a digest. The footer says most things twice, and damage changes only one.

    Read the file first: asked about a column that it cannot read, pyarrow ends the process.
    """
    footer = file.metadata
    schema = pa.ipc.read_schema(pa.py_buffer(base64.b64decode(footer.metadata[b"ARROW:schema"])))
    groups = map(footer.row_group, range(footer.num_row_groups))
    chunks = [group.column(index) for group in groups for index in range(group.num_columns)]
    starts = [chunk.dictionary_page_offset or chunk.data_page_offset for chunk in chunks]
    ends = [start + chunk.total_compressed_size for start, chunk in zip(starts, chunks, strict=True)]
    whole_numbers = [column["numpy_type"] == "int64" for column in schema.pandas_metadata["columns"]]
    return (
        file.schema_arrow.equals(schema)
        and all(footer.metadata.get(key) == value for key, value in schema.metadata.items())
        and whole_numbers == [kind == pa.int64() for kind in schema.types]
        and starts[1:] == ends[:-1]
    )
