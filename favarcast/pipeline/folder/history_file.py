"""The stored form of `history.parquet`. It vouches for itself, so it needs no manifest."""

import io
import json
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from favarcast.errors import InputError
from favarcast.pipeline.folder.formats import check_version

FORMAT_VERSION = 1
METADATA_KEY = b"favarcast.history"


def history_bytes(history: pd.DataFrame) -> bytes:
    table = pa.Table.from_pandas(history, preserve_index=False)
    metadata = table.schema.metadata | {METADATA_KEY: json.dumps({"format_version": FORMAT_VERSION})}
    content = io.BytesIO()
    pq.write_table(table.replace_schema_metadata(metadata), content, write_page_checksum=True)
    return content.getvalue()


def read_history(path: Path) -> pd.DataFrame:
    with suppress(pa.ArrowException, OSError, ValueError, KeyError, TypeError):
        file = pq.ParquetFile(pa.BufferReader(path.read_bytes()), page_checksum_verification=True)
        stored = json.loads(file.schema_arrow.metadata[METADATA_KEY])
        check_version(stored["format_version"], FORMAT_VERSION, path)
        history: pd.DataFrame = file.read(use_threads=False).to_pandas(use_threads=False)
        return history
    raise InputError(
        f"{path} is damaged, or another program wrote it. Restore it from a backup, "
        "move it away to start a new history, or choose another --out."
    )
