"""From the text of one cell to the day or period that it names."""

import re
import unicodedata
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from favarcast.sources.vocabulary import unaccented

# English, German, French, Spanish, Italian, Portuguese, Dutch, Nordic, Polish and Russian. Any start of
# three letters or more will do, if it fits one month alone.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari styczen январь января",
    "february februar fevrier febrero febbraio fevereiro februari luty февраль февраля",
    "march marz maerz mrz mars marzo marco maart mrt marts marzec марта",
    "april avril abril aprile kwiecien апрель апреля",
    "may mai mayo maggio maio mei maj май мая",
    "june juni juin junio giugno junho czerwiec июнь июня",
    "july juli juillet julio luglio julho lipiec июль июля",
    "august aout agosto augustus augusti sierpien августа",
    "september septembre septiembre setiembre settembre setembro wrzesien сентябрь сентября",
    "october oktober octobre octubre ottobre outubro pazdziernik октябрь октября",
    "november novembre noviembre novembro listopad ноябрь ноября",
    "december dezember decembre diciembre dicembre dezembro desember grudzien декабрь декабря",
)
_STARTS = {
    (name[:length], month)
    for month, names in enumerate(_MONTH_NAMES, start=1)
    for name in unaccented(names).split()
    for length in range(3, len(name) + 1)
}
# Finnish, Czech, Hungarian and Turkish, only in full: marraskuu is November.
_WHOLE_NAMES = (
    "tammikuu helmikuu maaliskuu huhtikuu toukokuu kesakuu heinakuu elokuu syyskuu lokakuu "
    "marraskuu joulukuu",
    "leden unor brezen duben kveten cerven cervenec srpen zari rijen listopad prosinec",
    "januar februar marcius aprilis majus junius julius augusztus szeptember oktober november december",
    "ocak subat mart nisan mayis haziran temmuz agustos eylul ekim kasim aralik",
)
_MONTH_OF = {start: month for start, month in _STARTS if start != "jui"} | {
    name: month for names in _WHOLE_NAMES for month, name in enumerate(names.split(), start=1)
}
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_MARKERS = {
    word: marker
    for marker, words in {
        "m": "m mm month monat mois",
        "q": "q t k qtr quarter quart quartal trim trimestre kwartaal kvartal kv vj кв квартал "
        "kwartal ctvrtleti neljannes negyedev ceyrek",
        "h": "h s half semester semestre halbjahr",
        "w": "w week",
        "": "de of to st nd rd th er e eme o a y yr fy year annual г год mon tue wed thu fri sat sun "
        "monday tuesday wednesday thursday friday saturday sunday",
    }.items()
    for word in words.split()
}
_MONTHS_IN = {"m": 1, "q": 3, "h": 6}
_ISO_DAY = re.compile(r"(\d{4})-(\d\d)-(\d\d)(?:[ T]\d\d:\d\d:\d\d)?", re.ASCII)
_TIME = re.compile(r"(?<=\d)(?:[ t]|, )\d\d?:\d\d(?::\d\d.*| ?[ap]m|z)?$")
_FOOTNOTE = re.compile(
    r"(?:\s*\[[^\]]*\]|\s*\(\w{1,12}\.?\)|\s*\*+|\s+\d/|\s+[prefb]\)?|(?<=\d)[prefb]|\s*/[prefb]\d?)$"
)
_CHARACTERS = re.compile(r"[a-zа-я\d][a-zа-я\d\s\-\N{EN DASH}/\\.:,_'\N{DEGREE SIGN}]*", re.ASCII)
# The year before the first of each Japanese era, and of the Republic of China.
_ERAS = {"明治": 1867, "大正": 1911, "昭和": 1925, "平成": 1988, "令和": 2018, "民國": 1911, "民国": 1911}
_ERA_YEAR = re.compile(rf"({'|'.join(_ERAS)}) *(\d{{1,3}}|元)(?!\d)")
# Rarer spellings, and the usual ones that they stand for.
_RESPELLINGS = [
    (re.compile(unicodedata.normalize("NFKD", pattern)), usual)
    for pattern, usual in {
        r"^(\d{4})(?:13|jj00|[.,]0+)$": r"\1",
        r"^(\d{4})(\d\d)(\d\d)?$": r"\1 \2 \3",
        r"^\d{4}-\d\d-\d\d/(?=\d{4}-)": "",  # a week, by its first and last day
        r"^(\d{4})[ .]+([1-4])/4$": r"\1 q\2",
        r"(?:^|/ ?)1- 3\.$": " q1",
        r"(?:^|/ ?)4- 6\.$": " q2",
        r"(?:^|/ ?)7- 9\.$": " q3",
        r"(?:^|/ ?)10-12\.$": " q4",
        r"第?(\d)(?:季度|四半期|분기)": r" q\1",
        r"(\d\d?)(?:月份?|월)": r" m\1 ",
        r"[年日]|년|일": " ",
    }.items()
]
_WHOLE_YEAR = re.compile(r"annual(?: average)?|m13|q05|a01|s03|year|jahr")


class Stamp(NamedTuple):
    day: date
    months: int = 0  # the length of the period that starts on the day; 0 for the day itself


Stamps = dict[str, Stamp | None]  # by their text; None for what is no date


class Spelling(NamedTuple):
    """A date taken apart. In `shape`, Y is four digits, n one or two, N a month's name, and m, q, h
    and w are the words for month, quarter, half-year and week. `numbers` has those of Y, n and N."""

    shape: str
    numbers: tuple[int, ...]


# Which number is which. `d` is a day, `y` a year, and `p` the month, quarter, half-year or week.
_ROLES = {
    "Y": "y",
    **dict.fromkeys(("Yn", "YN", "Ymn", "Yqn", "Ynq", "Yhn", "Ywn"), "yp"),
    **dict.fromkeys(("nY", "NY", "NqY", "mnY", "qnY", "nqY", "hnY", "nhY", "Nn", "qnn"), "py"),
    **dict.fromkeys(("nN", "nmn", "nqn"), "yp"),
    **dict.fromkeys(("Ynn", "YNn", "Ymnn"), "ypd"),
    **dict.fromkeys(("nNY", "nNn"), "dpy"),
    **dict.fromkeys(("NnY", "Nnn"), "pdy"),
    "NNY": "-py",  # Nov-Jan 2020 is known when its last month ends
}
MONTH_FIRST, DAY_FIRST, YEAR_FIRST = "pdy", "dpy", "ypd"
OPEN_SHAPES = ("nnY", "nnn")


@lru_cache(maxsize=65536)
def spell(text: str) -> Spelling | None:
    """The parts of the text, if it has the shape of a date."""
    if len(text) > 48:
        return None
    if iso := _ISO_DAY.fullmatch(text):  # the quick way, for a file of a million days
        return Spelling("Ynn", tuple(map(int, iso.groups())))
    text = _respelled(_TIME.sub("", unaccented(text).strip()))
    spelling = _tokens(text)
    if spelling and spelling.shape == "nqn" and re.match(r"\d\D", text):  # 1Q20, where 20Q1 is usual
        return Spelling("qnn", spelling.numbers)
    return spelling if spelling and (spelling.shape in _ROLES or spelling.shape in OPEN_SHAPES) else None


def _respelled(text: str) -> str:
    text = _FOOTNOTE.sub("", text)
    if not text.isascii():
        text = _ERA_YEAR.sub(lambda era: str(_ERAS[era[1]] + int(era[2].replace("元", "1"))), text)
    for pattern, usual in _RESPELLINGS:
        if pattern.search(text):
            text = pattern.sub(usual, text)
    return text.strip()


def _tokens(text: str) -> Spelling | None:
    if not _CHARACTERS.fullmatch(text):
        return None
    shape, numbers = "", []
    for token in re.findall(r"\d+|[a-zа-я]+", text):
        if token.isdigit() and len(token) in (1, 2, 4):
            shape += "Y" if len(token) == 4 else "n"
            numbers.append(int(token))
        elif token in _MONTH_OF:
            shape += "N"
            numbers.append(_MONTH_OF[token])
        elif token in _ROMAN:
            shape += "qn"
            numbers.append(_ROMAN[token])
        elif token in _MARKERS:
            shape += _MARKERS[token]
        else:
            return None
    return Spelling(shape.replace("qnq", "qn").replace("qqn", "qn"), tuple(numbers))


def year_of(spelling: Spelling, order: str) -> int:
    """The year as it is written, which may be in two digits."""
    return spelling.numbers[_ROLES.get(spelling.shape, order).index("y")]


def stamp_of(spelling: Spelling, order: str = MONTH_FIRST, pivot: int = 50) -> Stamp | None:
    """The date, if it is on the calendar. `order` settles the shapes that leave it open."""
    shape = spelling.shape
    parts = dict(zip(_ROLES.get(shape, order), spelling.numbers, strict=True))
    year = parts["y"] if "Y" in shape else parts["y"] + (2000 if parts["y"] < pivot else 1900)
    try:
        if "d" in parts:
            return Stamp(date(year, parts["p"], parts["d"]))
        if "w" in shape:  # a week belongs to the month of its Thursday
            return Stamp(date.fromisocalendar(year, parts["p"], 4))
        if shape == "Y" or (shape == "Ymn" and parts["p"] == 13):
            return Stamp(date(year, 1, 1), 12)
        # "Mar Qtr 2020" gives the month.
        marker = re.search("[mqh](?=n)|(?<=n)[mqh]", shape)
        months = _MONTHS_IN[marker[0]] if marker else 1
        return Stamp(date(year, (parts["p"] - 1) * months + 1, 1), months)
    except ValueError:
        return None


@lru_cache(maxsize=4096)
def part_of_year(text: str) -> str | None:
    """What follows a year to spell this month, quarter or half of it; "" if it is the whole year."""
    if len(text) > 48 or re.search(r"\d{3}", text):  # a number, or a series' code
        return None
    text = _respelled(unaccented(text).strip())
    if _WHOLE_YEAR.fullmatch(text):
        return ""
    tokens = _tokens(text) if len(text) < 20 else None
    if tokens and tokens.shape in ("N", "mn", "qn", "nq", "hn", "nh"):
        return f"{tokens.shape.replace('n', '').replace('N', 'm')}{tokens.numbers[0]}"
    return None


def year_in(text: str) -> int | None:
    """The year, if the text names one and nothing finer."""
    spelling = spell(text)
    return spelling.numbers[0] if spelling and spelling.shape == "Y" else None


def is_year(text: str) -> bool:
    return 1000 <= (year_in(text) or 0) <= 2200
