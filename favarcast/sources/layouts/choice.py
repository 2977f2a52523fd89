"""From the rows of a sheet to a Table, by the layout that they have."""

from collections.abc import Sequence

from favarcast.sources.cells import Row
from favarcast.sources.layouts.across import Periods, find_periods, read_across, unfold_years
from favarcast.sources.layouts.body import find_body
from favarcast.sources.layouts.columns import kind_of
from favarcast.sources.layouts.date_columns import TOP_ROWS, DateColumns, find_date_columns
from favarcast.sources.layouts.long import is_long, read_long
from favarcast.sources.layouts.wide import read_wide
from favarcast.sources.reading import NoSeriesError, Reading
from favarcast.sources.tables.table import Table
from favarcast.sources.values.dates import is_written_date, may_be_date, read_dates
from favarcast.sources.values.spellings import is_year
from favarcast.sources.vocabulary import PERIOD, means


def read_layout(rows: Sequence[Row], reading: Reading) -> Table:
    settings = reading.settings
    if settings.last_row:
        after = [str(row.number) for row in rows if row.number > settings.last_row]
        reading.skip("rows after data.read.last_row", after)
        rows = rows[: len(rows) - len(after)]
    if max((len(row.cells) for row in rows), default=0) < 2:
        raise NoSeriesError(
            f"{reading.source}: there is only one column. Give a column of dates and one for each series, "
            "or set data.read.delimiter."
        )
    columns = None if settings.layout == "across" else find_date_columns(rows, reading)
    dates = columns.texts(rows[: 10 * TOP_ROWS]) if columns else []
    if settings.layout in (None, "across") and not settings.date_columns:
        # Periods across the columns stand above any date that runs down.
        above = next((i for i, text in enumerate(dates) if may_be_date(text)), len(rows))
        periods = find_periods(rows[: above + 1], reading)
        if periods and _outweigh(periods, columns, dates):
            reading.layout = "periods across the columns"
            return read_across(rows, periods, reading)
    if columns is None:
        raise _nothing_dated(rows, reading)
    is_annual = len(columns.columns) == 1 and all(is_year(text) for text in dates if may_be_date(text))
    if is_annual and not settings.layout and (unfolded := unfold_years(rows, columns.columns[0], reading)):
        return _read_down(unfolded, DateColumns((0,), named=True), reading, is_unfolded=True)
    return _read_down(rows, columns, reading)


def _outweigh(periods: Periods, columns: DateColumns | None, dates: Sequence[str]) -> bool:
    if columns is None:
        return True
    down = [text for text in dates if may_be_date(text)]
    if own := periods.texts.get(columns.columns[0]):  # either a first row of data, or a period above values
        is_alike = is_year if is_year(own) else is_written_date if is_written_date(own) else may_be_date
        return 2 * sum(map(is_alike, down[1:])) < len(down)
    return not columns.named and (len(periods.texts) > len(set(down)) or 2 * len(set(down)) <= len(down))


def _read_down(
    rows: Sequence[Row], columns: DateColumns, reading: Reading, *, is_unfolded: bool = False
) -> Table:
    body = find_body(rows, columns, reading)
    stamps = read_dates(body.dates, [row.number for row in body.rows], reading)
    if not reading.settings.date_columns and not is_unfolded:
        titles = (
            name if i < len(body.names) and (name := body.names[i]) else f"column {i + 1}"
            for i in columns.columns
        )
        reading.guess(f"dates are in {' and '.join(titles)}", "date_columns")
    unread = {*columns.columns, *reading.columns("skip_columns", body.names)}
    kinds = {i: kind_of(body.rows, i, reading) for i in range(len(body.names)) if i not in unread}
    if is_unfolded or is_long(body, stamps, kinds, reading):
        reading.layout = "a row a year" if is_unfolded else "long"
        return read_long(body, stamps, kinds, reading)
    reading.layout = "wide"
    return read_wide(body, stamps, kinds, reading)


def _nothing_dated(rows: Sequence[Row], reading: Reading) -> NoSeriesError:
    if len(rows) == 1 and any(means(PERIOD, cell) for cell in rows[0].cells):
        return NoSeriesError(f"{reading.source}: there are names but no values. Export or download it again.")
    return NoSeriesError(
        f'{reading.source}: no column holds dates, and no row does. Add a column named "date", or set '
        "data.read.date_columns and data.read.date_format."
    )
