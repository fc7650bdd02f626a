"""Finding, by their headings, the columns of highs and lows that go with a column of closes."""

import re

from vixtail.data import vocabulary
from vixtail.data.vocabulary import folded

# Alpha Vantage numbers its headings, as in "2. high".
_NUMBERING = re.compile(r"^\d[a-z]?\. ")


def high_low_columns(headings: dict[int, str], close: int) -> dict[str, int]:
    """The positions of `high` and `low`, or nothing if the table lacks either.

    Beside adjusted closes, `unadjusted` gives the closes that are on the scale of the two.
    """
    names = {column: _NUMBERING.sub("", folded(heading)) for column, heading in headings.items()}
    own = names.pop(close)
    is_close = vocabulary.CLOSE.search(own) or vocabulary.ADJUSTED.search(own)
    # An open is known before its day's high and low, which would reveal the future.
    if vocabulary.OTHER_FIELD.search(own) and not is_close:
        return {}
    series = _other_words(own, vocabulary.CLOSE)

    def best(field: re.Pattern[str]) -> int | None:
        """The column of the same series, adjusted as the closes are if there is a choice."""
        ranks = {}
        for column, name in names.items():
            words = _other_words(name, field)
            # A plain "High" also goes with "VIX Close", but not with a column headed "VIX".
            if field.search(name) and (words == series or (is_close and words < series)):
                ranks[column] = (words == series, _is_adjusted(name) == _is_adjusted(own))
        winners = [column for column, rank in ranks.items() if rank == max(ranks.values())]
        return winners[0] if len(winners) == 1 else None

    high, low = best(vocabulary.HIGH), best(vocabulary.LOW)
    if high is None or low is None:
        return {}
    found = {"high": high, "low": low}
    if _is_adjusted(own) and not _is_adjusted(names[high]):
        names = {c: name for c, name in names.items() if c not in (high, low)}
        if (plain := best(vocabulary.CLOSE)) is not None or (
            plain := best(vocabulary.PRICE)
        ) is not None:
            found["unadjusted"] = plain
    return found


def _is_adjusted(name: str) -> bool:
    return bool(vocabulary.ADJUSTED.search(name))


def _other_words(name: str, field: re.Pattern[str]) -> set[str]:
    """What a heading says besides its field, such as a ticker."""
    for term in (field, vocabulary.PRICE, vocabulary.ADJUSTED):
        name = term.sub(" ", name)
    return set(re.findall(r"[^\W_]+", name))
