"""Short names for the series that several columns name together."""

import re
from collections.abc import Sequence

from favarcast.sources import vocabulary as words
from favarcast.sources.cells import Row, cell_text
from favarcast.sources.limits import MAX_NAMING_COLUMNS
from favarcast.sources.reading import Reading
from favarcast.sources.vocabulary import means

Key = tuple[str, ...]
_LONGEST_PART, _MOST_TERMS = 24, 60
_SMALL_WORDS = re.compile("an?|and|at|by|de[rs]?|du|en|et|for|in|l[ae]|o[fnr]|the|to|und")


def telling_parts(keys: Sequence[Key]) -> list[int]:
    """The fewest parts that tell these distinct keys apart. Serials and frequencies go first."""
    labels = [set(part) for part in zip(*keys, strict=True)]
    kept = [i for i, part in enumerate(labels) if len(part) > 1][:MAX_NAMING_COLUMNS]

    def awkwardness(i: int) -> tuple[bool, float]:
        is_serial = all(sum(map(str.isdigit, label)) > len(label) / 2 for label in labels[i] if label)
        is_serial |= any(label and not any(map(str.isalnum, label)) for label in labels[i])  # a unit: %
        is_frequency = all(means(words.FREQUENCY, label) for label in labels[i])
        return is_serial or is_frequency or "" in labels[i], sum(map(len, labels[i])) / len(labels[i])

    for i in sorted(kept, key=awkwardness, reverse=True):
        rest = [j for j in kept if j != i]
        if len({tuple(key[j] for j in rest) for key in keys}) == len(keys):
            kept = rest
    return kept


def name_series(keys: Sequence[Key]) -> list[str]:
    """One label stays as it is; several are cut short and joined, as in `Thousand-persons_Austria`."""
    parts = [_without_gloss(labels) for labels in zip(*keys, strict=True)]
    if len(parts) == 1:
        return [label or "blank" for label in parts[0]]
    names = ["_".join(filter(None, key)) or "blank" for key in zip(*map(_shortened, parts), strict=True)]
    return names if len(set(names)) == len(set(keys)) else [" | ".join(key) for key in keys]


def lone_name(names: Sequence[str], row: Row, head: Sequence[Row], reading: Reading) -> str:
    """For the only series of a table: its identifier in a column or above the table, or the file's name."""
    labelled = [(name, cell_text(row, i)) for i, name in enumerate(names)]
    labelled += [(cell_text(one, 0), cell_text(one, 1)) for one in head if cell_text(one, 1) not in names]
    for pattern in (words.IDENTIFIER, words.TITLE):
        for label, text in labelled:
            if means(pattern, label) and 0 < len(text) <= 40:
                return text
    return reading.stem


def labels_of(
    series: Sequence[str], rows: Sequence[Row], names: Sequence[str], naming: Sequence[int]
) -> dict[str, str]:
    """From a row of each series: its title, or else the labels that its name cuts short."""
    titles = [i for i, name in enumerate(names) if means(words.LABEL, name)]
    labels = {}
    for name, row in zip(series, rows, strict=True):
        key = [cell_text(row, i) for i in naming]
        whole = ", ".join(filter(None, key)) if any(map(_is_long, key)) else ""
        written = (cell_text(row, i) for i in titles)
        labels[name] = next((text for text in written if text not in ("", name)), whole)
    return labels


def _without_gloss(labels: Sequence[str]) -> Sequence[str]:
    """The codes of labels such as "US: United States"."""
    matches = {label: re.match(r"([A-Z\d_]+): ?\S", label) for label in set(labels)}
    codes = {label: match[1] for label, match in matches.items() if match}
    return [codes[label] for label in labels] if len(set(codes.values())) == len(matches) else labels


def _shortened(labels: Sequence[str]) -> list[str]:
    distinct = set(labels)
    for aside in (r"\(.{0,200}?\)", "$^"):  # what stands in brackets is kept only if it must be
        terms = {label: _terms(re.sub(aside, " ", label) if _is_long(label) else label) for label in distinct}
        for count in range(2, min(max(map(len, terms.values())), _MOST_TERMS) + 2):
            short = {label: "-".join(own[:count] if _is_long(label) else own) for label, own in terms.items()}
            if len(set(short.values())) == len(distinct):
                return [short[label] for label in labels]
    return list(labels)


def _is_long(label: str) -> bool:
    return len(label) > _LONGEST_PART


def _terms(label: str) -> list[str]:
    terms = re.findall(r"[^\s,;:()]+", label)
    return [term for term in terms if not _SMALL_WORDS.fullmatch(term)] if _is_long(label) else terms
