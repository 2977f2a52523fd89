"""From the bytes of a Parquet or Stata file, whose columns have types, to a DataFrame."""

import io
import re
import struct
import warnings
from contextlib import suppress
from typing import Literal

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from favarcast.errors import InputError
from favarcast.sources import vocabulary as words
from favarcast.sources.cells import STATA_EPOCH, Frame
from favarcast.sources.limits import Budget
from favarcast.sources.vocabulary import means

_LEFT_ALIGNED_DATE = re.compile(rb"%-([td][^\0]{0,56})\0")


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


def read_stata(content: bytes, source: str, budget: Budget) -> Frame:
    """Dates of any of Stata's formats, such as %tm and %tq, become the first day of their period."""
    try:
        rows, columns = _stata_shape(content)
        budget.take_cells(source, rows, columns)
        # pandas knows %td but not %-td. In old files, the formats end within 85 bytes a column.
        end = content.index(b"</formats>") if content.startswith(b"<") else 111 + 85 * columns
        file = io.BytesIO(_LEFT_ALIGNED_DATE.sub(rb"%\1\0\0", content[:end]) + content[end:])
        with warnings.catch_warnings(action="ignore"), pd.read_stata(file, iterator=True) as reader:
            frame = reader.read(convert_categoricals=False)  # type: ignore[attr-defined]
            titles = reader.variable_labels()
            if reader.value_labels():
                with suppress(ValueError):  # value labels that repeat
                    frame = _with_naming_labels(frame, pd.read_stata(io.BytesIO(file.getvalue())))
    except (ValueError, TypeError, LookupError, ArithmeticError, OSError, struct.error):
        raise InputError(
            f"{source}: this Stata file is damaged, cut off, or of an unknown version. "
            "Save it again, or export it as CSV."
        ) from None
    return Frame(source, frame, STATA_EPOCH, titles)


def _with_naming_labels(numbers: pd.DataFrame, labelled: pd.DataFrame) -> pd.DataFrame:
    """Value labels stand for their numbers only where they tell the time, or whose row it is."""
    categories = {str(name): one.cat.categories for name, one in labelled.select_dtypes("category").items()}
    whole = [name for name, labels in categories.items() if all(isinstance(one, str) for one in labels)]
    times = [name for name in numbers if numbers[name].dtype.kind == "M" or means(words.PERIOD, name)]
    times = times or list(numbers)[:1]
    texts = [name for name in numbers if numbers[name].dtype.kind == "O" or means(words.DIMENSION, name)]
    # A column is a series if it moves within the series that the others name. The likeliest is tried first.
    for name in sorted(set(whole) - set(times), key=lambda one: (-numbers[one].diff().ne(0).sum(), one)):
        others = [one for one in {*map(str, texts), *whole} if one != name and one not in times]
        groups = numbers.groupby(others or (lambda _: 0), dropna=False)[name]
        if not numbers.duplicated([*times, *others]).any() and groups.nunique().max() > 1:
            whole.remove(name)
    return numbers.assign(**{name: labelled[name] for name in whole})


def _stata_shape(content: bytes) -> tuple[int, int]:
    """The rows and columns that the header claims, which pandas tells only after reading them."""
    if not content.startswith(b"<stata_dta>"):
        columns, rows = struct.unpack_from(">HI" if content[1] == 1 else "<HI", content, 4)
        return rows, columns
    header = content[:200]
    order: Literal["big", "little"] = "big" if b"<byteorder>MSF" in header else "little"
    rows, columns = (header[header.index(b"<%c>" % tag) + 3 : header.index(b"</%c>" % tag)] for tag in b"NK")
    return int.from_bytes(rows, order), int.from_bytes(columns, order)
