"""Tables as the content of files."""

import csv
import re
from collections.abc import Mapping

import pandas as pd

from favarcast.sources.parquet import parquet_bytes

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")


def table_files(tables: Mapping[str, pd.DataFrame]) -> dict[str, bytes]:
    files = {f"{name}.parquet": parquet_bytes(table) for name, table in tables.items()}
    if "forecast" in tables:
        files["forecast.csv"] = _csv_bytes(tables["forecast"])
    return files


def _csv_bytes(table: pd.DataFrame) -> bytes:
    texts = table.select_dtypes(exclude=["number", "datetime"])
    safe = table.assign(**{name: texts[name].map(_as_text) for name in texts.columns})
    text = safe.to_csv(index=False, lineterminator="\n")
    if "\r" in text:
        # Some Pythons leave a carriage return unquoted, and what follows it would start a row.
        text = safe.to_csv(index=False, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    return text.encode()


def _as_text(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell
