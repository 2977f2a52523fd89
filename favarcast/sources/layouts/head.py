"""The rows above the data: which holds the names, and what the titles say."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise, takewhile

from favarcast.errors import listing
from favarcast.sources import vocabulary as words
from favarcast.sources.cells import (
    Row,
    carried_right,
    carried_within,
    cell_text,
    column_texts,
    shown,
    text_of,
)
from favarcast.sources.layouts.date_columns import TOP_ROWS, DateColumns
from favarcast.sources.reading import Reading
from favarcast.sources.values.dates import may_be_date
from favarcast.sources.values.numerals import looks_numeric
from favarcast.sources.vocabulary import means


def find_header(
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
        names = words_in(row, filled)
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


def column_names(header: Row, head: Sequence[Row], numeric: set[int]) -> list[str]:
    """The header's names, completed from the rows around it where they repeat, are blank or would mislead."""
    columns = range(min(numeric, default=0), max(numeric, default=-1) + 1)
    names = [" ".join(text_of(cell).split()) for cell in header.cells]
    padded = names + [""] * (columns.stop - len(names))
    if not _tell_apart(padded, numeric):
        for row in sorted(head, key=lambda row: abs(row.number - header.number))[1:4]:
            upper, lower = sorted((row, header), key=lambda one: one.number)
            if _is_words(row, numeric, least=2) and all(cell_text(lower, i) for i in numeric):
                groups = zip(columns, carried_right(upper, columns), strict=True)
                both = {i: f"{group} {cell_text(lower, i)}".strip() for i, group in groups}
                if len({both[i] for i in numeric}) == len(numeric):
                    return [both.get(i) or cell_text(header, i) for i in range(len(padded))]
    longer = _with_lines_above(padded, [row for row in head if row.number < header.number], numeric)
    if not _tell_apart(longer, numeric) and len(names) == len(padded):  # a short header is refused later
        longer = _with_groups(longer, _rows_of_names(header, head, numeric), numeric, columns)
    return longer[: len(names)]


def _tell_apart(names: Sequence[str], numeric: set[int]) -> bool:
    return len({names[i] for i in numeric} - {""}) == len(numeric)


def _is_words(row: Row, numeric: set[int], least: int) -> bool:
    return len(words_in(row, numeric)) >= least and not numbers_in(row, numeric)


def _with_lines_above(names: list[str], above: Sequence[Row], numeric: set[int]) -> list[str]:
    """A name may be broken over several rows. It gets its earlier words if it means nothing without them."""
    lines = list(takewhile(lambda row: len(words_in(row, numeric)) > 1, reversed(above)))[::-1]
    start = {i: " ".join(" ".join(cell_text(row, i) for row in lines).split()) for i in numeric}
    counts = Counter(names[i] for i in numeric if names[i])
    # "Payout" misleads if that is all that stands over another column. Then "Price" after the same word does.
    is_labelled = any(text for row in lines[-1:] for text in row.cells[: min(numeric)])  # as titles are
    elsewhere = {start[i] for i in numeric if start[i] != names[i] and not is_labelled}
    starts = {start[i] for i in numeric if names[i] and names[i] in elsewhere} - {""}
    unclear = (i for i in numeric if names[i] and (counts[names[i]] > 1 or start[i] in starts))
    whole = {i: f"{start[i]} {names[i]}".strip() for i in unclear}
    longer = [whole.get(i, name) for i, name in enumerate(names)]
    return longer if len(set(whole.values())) == len(whole) else names


def _rows_of_names(header: Row, head: Sequence[Row], numeric: set[int]) -> list[Row]:
    """The header, and the rows of words next to it. Beyond a blank row, a lone text is a title."""

    def joined(rows: Sequence[Row]) -> list[Row]:
        steps = ((row, abs(row.number - before.number)) for before, row in pairwise([header, *rows]))
        return [row for row, _ in takewhile(lambda step: _is_words(step[0], numeric, min(step[1], 2)), steps)]

    place = head.index(header)
    return [*joined(head[:place][::-1])[::-1], header, *joined(head[place + 1 :])]


def _with_groups(names: list[str], rows: Sequence[Row], numeric: set[int], columns: range) -> list[str]:
    """Names from any number of rows, each of which divides the groups of columns that the one above makes."""
    written = [[cell_text(row, i) for i in columns] for row in rows]
    # A title over all the columns tells none from another.
    levels = [texts for texts in carried_within(written) if len(set(texts)) > 1]
    named = {i for i in numeric if any(texts[i - columns.start] for texts in written)}
    blank = {i for i in named if not names[i]}
    if _tell_apart(names, named - blank):  # Then only the blank names and the groups over them are in doubt.
        named &= blank | {i - 1 for i in blank}
    whole = {i: " ".join(" ".join(texts[i - columns.start] for texts in levels).split()) for i in named}
    longer = [whole.get(i) or name for i, name in enumerate(names)]
    return longer if _tell_apart(longer, {i for i in numeric if longer[i]}) else names


def numbers_in(row: Row, among: Iterable[int] | None = None) -> list[int]:
    columns = range(len(row.cells)) if among is None else (i for i in among if i < len(row.cells))
    return [i for i in columns if looks_numeric(row.cells[i])]


def words_in(row: Row, among: Iterable[int]) -> list[str]:
    texts = (cell_text(row, i) for i in among)
    return [text for text in texts if text and not looks_numeric(text)]


def with_label_for_row_names(rows: Sequence[Row], reading: Reading) -> Sequence[Row]:
    """R and printed tables leave out the first name, so that the names are one fewer than the cells."""
    start = next((i for i, row in enumerate(rows[:TOP_ROWS]) if may_be_date(cell_text(row, 0))), 0)
    if not start:
        return rows
    header, data = rows[start - 1], rows[start : start + 10]
    if any(len(row.cells) != len(header.cells) + 1 or row.cells[-1] == "" for row in data):
        return rows
    label = cell_text(header, 0)
    if cell_text(data[0], 0) == "1":  # the rows are numbered
        is_shifted = means(words.PERIOD, label)
    else:  # Decimal commas without quotation marks make a cell too many as well.
        has_points = any("." in text_of(cell) for row in data for cell in row.cells[1:])
        is_series = label and not words.mentions_period(label) and not means(words.METADATA, label)
        is_shifted = has_points and bool(is_series)
    if not is_shifted:
        return rows
    reading.notes.add(
        f"{reading.source}: row {header.number} is one name short, so {shown(label)} is taken to name the "
        "second column. If it does not, name every column"
    )
    return [*rows[: start - 1], Row(header.number, ["", *header.cells]), *rows[start:]]


def adopt_missing_marks(rows: Sequence[Row], reading: Reading) -> None:
    """Believe a title such as "Missing data are indicated by -99.99"."""
    titles = (text for text in column_texts(rows[:TOP_ROWS], 0) if "missing" in text.lower())
    marks = tuple(mark for title in titles for mark in re.findall(r"-99+(?:\.9+)?(?!\.?\d)", title))
    if marks and not reading.settings.missing_marks:
        reading.settings = reading.settings.model_copy(update={"missing_marks": marks})
        reading.guess(f"{listing(marks)} mean a missing value, as a title says", "missing_marks")
