"""From the bytes of a Parquet or Stata file, whose columns have types, to a DataFrame."""

import io
import struct
import warnings

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from favarcast.errors import InputError
from favarcast.sources.limits import Budget


def read_parquet(content: bytes, source: str, budget: Budget | None = None) -> pd.DataFrame:
    """The project's own tables need no budget."""
    try:
        if budget:
            _take_parquet(content, source, budget)
        return pd.read_parquet(io.BytesIO(content), use_threads=False, pre_buffer=False)
    except (pa.ArrowException, OSError, ValueError, TypeError, KeyError):
        raise InputError(
            f"{source}: this Parquet file is damaged, cut off, or has a column name twice. "
            "Write or download it again."
        ) from None


def _take_parquet(content: bytes, source: str, budget: Budget) -> None:
    metadata = pq.read_metadata(io.BytesIO(content))
    budget.check_cells(source, metadata.num_rows, metadata.num_columns)
    groups = [metadata.row_group(i) for i in range(metadata.num_row_groups)]
    budget.take_bytes(source, sum(group.total_byte_size for group in groups))
    columns = [metadata.schema.column(i) for i in range(metadata.num_columns)]
    if nested := next((column.path for column in columns if column.max_repetition_level), None):
        raise InputError(
            f'{source}, column "{nested.partition(".")[0]}": its cells hold lists. '
            "Remove it, or give each value a row."
        )
    budget.take_cells(source, metadata.num_rows, metadata.num_columns)
    budget.take_bytes(source, metadata.num_rows * sum(max(column.length, 0) for column in columns))

    # A string is stored once, however many rows repeat it, so the stored size says little.
    if texts := [column.path for column in columns if column.physical_type == "BYTE_ARRAY"]:
        file = pq.ParquetFile(io.BytesIO(content), read_dictionary=texts, pre_buffer=False)
        for column in file.read(texts, use_threads=False).columns:
            for chunk in column.chunks:
                if pa.types.is_dictionary(chunk.type):
                    lengths = pc.binary_length(chunk.dictionary).take(chunk.indices)
                    budget.take_bytes(source, pc.sum(lengths).as_py() or 0)


def read_stata(content: bytes, source: str, budget: Budget) -> pd.DataFrame:
    """Dates of any of Stata's formats, such as %tm and %tq, become the first day of their period."""
    try:
        budget.take_cells(source, *_stata_shape(content))
        with warnings.catch_warnings(action="ignore"):
            try:
                return pd.read_stata(io.BytesIO(content))
            except ValueError:  # value labels that repeat
                return pd.read_stata(io.BytesIO(content), convert_categoricals=False)
    except (ValueError, TypeError, LookupError, ArithmeticError, OSError, struct.error):
        raise InputError(
            f"{source}: this Stata file is damaged, cut off, or of an unknown version. "
            "Save it again, or export it as CSV."
        ) from None


def _stata_shape(content: bytes) -> tuple[int, int]:
    """The rows and columns that the header claims, which pandas tells only after reading them."""
    if not content.startswith(b"<stata_dta>"):
        columns, rows = struct.unpack_from(">HI" if content[1] == 1 else "<HI", content, 4)
        return rows, columns
    header = content[:200]
    rows, columns = (
        int.from_bytes(
            header[header.index(b"<%b>" % tag) + 3 : header.index(b"</%b>" % tag)],
            "big" if b"<byteorder>MSF" in header else "little",
        )
        for tag in (b"N", b"K")
    )
    return rows, columns
