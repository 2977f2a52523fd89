"""What publishers call things. Each pattern is matched against a whole `plain` label."""

import re
import unicodedata
from functools import lru_cache

_YEAR = "year|yr|jahr|annee|an|ano|anno|jaar|rok|ar|vuosi|yyyy|год|年|tahun"
_MONTH = (
    "month|mon|mo|monate?|mois|mes|mese|maand|manad|miesiac|mm|mnth|mth|месяц|月|kuukausi|mesic|maned|bulan"
)
_QUARTER = "quarter|qtr|q|quartale?|trimestre|kwartaal|kvartal|qq|квартал|kwartal|ctvrtleti"
_UPDATE = "updat|releas|revis|vintage|realtime|publi|mise a jour|stand vom|series (?:start|end)|start date"

YEAR = re.compile(rf"(?:calendar |ref |reference )?(?:{_YEAR})|zeit|time")
MONTH = re.compile(_MONTH)
QUARTER = re.compile(_QUARTER)
DAY = re.compile("day|tag|jour|dia|giorno|dag")
# Names that always mean the date, and names that a series could have too.
DATE = re.compile(r"(?:sas|obs |observation |ref |reference )?date|time period(?: .*)?|datum|fecha")
PERIOD = re.compile(
    rf"{DATE.pattern}|{YEAR.pattern}|{_MONTH}|{_QUARTER}|{DAY.pattern}|dates|data|ds|week|yyyymm(?:dd)?"
    "|(?:reference )?period(?:e|en|o)?|zeitraum|timestamp|datetime|tid|year month|month year"
    "|дата|период|时间|日期"
)
NOT_THE_PERIOD = re.compile(rf".*(?:{_UPDATE}).*|base .*|.* base|latest .*")
RELEASE = re.compile(
    r".*(?:releas|revis|vintage|publi|updat|real ?time start|edition|announc|\b(?:as ?of|pub)\b).*"
)

# Names of columns that may only count the rows. Stata's dates are counts of periods.
COUNTER = re.compile(
    r"|unnamed(?: \d+)+|index|level 0|row ?(?:names?|id|number)?|[xv]?(?: ?1)?|obs|no?|line|id"
)
DATE_NUMBER = re.compile("[dwmqy]?date[dwmqyn]?|time|t")

VALUE = re.compile(
    r"obs value(?: .*)?|(?:observation |data ?)?value|valeur|wert|valor|valore|waarde|hodnota|y"
)
IDENTIFIER = re.compile(
    r"(?:series|unique|indicator) (?:id|identifier|code|key)|cdid|mnemonic|ticker|id|idbank|key|code"
    "|series|variable|vector"
)
TITLE = re.compile(r"(?:series |indicator |variable )?(?:names?|title)|indicator|libelle|titel")
LABEL = re.compile(rf"{TITLE.pattern}|.*\bdescript(?:ion|or)|long desc|label")
DIMENSION = re.compile(
    rf"{IDENTIFIER.pattern}|{TITLE.pattern}|(?:.* )?(?:id|code|kod)|country|geo|region|ifs"
)
# Unlike "name" and "code", these never describe single rows of one series.
OWNER = re.compile("(?:series|indicator|variable)(?: .*)?|(?:.* )?id|ticker|country|geo|region")
FLAG = re.compile(
    r"(?:.* )?(?:flags?|status|footnotes?|footnote codes?|qualitaet|obs (?:conf|com|pre break))(?: .*)?"
    "|symbols?|codes|notes?|comments?|remarks?|terminated|decimals|value q"
)
ATTRIBUTE = re.compile(rf"{FLAG.pattern}|{NOT_THE_PERIOD.pattern}|unit mult.*|scal(?:e|ar) ?.*|power ?code.*")
CODES_ROW = re.compile(r"(?:t|tr|trans|transf|transform|transformations?|transformed) ?(?:codes?)?(?<!^t)")
# Rows about the series, which are no loss when they are skipped.
METADATA = re.compile(
    rf"{NOT_THE_PERIOD.pattern}|{CODES_ROW.pattern}|{IDENTIFIER.pattern}|{FLAG.pattern}|.*code|factors|include"
    "|(?:pre)?units?|einheit|unite|multiplier|dezimalstellen|frequency|sources?(?: .*)?|quelle|currency"
    "|no obs|collection month|(?:series|data) type|.*desc(?:ription)?|important notes"
    "|(?:start|end) of (?:time )?series"
)
FREQUENCY = re.compile("[aqmwd]|(?:[aqmwd] )?(?:annual|quarterly|monthly|weekly|daily)")
CADENCE = re.compile("freq(?:uency)?")
FISCAL = re.compile("fy|(?:fiscal|financial) year")
SUMMARY = re.compile("(?:grand )?total|sum|average|mean|median|min(?:imum)?|max(?:imum)?|count|insgesamt")
_NO_DECOMPOSITION = str.maketrans(
    "\N{LATIN SMALL LETTER L WITH STROKE}\N{LATIN SMALL LETTER DOTLESS I}", "li"
)


def unaccented(text: str) -> str:
    lower_case = text.casefold()
    if lower_case.isascii():
        return lower_case
    lower_case = lower_case.translate(_NO_DECOMPOSITION)
    return "".join(c for c in unicodedata.normalize("NFKD", lower_case) if not unicodedata.combining(c))


@lru_cache(maxsize=4096)
def plain(label: str) -> str:
    """The words of a label, in lower case and without accents."""
    return " ".join(re.findall(r"[^\W_]+", unaccented(label)))


def means(pattern: re.Pattern[str], label: object) -> bool:
    return isinstance(label, str) and pattern.fullmatch(plain(label)) is not None


def mentions_period(label: str) -> bool:
    return any(PERIOD.fullmatch(word) for word in [plain(label), *plain(label).split()])
