"""The parts of a sheet whose dates run down: titles, names, codes, the rows of data, and footnotes."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate

from favarcast.errors import InputError
from favarcast.sources import vocabulary as words
from favarcast.sources.date_columns import DateColumns, carried_right, cell_text
from favarcast.sources.dates import NUMBER, may_be_date, not_a_date
from favarcast.sources.numbers import is_missing, looks_numeric
from favarcast.sources.reading import NoSeriesError, Reading, Row, shown, text_of
from favarcast.sources.vocabulary import means


@dataclass(frozen=True)
class Body:
    names: list[str]  # one for each column
    rows: list[Row]
    dates: list[str]  # one for each row
    date_columns: tuple[int, ...]
    head: list[Row]
    codes: Row | None


def find_body(rows: Sequence[Row], columns: DateColumns, reading: Reading) -> Body:
    dates, form = columns.texts(rows), reading.settings.date_format
    is_date = {text: may_be_date(text, form) for text in set(dates)}
    start = _first_data_row(rows, [is_date[text] for text in dates], columns, reading)
    dated = [i for i in range(start, len(rows)) if is_date[dates[i]]]
    head, data = list(rows[:start]), [rows[i] for i in dated]
    sample = data[:: len(data) // 20 + 1] + data[-1:]
    numeric = {i for row in sample for i in _numbers(row) if i not in columns.columns}
    header = _find_header(head, numeric, columns, data[0], reading)
    codes = _find_codes(head, columns, reading)
    names = _names(header, head, numeric)
    others = [(row, text) for row, text in zip(head, dates, strict=False) if row not in (header, codes)]
    _skip_head(others, header, data[0], numeric, reading)
    undated = [(rows[i], dates[i]) for i in range(start, len(rows)) if not is_date[dates[i]]]
    _skip_undated(undated, header, data[-1], numeric, columns, reading)
    return Body(names, data, [dates[i] for i in dated], columns.columns, head, codes)


def described(rows: Iterable[Row]) -> list[str]:
    """Rows as a list of skipped ones shows them."""
    return [f"row {row.number} {shown(next(filter(text_of, row.cells), ''))}" for row in rows]


def _numbers(row: Row, among: Iterable[int] | None = None) -> list[int]:
    columns = range(len(row.cells)) if among is None else (i for i in among if i < len(row.cells))
    return [i for i in columns if looks_numeric(row.cells[i])]


def _words(row: Row, among: Iterable[int]) -> list[str]:
    texts = (cell_text(row, i) for i in among)
    return [text for text in texts if text and not looks_numeric(text)]


def _first_data_row(
    rows: Sequence[Row], dated: Sequence[bool], columns: DateColumns, reading: Reading
) -> int:
    settings = reading.settings
    least = settings.first_row or (settings.header_row or -1) + 1
    candidates = [i for i, row in enumerate(rows) if dated[i] and row.number >= least]
    if not candidates:
        raise NoSeriesError(
            f"{reading.source}: no row of data has a date. Check data.read.date_columns and date_format."
        )
    start = next((i for i in candidates if set(_numbers(rows[i])) - set(columns.columns)), candidates[0])
    # A date above the names is part of a title, but one below them starts the data, even without values.
    for i in range(start - 1, candidates[0] - 1, -1):
        others = (text_of(cell) for j, cell in enumerate(rows[i].cells) if j not in columns.columns)
        if dated[i]:
            start = i
        elif not all(map(is_missing, others)):
            break
    return start


def _find_header(
    head: Sequence[Row], numeric: set[int], columns: DateColumns, first: Row, reading: Reading
) -> Row:
    if number := reading.settings.header_row:
        if header := next((row for row in head if row.number == number), None):
            return header
        raise reading.error(
            number, "data.read.header_row is an empty row, or not above the data. Correct it."
        )
    filled = numeric or set(range(len(first.cells))) - set(columns.columns)

    def fitness(row: Row) -> tuple[bool, bool, int, bool, int, int]:
        label = cell_text(row, columns.columns[0])
        is_named = means(words.PERIOD, label)
        names = _words(row, filled)
        if is_named or (row is head[0] and not label):  # then numbers are names too
            names = [text for i in filled if (text := cell_text(row, i))]
        kind = 2 if means(words.IDENTIFIER, label) else 1 if means(words.TITLE, label) else 0
        kind = kind or -(means(words.METADATA, label) or label.endswith(":") or label.startswith("#"))
        # Of equals, the first of the rows that stand together above the data; then come units.
        order = block[row.number] * 1000 - row.number
        return 2 * len(names) > len(filled), is_named and bool(names), len(set(names)), kind >= 0, kind, order

    gaps = (later.number > earlier.number + 1 for earlier, later in zip([first, *head], head, strict=False))
    block = dict(zip((row.number for row in head), accumulate(gaps), strict=True))
    ranked = sorted(((fitness(row), row) for row in head), key=lambda pair: pair[0], reverse=True)
    if not ranked or not (ranked[0][0][2] or means(words.PERIOD, cell_text(head[-1], columns.columns[0]))):
        raise reading.error(
            first.number,
            'the table starts with data, not names. Add a first row such as "date,sales,orders", '
            "or set data.read.header_row.",
        )
    header = ranked[0][1] if ranked[0][0][2] else head[-1]
    if len(ranked) > 1 and ranked[1][0][0]:
        reading.guess(f"the names are in row {header.number}", "header_row")
    return header


def _names(header: Row, head: Sequence[Row], numeric: set[int]) -> list[str]:
    """The header's names. Where they repeat, with those of the row that groups or divides the columns."""
    names = [" ".join(text_of(cell).split()) for cell in header.cells]
    counts = Counter(names[i] for i in numeric if i < len(names))
    if max(counts.values(), default=1) == 1 and max(numeric, default=0) < len(names) and "" not in counts:
        return names
    columns = range(min(numeric, default=0), max(numeric, default=0) + 1)
    for row in sorted(head, key=lambda row: abs(row.number - header.number))[1:4]:
        if len(_words(row, numeric)) < 2 or _numbers(row, numeric):
            continue
        upper, lower = sorted((row, header), key=lambda one: one.number)
        groups = carried_right(upper, columns)
        both = {i: f"{group} {cell_text(lower, i)}".strip() for i, group in zip(columns, groups, strict=True)}
        if len({both[i] for i in numeric}) == len(numeric) and all(cell_text(lower, i) for i in numeric):
            return [both.get(i) or cell_text(header, i) for i in range(max(len(names), columns.stop))]
    return names


def _find_codes(head: Sequence[Row], columns: DateColumns, reading: Reading) -> Row | None:
    number = reading.settings.codes_row
    if number is None:
        labelled = (
            row
            for row in head
            if means(words.CODES_ROW, label := cell_text(row, columns.columns[0]))
            or (words.plain(label) in ("code", "codes") and _are_codes(row))
        )
        codes = next((row for row in labelled if _numbers(row)), None)
        if codes:
            reading.guess(f"row {codes.number} holds transformation codes", "codes_row")
        return codes
    codes = next((row for row in head if row.number == number), None)
    if number and not codes:
        raise reading.error(number, "data.read.codes_row is an empty row, or not above the data. Correct it.")
    return codes


def _are_codes(row: Row) -> bool:
    return all(cell_text(row, i).removesuffix(".0") in tuple("1234567") for i in _numbers(row))


def _skip_head(
    rows: Sequence[tuple[Row, str]], header: Row, first: Row, numeric: set[int], reading: Reading
) -> None:
    titles, doubtful = [], []
    for row, label in rows:
        is_like_data = row.number > header.number and _numbers(row, numeric) and not _words(row, numeric)
        if not is_like_data or means(words.METADATA, label):
            titles.append(row)
        elif reading.settings.first_row or (label and not any(map(str.isdigit, label))):
            doubtful.append(row)
        else:  # It may be the newest row.
            raise _undated_error(row, label, reading)
    reading.skip("titles and metadata", described(titles))
    reading.skip(
        f"rows of numbers before row {first.number}, the first of the data", described(doubtful), warn=True
    )


def _skip_undated(
    rows: Sequence[tuple[Row, str]],
    header: Row,
    last: Row,
    numeric: set[int],
    columns: DateColumns,
    reading: Reading,
) -> None:
    footnotes, doubtful = [], []
    for row, label in rows:
        if all(map(is_missing, row.cells)):
            continue
        first = cell_text(row, 0)
        if _numbers(row, numeric) and not first.startswith("#"):
            is_afterthought = is_missing(label) and row.number > last.number
            if not is_afterthought and not means(words.SUMMARY, label or first):
                raise _undated_error(row, label, reading)
            doubtful.append(row)
        elif row.cells != header.cells and row.number < last.number and _is_header(row, numeric):
            raise reading.error(
                row.number,
                "another table, with other names, starts here. Choose one with data.read.header_row "
                "and data.read.last_row, or put each in a file of its own.",
            )
        elif len(row.cells) <= columns.columns[0] and first and first == cell_text(last, 0):
            raise cut_off(row, len(last.cells), reading)
        elif label[:1].isdigit() and len(label) <= 10 and not NUMBER.fullmatch(label):
            doubtful.append(row)
        else:
            footnotes.append(row)
    reading.skip("footnotes and headings", described(footnotes))
    reading.skip("rows that have no date, though they may hold data", described(doubtful), warn=True)


def _is_header(row: Row, numeric: set[int]) -> bool:
    return 2 * sum(not is_missing(text) for text in _words(row, numeric)) > len(numeric)


def _undated_error(row: Row, label: str, reading: Reading) -> InputError:
    if is_missing(label):
        return reading.error(
            row.number,
            "the row has values but no date. Add its date, or leave it out with data.read.first_row "
            "or data.read.last_row.",
        )
    return not_a_date(label, row.number, reading)


def cut_off(row: Row, needed: int, reading: Reading) -> InputError:
    return reading.error(
        row.number,
        f"the row has {len(row.cells)} of {needed} cells, so it may be cut off. "
        "Export or download the file again, or add a separator for each missing value.",
    )
