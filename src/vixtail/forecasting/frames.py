"""Finding the closes, highs and lows among the columns of a DataFrame."""

import pandas as pd

from vixtail.data import vocabulary
from vixtail.data.high_low import high_low_columns
from vixtail.data.table import listed
from vixtail.data.vocabulary import folded
from vixtail.errors import InputError


def price_columns(frame: pd.DataFrame) -> dict[str, pd.Series]:
    """The `close`, and those of `high`, `low`, `unadjusted` and `adjusted` that the frame has.

    Headings mean what they do in a file, so "Close" is preferred to "Adj Close".
    """
    if frame.shape[1] == 1:
        return {"close": frame.iloc[:, 0]}
    headings = dict(enumerate(_headings(frame.columns)))
    names = {column: folded(heading) for column, heading in headings.items()}
    dates = [column for column, name in names.items() if vocabulary.DATE.fullmatch(name)]
    if len(dates) == 1 and pd.api.types.is_integer_dtype(frame.index):
        frame = frame.set_axis(pd.Index(frame.iloc[:, dates[0]]))
    levels = [column for column, name in names.items() if not vocabulary.DERIVED.search(name)]
    closes = [column for column in levels if vocabulary.CLOSE.search(names[column])]
    adjusted = [column for column in closes if vocabulary.ADJUSTED.search(names[column])]
    candidates = (
        [column for column in closes if column not in adjusted]
        or closes
        or [column for column in levels if vocabulary.PRICE.fullmatch(names[column])]
    )
    if len(candidates) != 1:
        problem = (
            f"closes of several series: {listed([headings[column] for column in candidates])}"
            if candidates
            else f"no column named close among {listed(list(headings.values()))}"
        )
        raise InputError(
            f"The DataFrame has {problem}. Choose one column, or the high, low and close of one "
            "series."
        )
    found = {"close": candidates[0], **high_low_columns(headings, candidates[0])}
    if len(adjusted) == 1 and adjusted != candidates:
        found["adjusted"] = adjusted[0]
    return {role: frame.iloc[:, column] for role, column in found.items()}


def _headings(columns: pd.Index) -> list[str]:
    """yfinance adds a level for the ticker, which says nothing if there is only one."""
    levels = [list(map(str, columns.get_level_values(level))) for level in range(columns.nlevels)]
    telling = [level for level in levels if len(set(level) - {""}) > 1] or levels
    return [" ".join(parts).strip() for parts in zip(*telling, strict=True)]
