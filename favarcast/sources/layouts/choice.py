"""From the rows of a sheet to a Table, by the layout that they have."""

from collections.abc import Sequence

from favarcast.sources.cells import Row, TallRows, cell_text, row_numbers
from favarcast.sources.layouts import stubs
from favarcast.sources.layouts.across import read_across
from favarcast.sources.layouts.blocks import side_by_side, told_apart
from favarcast.sources.layouts.body import Body, find_body
from favarcast.sources.layouts.clocks import row_counters, without_column_numbers
from favarcast.sources.layouts.columns import NUMBERS, kind_of, titled
from favarcast.sources.layouts.date_columns import TOP_ROWS, DateColumns, find_date_columns
from favarcast.sources.layouts.grids import unfold_months, unfold_years
from favarcast.sources.layouts.head import adopt_missing_marks, with_label_for_row_names
from favarcast.sources.layouts.long import is_long, read_long
from favarcast.sources.layouts.periods import Periods, find_periods
from favarcast.sources.layouts.wide import read_wide
from favarcast.sources.limits import MAX_SERIES, check_size
from favarcast.sources.reading import NoSeriesError, Reading
from favarcast.sources.tables.table import Table
from favarcast.sources.values.dates import is_written_date, may_be_date, read_dates, warn_if_fiscal
from favarcast.sources.values.numerals import looks_numeric
from favarcast.sources.values.spellings import Stamp, is_year, spell
from favarcast.sources.vocabulary import PERIOD, means


def read_layout(rows: Sequence[Row], reading: Reading) -> list[Table]:
    """One table, or several if they stand side by side."""
    settings, reading.rows = reading.settings, rows
    if settings.last_row:
        after = [str(number) for number in row_numbers(rows) if number > settings.last_row]
        reading.skip("rows after data.read.last_row", after)
        rows = rows[: len(rows) - len(after)]
    if all(len(row.cells) < 2 for row in rows):
        raise NoSeriesError(
            f"{reading.source}: there is only one column. Give a column of dates and one for each series, "
            "or set data.read.delimiter."
        )
    adopt_missing_marks(rows, reading)
    rows = with_label_for_row_names(without_column_numbers(rows, reading), reading)
    columns = None if settings.layout == "across" else find_date_columns(rows, reading)
    dates = _dates_down(rows[: 10 * TOP_ROWS], columns) if columns else []
    if columns and columns.named and not settings.value_columns:
        _refuse_hopeless_width(rows, reading)
    if periods := _periods_across(rows, columns, dates, reading):
        if not settings.layout and (unfolded := unfold_months(rows, periods, reading)):
            return [_read_grid(unfolded, "a column a year", reading)]
        reading.layout = "periods across the columns"
        return [read_across(rows, periods, reading)]
    if columns is None:
        raise _nothing_dated(rows, reading)
    is_annual = len(columns.columns) == 1 and all(is_year(text) for text in dates if may_be_date(text))
    if is_annual and not settings.layout and (unfolded := unfold_years(rows, columns.columns[0], reading)):
        return [_read_grid(unfolded, "a row a year", reading)]
    blocks = list(side_by_side(rows, columns, reading))
    tables = [_read_down(*block, reading) for block in blocks]
    return told_apart(tables, [cell_text(own[0], dated.columns[0]) for own, dated in blocks])


def _refuse_hopeless_width(rows: Sequence[Row], reading: Reading) -> None:
    """Before any work on each column: too many series, even if every other column holds flags."""
    cells = rows[len(rows) // 2].cells
    if len(cells) > 2 * MAX_SERIES:
        check_size(reading.source, 1, sum(map(reading.is_number, cells)))


def _dates_down(rows: Sequence[Row], columns: DateColumns) -> list[str]:
    """Without those that stand alone beside a label, as the date of the last update does."""

    def is_labelled(row: Row) -> bool:
        filled = [i for i, cell in enumerate(row.cells) if cell != ""]
        return (
            len(filled) == 2 and filled[1] == columns.columns[0] and not looks_numeric(row.cells[filled[0]])
        )

    dates = columns.texts(rows)
    if columns.columns[0]:
        for position in (i for i, row in enumerate(rows[:TOP_ROWS]) if is_labelled(row)):
            dates[position] = ""
    return dates


def _periods_across(
    rows: Sequence[Row], columns: DateColumns | None, dates: Sequence[str], reading: Reading
) -> Periods | None:
    if reading.settings.layout not in (None, "across") or reading.settings.date_columns:
        return None
    if columns is None:
        return find_periods(rows, reading) or find_periods(rows, reading, in_labels=True)
    # Periods across the columns stand above any date that runs down.
    above = next((i for i, text in enumerate(dates) if may_be_date(text)), len(rows))
    periods = find_periods(rows[: above + 1], reading)
    return periods if periods and _outweigh(periods, columns, dates) else None


def _outweigh(periods: Periods, columns: DateColumns, dates: Sequence[str]) -> bool:
    down = [text for text in dates if may_be_date(text)]
    if own := periods.texts.get(columns.columns[0]):  # either a first row of data, or a period above values
        is_alike = is_year if is_year(own) else is_written_date if is_written_date(own) else may_be_date
        return 2 * sum(map(is_alike, down[1:])) < len(down)
    return not columns.named and (len(periods.texts) > len(set(down)) or 2 * len(set(down)) <= len(down))


def _read_grid(unfolded: Sequence[Row], layout: str, reading: Reading) -> Table:
    reading.guess(f"the table has {layout}", "layout")
    body = find_body(unfolded, DateColumns((0,), named=True), reading)
    reading.layout = layout
    return read_long(body, _stamps(body, reading), _kinds(body, reading), reading)


def _read_down(rows: Sequence[Row], columns: DateColumns, reading: Reading) -> Table:
    _refuse_far_end(rows, columns, reading)
    rows = stubs.with_outer_labels(rows, max(columns.columns), reading)
    rows = stubs.with_dates_as_outer_labels(rows, max(columns.columns), reading)
    body = find_body(stubs.with_headings_as_labels(rows, columns), columns, reading)
    stamps = _stamps(body, reading)
    if not reading.settings.date_columns:
        names = body.names + [""] * (max(columns.columns) + 1)
        reading.guess(f"dates are in {' and '.join(titled(columns.columns, names))}", "date_columns")
    kinds = _kinds(body, reading)
    reading.layout = "long" if is_long(body, stamps, kinds, reading) else "wide"
    return (read_long if reading.layout == "long" else read_wide)(body, stamps, kinds, reading)


def _refuse_far_end(rows: Sequence[Row], columns: DateColumns, reading: Reading) -> None:
    """Before any work on each row of a tall file: a last year that no frequency brings within the limit."""
    if isinstance(rows, TallRows) and any(map(reading.is_number, rows[-1].cells)):
        found = (spell(text) for text in columns.texts([rows[len(rows) // 2], rows[-1]]))
        if len(years := [max(one.numbers) for one in found if one and "Y" in one.shape]) == 2:
            check_size(f"{reading.source}, row {rows[-1].number}", years[1] - years[0], 1)


def _stamps(body: Body, reading: Reading) -> list[Stamp]:
    stamps = read_dates(body.dates, row_numbers(body.rows), reading)
    year, *parts = body.date_columns
    if parts or stamps[0].months == 12:  # then `body.dates` have the year as a bare number
        warn_if_fiscal([cell_text(body.rows[0], year), *body.names[year : year + 1]], stamps, reading)
    return stamps


def _kinds(body: Body, reading: Reading) -> dict[int, str]:
    """What each column holds, but for the dates and those that are left unread."""
    unread = {*body.date_columns, *reading.columns("skip_columns", body.names)}
    kinds = {i: kind_of(body.rows, i, reading) for i in range(len(body.names)) if i not in unread}
    counters = [i for i in row_counters(body.rows, body.names, body.date_columns[0]) if i in kinds]
    if not any(kind == NUMBERS and i not in counters for i, kind in kinds.items()):
        return kinds
    reading.skip("columns that number the rows", titled(counters, body.names))
    return {i: kind for i, kind in kinds.items() if i not in counters}


def _nothing_dated(rows: Sequence[Row], reading: Reading) -> NoSeriesError:
    if len(rows) == 1 and any(means(PERIOD, cell) for cell in rows[0].cells):
        return NoSeriesError(f"{reading.source}: there are names but no values. Export or download it again.")
    encoding = reading.dialect.get("encoding", "utf")
    other = "" if encoding.startswith("utf") else f" If the text is not {encoding}, set data.read.encoding."
    return NoSeriesError(
        f'{reading.source}: no column holds dates, and no row does. Add a column named "date", or set '
        f"data.read.date_columns and data.read.date_format.{other}"
    )
