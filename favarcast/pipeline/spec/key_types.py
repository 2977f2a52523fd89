"""Types that several tables of a pipeline file share."""

from datetime import date
from typing import Annotated, Any

import pandas as pd
from pydantic import AfterValidator, BeforeValidator

from favarcast.panel.settings import as_list, distinct


def _as_text(value: Any) -> Any:
    """TOML reads 2020 as a number and 2020-03-01 as a date, and Python users have pandas' periods."""
    if isinstance(value, date):
        return f"{value:%Y-%m}"
    return str(value) if type(value) is int or isinstance(value, pd.Period) else value


def _not_blank(text: str) -> str:
    if not text.strip():
        raise ValueError("should be a period, like 2020-03, or left out")
    return text


Text = Annotated[str, BeforeValidator(_as_text)]
Period = Annotated[Text, AfterValidator(_not_blank)]
Names = Annotated[tuple[Text, ...], BeforeValidator(as_list), AfterValidator(distinct)]
