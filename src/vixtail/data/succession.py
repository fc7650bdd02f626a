"""Whether a downloaded history is fit to take the place of a cached one."""

from datetime import date, timedelta
from itertools import groupby

from vixtail.data.read import Reading

#: A publisher may withdraw a stray row, and two publishers differ on a few holidays.
_MOST_LOST_SHARE = 0.005
_MOST_LOST_IN_A_ROW = 2
#: Corrections touch few closes. A history in which most have moved this far is another series.
_OTHER_SERIES = 0.1


def future_date(reading: Reading) -> str | None:
    """Names the last date, if no market can have closed on it yet."""
    if reading.dates[-1] <= _latest_possible():
        return None
    return f"a close dated {reading.dates[-1]}, though today is {date.today()} by this computer"


def conflict(new: Reading, cached: Reading) -> str | None:
    """How a download contradicts a cached history, worded to follow "sent", if it does."""
    closes, latest = dict(zip(new.dates, new.closes, strict=True)), _latest_possible()
    old = {d: close for d, close in zip(cached.dates, cached.closes, strict=True) if d <= latest}
    if not old:
        return None
    if new.dates[-1] < max(old):
        return f"data that ends on {new.dates[-1]}, before the cached {max(old)}"
    gaps = [list(days) for kept, days in groupby(old, closes.__contains__) if not kept]
    lost = sum(map(len, gaps))
    if lost > _MOST_LOST_SHARE * len(old) or any(len(gap) > _MOST_LOST_IN_A_ROW for gap in gaps):
        return f"data that lacks {lost:,} of the {len(old):,} cached days, from {gaps[0][0]}"
    changed = sum(
        abs(closes.get(day, close) / close - 1) > _OTHER_SERIES for day, close in old.items()
    )
    if changed > len(old) / 2:
        return f"closes that are far from the cached ones on {changed:,} of {len(old):,} days"
    return None


def _latest_possible() -> date:
    return date.today() + timedelta(1)  # it is already tomorrow in other time zones
