"""Numbers, dates and lists as the documents print them. Each is a Jinja filter."""

import math
from collections.abc import Callable, Iterable, Mapping
from datetime import date

from vixtail.reporting.text import Tex, escape
from vixtail.types import Record
from vixtail.verdicts.rows import having, is_finite, is_skipped

_MISSING = Tex("--")
_MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)


def num(value: float | None, decimals: int = 2, pad: int = 0, sign: bool = False) -> Tex:
    """A number to fixed decimals; `pad` adds blank ones, so that points line up in a column."""
    if value is None:
        return _MISSING
    prefix = "$-$" if value < 0 else "$+$" if sign and value > 0 else ""
    if math.isinf(value):
        return Tex(rf"{prefix}$\infty$")
    if abs(value) >= 1e13:
        return Tex(prefix + scientific(abs(value)))
    digits = f"{abs(value):,.{decimals}f}"
    shown = (prefix if digits.strip("0.") else "") + digits
    if pad <= decimals:
        return Tex(shown)
    blanks = ("" if decimals else ".") + "0" * (pad - decimals)
    return Tex(rf"{shown}\phantom{{{blanks}}}")


def places(value: float, significant: int = 3) -> int:
    """The decimals that show a number of this size to so many significant digits."""
    if not 0 < abs(value) < math.inf:
        return significant - 1
    return max(significant - 1 - math.floor(math.log10(abs(value))), 0)


def sig(value: float | None, significant: int = 3) -> Tex:
    """A number to so many significant digits."""
    return _MISSING if value is None else num(value, places(value, significant))


def span(bounds: Mapping[str, float], decimals: int = 2) -> Tex:
    """An interval's `low` to its `high`. A far end loses the decimals that mean nothing there."""
    low, high = (num(bounds[end], min(decimals, places(bounds[end], 4))) for end in ("low", "high"))
    return Tex(f"{low} to {high}")


def rounded(value: float, significant: int) -> Tex:
    """A number to so many significant digits, with zeros for the rest of a large one."""
    return sig(float(f"{value:.{significant}g}"), significant)


def exact(value: float) -> Tex:
    """A setting, with the digits it was given."""
    return num(value, len(f"{value:.8f}".rstrip("0").partition(".")[2]))


def scientific(value: float | None) -> Tex:
    """A number as one significant digit and a power of ten."""
    if not value or math.isinf(value):
        return num(value, 0)
    mantissa, exponent = f"{value:.0e}".split("e")
    factor = "" if mantissa == "1" else rf"{mantissa}\times"
    return Tex(f"${factor}10^{{{int(exponent)}}}$")


def pct(share: float | None, decimals: int | None = 0, sign: bool = False) -> Tex:
    """A share as a percentage; with `decimals` None, to the digits it was given."""
    if share is None:
        return _MISSING
    shown = exact(100 * share) if decimals is None else num(100 * share, decimals, sign=sign)
    return Tex(shown + (r"\%" if math.isfinite(share) else ""))


def margin(share: float, decimals: int = 0) -> Tex:
    """The size of a share for a sentence, where one that rounds to zero would read as none."""
    smallest = 10.0 ** -(decimals + 2)
    if abs(share) < smallest / 2:
        return Tex(f"less than {pct(smallest, decimals)}")
    return pct(abs(share), decimals)


def change(share: float, more: str, less: str, decimals: int = 0) -> Tex:
    """A signed share for a sentence, as in "41% more" or "8% less"."""
    return Tex(f"{margin(share, decimals)} {escape(more if share > 0 else less)}")


def as_printed(figure: str | float, pad: int = 0) -> Tex:
    """Someone else's figure, with the digits that they gave it, or their word."""
    return like(figure, figure, pad=pad)


def like(value: str | float, figure: str | float, extra: int = 0, pad: int = 0) -> Tex:
    """A value with the decimals of a published figure, and `extra` ones unless it is whole."""
    try:
        number = float(value)
    except ValueError:
        return escape(str(value))
    if 0 < abs(number) < 1e-4:
        return scientific(number)
    decimals = len(str(figure).partition(".")[2])
    return num(number, decimals if number.is_integer() else decimals + extra, pad)


def as_move(size: float, side: str) -> Tex:
    """A change of this size in the logarithm as a percentage: a fall, or else a rise."""
    return Tex(rf"{sig(100 * abs(math.expm1(-size if side == 'down' else size)))}\%")


def pvalue(p: float | None) -> Tex:
    """A p-value for a table."""
    return Tex("$<$0.001") if p is not None and p < 0.001 else num(p, 3)


def p_is(p: float) -> Tex:
    """A p-value for a sentence."""
    return Tex("$p<0.001$" if p < 0.001 else f"$p={p:.{3 if p < 0.1 else 2}f}$")


def day(iso: str) -> Tex:
    """A date in words, whatever the machine's locale."""
    when = date.fromisoformat(iso)
    return Tex(f"{when.day}~{_MONTHS[when.month - 1]} {when.year}")


def listing(items: Iterable[str], last: str = "and") -> Tex:
    """Items joined as in a sentence: "a, b and c"."""
    *others, final = [escape(str(item) if isinstance(item, int) else item) for item in items]
    return Tex(f"{', '.join(others)} {last} {final}" if others else final)


def counted(count: int, noun: str) -> Tex:
    """A count with its noun, plural unless there is one."""
    return Tex(f"{count:,} {escape(noun)}{'' if count == 1 else 's'}")


def ordinal(value: float) -> Tex:
    """The nearest whole number as 1st, 2nd and so on."""
    whole = round(value)
    ending = "th" if whole % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(whole % 10)
    return Tex(f"{whole}{ending or 'th'}")


def at_percentile(percentile: float) -> Tex:
    """Where a value lies in a distribution, as in "at the 16th percentile"."""
    side = "below" if percentile < 0.5 else "above" if percentile > 99.5 else "at"
    return Tex(f"{side} the {ordinal(min(max(percentile, 1), 99))} percentile")


def keyed(rows: Iterable[Record], column: str) -> dict[str, Record]:
    """The rows of a table by their cell in one column."""
    return {row[column]: row for row in rows}


def upper_first(text: str) -> str:
    """The text with a capital first letter, and the rest as it is."""
    return type(text)(text[:1].upper() + text[1:])


def metadata(text: str) -> Tex:
    """Text in any script for a PDF's title or author, as the UTF-16 escapes that hyperref takes."""
    units = " ".join(text.split()).encode("utf-16-be", errors="replace")
    pairs = zip(units[::2], units[1::2], strict=True)
    return Tex("".join(rf"\9{high:03o}\{low:03o}" for high, low in pairs))


FILTERS = (
    *(num, places, sig, rounded, exact, scientific, pct, margin, pvalue, p_is),
    *(as_move, span, day, listing, counted, ordinal, upper_first, metadata),
    *(change, as_printed, like, at_percentile, having, keyed),
)
#: The conditions that templates may ask of a result.
TESTS: dict[str, Callable[..., bool]] = {"finite": is_finite, "skipped": is_skipped}
