"""A grid of cells, and the words by which exports name their columns and months."""

import re
import unicodedata
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from vixtail.errors import InputError

# Room for 200 series of forty years, with every digit of their closes.
MAX_FILE_BYTES = 50_000_000
MAX_UNPACKED_BYTES = 100_000_000
MAX_ROWS = 200_000
MAX_LINE_LENGTH = 100_000
# How far the header and the first dates are looked for.
SEARCHED_ROWS = 200
SEARCHED_COLUMNS = 50
HEADER_DEPTH = 6


class StoredNumber(str):
    """A workbook's number as text. Its point is a decimal point in every locale."""


class Row(NamedTuple):
    """The trimmed cells of a line that is not empty."""

    line: int
    cells: list[str]

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""

    def filled_width(self) -> int:
        """The number of cells up to the last one that holds something."""
        width = len(self.cells)
        while width and not self.cells[width - 1]:
            width -= 1
        return width


@dataclass(frozen=True)
class Grid:
    """Rows, with what their container tells about how to read them."""

    rows: list[Row]
    delimiter: str | None = None
    counts_from_1904: bool = False
    unterminated_line: int | None = None
    notes: list[str] = field(default_factory=list)
    sheet: str | None = None


def shown(text: str) -> str:
    """Quote a cell for a message: short, on one line and without control characters."""
    return repr(text if len(text) <= 40 else text[:39] + "…")


def listed(names: list[str]) -> str:
    """Quote the first few names for a message."""
    more = f" and {len(names) - 6} more" if len(names) > 6 else ""
    return ", ".join(map(shown, names[:6])) + more


def check_row_count(count: int) -> None:
    if count > MAX_ROWS:
        raise InputError(f"it has more than {MAX_ROWS:,} rows, the limit. Keep one row a day.")


@lru_cache(maxsize=4096)
def folded(text: str) -> str:
    """Drop case, accents and differences of width and spacing."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).split())


def _terms(words: str, fragments: str = "") -> re.Pattern[str]:
    """Match whole words, or fragments for languages that join their words."""
    whole = rf"(?<![^\W\d_])(?:{'|'.join(folded(words).split())})(?![^\W\d_])"
    return re.compile("|".join([whole, *folded(fragments).split()]))


DATE = _terms(
    "dates? day datetime timestamp time period tradedate dt data fecha dia jour tag tarih дата "
    "datadate caldt dlycaldt pricedate asofdate tradingdate tradingday",
    "datum handelstag 日期 时间 日付 날짜 일자",
)
CLOSE = _terms(
    "close closing closed adjclose closeprice priceclose clôture cierre fechamento chiusura "
    "slot slotkoers zamknięcie kapanış закрытие закрытия prccd dlyclose "
    # Investing.com heads its closes "now" or "last" in each language.
    "şimdi ostatnio laatste senaste viimeisin terakhir τελευταία",
    "schluss 收[盘盤][价價]? 收市 終値 종가",
)
# These name the close in some exports and something else in others.
PRICE = _terms(
    "price prc dlyprc last settle settlement value level kurs zuletzt letzter preis wert dernier "
    "cours prix valeur último precio valor preço prezzo цена",
    "价格 最新价 価格",
)
_HIGHS = (
    "high adjhigh highprice pricehigh askhi prchd dlyhigh hoch tageshoch höchstkurs haut máximo "
    "máxima massimo hoog hoogste högst ylin najwyższy yüksek tertinggi υψηλό макс максимум"
)
_LOWS = (
    "low adjlow lowprice pricelow bidlo prcld dlylow tief tagestief tiefstkurs bas mínimo "
    "mínima laag laagste lägst alin najniższy düşük terendah χαμηλό мин минимум"
)
# The short forms are tickers too, so unlike the others they never rule a column out as the close.
HIGH = _terms(f"{_HIGHS} plus.haut hi max maximum 高", "最高[价價]? 高値 고가")
LOW = _terms(f"{_LOWS} plus.bas lo min minimum 低", "最低[价價]? 安値 저가")
OPEN = _terms("open opening eröffnung ouverture apertura abertura", "开盘[价]? 始値")
BID = _terms("bid geld geldkurs")
QUOTE = _terms("bid ask offer geld brief geldkurs briefkurs")
RETURN = _terms("ret retx dlyret dlyretx returns? change chg rendite", "% 涨跌幅")
# These add nothing to a field's name, as in "Day's High" and "PX_BID".
_PLAIN_WORDS = {"best", "daily", "day", "px", "rate", "s", "session", "today"}
ADJUSTED = _terms("adj adjusted adjclose adjhigh adjlow ajusté ajustado bereinigt", "复权 調整")
# These rule a column out even beside "close", as in "Prev. Close" or "Close Time".
DERIVED = _terms(
    "change chg pct returns? log diff prev previous prior time date variation veille anterior",
    "% pre.?close änderung vortag 涨跌 漲跌 前收 昨收 前日",
)
# These do not: "High Yield Close" is a close.
OTHER_FIELD = _terms(
    f"{_HIGHS} {_LOWS} open opening vol volume turnover dividends? splits gains cap marketcap "
    "openint interest bid ask year month weekday erster volumen umsatz stücke ouv ouverture var "
    "apertura abertura otwarcie wolumen açılış hacim откр объём",
    "eröffn 开盘 開盤 最高 最低 成交 交易量 始値 高値 安値 出来高",
)
SYMBOL = _terms("symbol ticker tic isin ric instrument series symbole símbolo", "代码 代碼")
_IDENTIFIER = _terms(
    "id iid code permno permco gvkey secid cusip ncusip sedol cik figi wkn stkcd", "コード 코드"
)
# These identify a security for life, through changes of its name and its ticker.
SECURITY = _terms("permno gvkey secid cusip isin sedol figi wkn stkcd")
# These head labels that change within one series.
REMARK = _terms(
    "status flag source provider notes? comments? remarks? quality signal direction trend regime "
    "phase label target split set contract expiry maturity exchange rating conf "
    "board boardid venue currency version revision vintage"
)
# These head numbers and words that repeat from row to row, and name no series.
COUNT = _terms("year month week weekday day quarter qtr season shares shrout outstanding factor")
_DATE_PARTS = (
    _terms("year yr yyyy yy y jahr année año ano anno jaar rok год 年 년"),
    _terms("month mon mo mm m monat mois mes mese maand miesiąc месяц 月 월"),
    _terms("day da dy dd d dom tag jour día giorno dag dzień день 日 일"),
)
# Alpha Vantage numbers its headings, as in "2. high".
_NUMBERING = re.compile(r"^\d[a-z]?\. ")

_MONTH_NAMES = (
    "january januar jänner janvier enero janeiro gennaio januari январь января",
    "february februar février febrero fevereiro febbraio februari февраль февраля",
    "march märz maerz mrz mars marzo março maart mrt март марта",
    "april avril abril aprile апрель апреля",
    "may mai mayo maio maggio mei май мая",
    "june juni juin junio junho giugno июнь июня",
    "july juli juillet julio julho luglio июль июля",
    "august août agosto augustus август августа",
    "september septembre septiembre setembro settembre сентябрь сентября",
    "october oktober octobre octubre outubro ottobre октябрь октября",
    "november novembre noviembre novembro ноябрь ноября",
    "december dezember décembre diciembre dezembro dicembre декабрь декабря",
)


def _month_abbreviations() -> dict[str, int]:
    meanings: dict[str, set[int]] = {}
    for month, names in enumerate(_MONTH_NAMES, 1):
        for name in folded(names).split():
            for length in range(3, len(name) + 1):
                meanings.setdefault(name[:length], set()).add(month)
    return {start: min(months) for start, months in meanings.items() if len(months) == 1}


MONTHS = _month_abbreviations()

_WEEKDAY_NAMES = folded(
    "monday tuesday wednesday thursday friday saturday sunday "
    "montag dienstag mittwoch donnerstag freitag samstag sonntag "
    "lundi mardi mercredi jeudi vendredi samedi dimanche "
    "lunes martes miércoles jueves viernes sábado domingo"
).split()
# Words that may stand in a date without changing it.
DATE_FILLERS = {name[:end] for name in _WEEKDAY_NAMES for end in range(2, len(name) + 1)} | {
    *folded("st nd rd th er of de del г 年 月 日 년 월 일").split()
}


def names_a_field(heading: str) -> bool:
    """Whether a heading is that of a price or a volume, and not of their date or time."""
    name = folded(heading)
    return any(field.search(name) for field in (CLOSE, PRICE, OTHER_FIELD)) and not DATE.search(
        name
    )


def is_identifier(heading: str) -> bool:
    """Whether a heading is that of a code, which may be written in digits."""
    return bool(_IDENTIFIER.search(folded(heading)) or SYMBOL.search(folded(heading)))


def date_parts(headings: list[str]) -> list[int] | None:
    """The positions of the year, the month and the day, if the headings name all three."""
    names = [folded(heading).strip("<>#: ") for heading in headings]
    found = [[i for i, name in enumerate(names) if part.fullmatch(name)] for part in _DATE_PARTS]
    return [columns[0] for columns in found] if all(found) else None


def high_low_columns(headings: dict[int, str], close: int) -> dict[str, int]:
    """The positions of `high` and `low`, or nothing if the table lacks either.

    Beside adjusted closes, `unadjusted` gives the closes that are on the scale of the two.
    """
    names = {column: _NUMBERING.sub("", folded(heading)) for column, heading in headings.items()}
    own = names.pop(close)
    is_close = CLOSE.search(own) or ADJUSTED.search(own)
    # An open is known before its day's high and low, which would reveal the future.
    if OTHER_FIELD.search(own) and not is_close:
        return {}
    series = _other_words(own, CLOSE)

    def best(field: re.Pattern[str]) -> int | None:
        """The column of the same series, adjusted as the closes are if there is a choice."""
        ranks = {}
        for column, name in names.items():
            if not field.search(name):
                continue
            words = _other_words(name, field)
            # A plain "High" also goes with "VIX Close", but not with a column headed "VIX".
            if words == series or (is_close and words < series):
                ranks[column] = (words == series, _is_adjusted(name) == _is_adjusted(own))
        winners = [column for column, rank in ranks.items() if rank == max(ranks.values())]
        return winners[0] if len(winners) == 1 else None

    high, low = best(HIGH), best(LOW)
    if high is None or low is None:
        return {}
    found = {"high": high, "low": low}
    if _is_adjusted(own) and not _is_adjusted(names[high]):
        names = {c: name for c, name in names.items() if c not in (high, low)}
        if (plain := best(CLOSE)) is not None or (plain := best(PRICE)) is not None:
            found["unadjusted"] = plain
    return found


def fields_of(headings: list[str], column: int, field: re.Pattern[str]) -> list[int]:
    """The other columns that hold a field of a column's series, the closest match first.

    "High" and "Bid High" go with "Bid", but "52 Week High" and "Spread High-Low" do not.
    """
    own = set(re.findall(r"[^\W_]+", folded(headings[column])))
    words = {
        other: _other_words(name, field) - _PLAIN_WORDS
        for other, heading in enumerate(headings)
        if other != column and field.search(name := _NUMBERING.sub("", folded(heading)))
    }
    return sorted((c for c in words if words[c] <= own), key=lambda c: -len(words[c]))


def is_only(heading: str, field: re.Pattern[str]) -> bool:
    """Whether a heading names a field and nothing else, as "Bid Price" does and "Bid Size" not."""
    name = _NUMBERING.sub("", folded(heading))
    return bool(field.search(name)) and _other_words(name, field) <= _PLAIN_WORDS


def _is_adjusted(name: str) -> bool:
    return bool(ADJUSTED.search(name))


def _other_words(name: str, field: re.Pattern[str]) -> set[str]:
    """What a heading says besides its field, such as a ticker."""
    for term in (field, PRICE, ADJUSTED):
        name = term.sub(" ", name)
    return set(re.findall(r"[^\W_]+", name))
