"""From bytes to lines of text.

Text is UTF-8, UTF-16 or, with a byte-order mark, UTF-32. Anything else is read, with a warning, in the
Chinese, Japanese or Korean code page that its dates or kana show, as Windows-1251 if it looks Cyrillic, and
else as Windows-1252.
"""

import codecs
import io
import re

from favarcast.errors import InputError, Notes

# UTF-32 comes first, because its mark starts with that of UTF-16.
_ENCODING_BY_MARK = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19]")
_MARKUP = re.compile(
    r"\s*<(?:!doctype|!--|\?xml|html|head|body|table|meta|div|script|style|title|h1)\b", re.I
)
_JSON = re.compile(r'\s*(?:\[\s*)?\{\s*"[^"]*"\s*:')
_KANA = re.compile("[ぁ-ヶ]{2}")
_EAST_ASIAN_DATE = re.compile(r"\d ?[年月년월]|日期|时间|時間|年月|年份|月份|날짜|시점")
_CHUNK = 1 << 20


def find_encoding(content: bytes, source: str, stated: str | None, notes: Notes) -> str:
    """An encoding that decodes all of `content`: the marked one, the stated one, or else a guess."""
    marked = next((name for mark, name in _ENCODING_BY_MARK.items() if content.startswith(mark)), None)
    known = marked or stated or _unmarked_utf16(content[:4096])
    _check_is_table(content[:4096].decode(known or "utf-8", errors="replace").lstrip("\ufeff"), source)
    line = _undecodable_line(content, known or "utf-8")
    if line is None:
        return known or "utf-8"
    if known:
        raise InputError(
            f"{source}, row {line}: this is not {known} text, so the file is damaged or has another "
            "encoding. Save it as UTF-8" + ("." if marked else ", or correct data.read.encoding.")
        )
    if _is_mostly_utf8(content[:_CHUNK]):
        raise InputError(
            f"{source}, row {line}: this row is not UTF-8, though others are. Retype its accented letters "
            "and save the file as UTF-8, or set data.read.encoding."
        )
    guess = _code_page(content)
    notes.add(
        f"{source} is not UTF-8, and is read as {guess}. If its names look wrong, set data.read.encoding"
    )
    return guess


def open_text(content: bytes, encoding: str) -> io.TextIOWrapper:
    """The text, decoded as it is read, with its line ends as they are and without a byte-order mark."""
    return io.TextIOWrapper(io.BytesIO(content), "utf-8-sig" if encoding == "utf-8" else encoding, newline="")


def _unmarked_utf16(start: bytes) -> str | None:
    """Digits and delimiters have one zero byte in UTF-16, always on the same side."""
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _undecodable_line(content: bytes, encoding: str) -> int | None:
    decoder = codecs.getincrementaldecoder(encoding)()
    line = 1
    for start in range(0, len(content), _CHUNK):
        stop = start + _CHUNK
        try:
            line += decoder.decode(content[start:stop], stop >= len(content)).count("\n")
        except UnicodeDecodeError as error:
            return line + error.object[: error.start].count(b"\n")
        except UnicodeError:
            return line
    return None


def _is_mostly_utf8(start: bytes) -> bool:
    """Text in a code page seldom forms a valid sequence by chance."""
    text = start.decode(errors="replace")
    invalid = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", errors="ignore")) - invalid > invalid


def _code_page(content: bytes) -> str:
    # Bytes of any code page can pass for Chinese characters, but hardly for kana or the words of a date.
    dated = ((name, _EAST_ASIAN_DATE) for name in ("gb18030", "cp932", "cp950", "cp949", "euc_jp"))
    for name, sign in [("cp932", _KANA), *dated]:
        if sign.search(content[:_CHUNK].decode(name, "ignore")) and not _undecodable_line(content, name):
            return name
    # Western words have an accent here and there; Cyrillic ones have no ASCII letter at all.
    runs = [len(run) for run in re.findall(rb"[\xc0-\xff]+", content[:_CHUNK])]
    is_cyrillic = 2 * sum(length for length in runs if length > 2) > sum(runs)
    guess = "cp1251" if is_cyrillic else "cp1252"
    return guess if _undecodable_line(content, guess) is None else "latin-1"


def _check_is_table(start: str, source: str) -> None:
    if _CONTROL_CHARACTER.search(start):
        raise InputError(
            f"{source}: this is a binary file of no format that can be read. "
            "Save the data as CSV, xlsx or Parquet."
        )
    if _MARKUP.match(start):
        raise InputError(
            f"{source}: this is a web page (HTML) or XML, not a table of data. Download the data itself, "
            "or open the file in a spreadsheet program and save it as CSV or xlsx."
        )
    if _JSON.match(start):
        raise InputError(f"{source}: this is JSON, which cannot be read. Export the data as CSV or xlsx.")
