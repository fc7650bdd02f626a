"""The day on which an instant falls, and signs that UTC is the wrong zone to ask."""

import re
import zoneinfo
from collections import Counter
from collections.abc import Callable
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo

from vixtail.data.table import shown
from vixtail.errors import InputError

DAY = 86_400
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([+-])(\d\d?)(?::?([0-5]\d))?", re.IGNORECASE)
# The whole hours from UTC-12 to UTC+14 and India's, in seconds, the nearest to UTC first.
_OFFSETS = sorted([*range(-12 * 3600, 14 * 3600 + 1, 3600), 19_800], key=abs)
_SAMPLE = 600


def offset_seconds(text: str) -> int | None:
    """The seconds east of UTC that text such as Z, +09:00 or UTC-5 stands for."""
    if text.upper() in ("Z", "UTC", "GMT"):
        return 0
    if (match := _OFFSET.fullmatch(text)) and int(match[2]) <= 14:
        seconds = 3600 * int(match[2]) + 60 * int(match[3] or 0)
        return -seconds if match[1] == "-" else seconds
    return None


def find_zone(name: str) -> tzinfo:
    """The zone of a name such as Asia/Tokyo, in any case, or of an offset such as UTC+9."""
    if (offset := offset_seconds(name.strip())) is not None:
        return timezone(timedelta(seconds=offset))
    known = {key.casefold(): key for key in zoneinfo.available_timezones()}
    if key := known.get(name.strip().replace(" ", "_").casefold()):
        return zoneinfo.ZoneInfo(key)
    raise InputError(
        f"{shown(name)} is not a time zone. Give --timezone a name such as Asia/Tokyo, "
        "or an offset such as UTC+9."
    )


def local_day(instant: int, zone: tzinfo) -> date:
    """The date in a zone, at a number of seconds since 1970 began in UTC."""
    return (_EPOCH + timedelta(seconds=instant)).astimezone(zone).date()


def _option_fix(zone: str) -> str:
    return (
        f"Give the market's time zone, as --timezone {zone} or by a name such as Asia/Tokyo, "
        "or --timezone UTC to keep the dates."
    )


def check_utc(
    instants: list[int], warnings: list[str], fix: Callable[[str], str] = _option_fix
) -> None:
    """Refuse times whose trading week is Monday to Friday in another zone, but not in UTC.

    Where the weekdays cannot tell, as when a market never closes, there is a warning. `fix` says
    how to move the times to a zone.
    """
    if not instants:
        return
    # A stride of whole weeks would sample one weekday, so runs are taken from all over the file.
    stride = max(30, 30 * len(instants) // _SAMPLE)
    sample = [t for start in range(0, len(instants), stride) for t in instants[start : start + 30]]
    on_weekends = {offset: _weekend_count(sample, offset) for offset in _OFFSETS}
    if not on_weekends[0]:
        return
    best = min(on_weekends, key=lambda offset: on_weekends[offset])
    spans_a_week = max(sample) - min(sample) > 6.5 * DAY
    clears_weekends = on_weekends[0] > max(4 * on_weekends[best], len(sample) / 50)
    # A short session on Sunday evening, as currencies have, is a row of its own.
    merges_days = _day_count(sample, best) < 0.95 * _day_count(sample, 0)
    if spans_a_week and clears_weekends and not merges_days:
        raise InputError(
            f"its times fall on weekends in UTC but on weekdays at {_name(best)}, so the dates "
            f"would be a day {'early' if best > 0 else 'late'}. {fix(_name(best))}"
        )
    time, count = Counter(instant % DAY for instant in sample).most_common(1)[0]
    midnight_at = DAY - time
    if midnight_at in _OFFSETS and on_weekends[0] > len(sample) / 10 and count > len(sample) / 3:
        warnings.append(
            f"The times are midnight at {_name(midnight_at)}, but were read in UTC, which may "
            f"make the dates a day early. {fix(_name(midnight_at))}"
        )


def _weekend_count(instants: list[int], offset: int) -> int:
    # 1970 began on a Thursday, so its days 2 and 3 were a weekend.
    return sum((instant + offset) // DAY % 7 in (2, 3) for instant in instants)


def _day_count(instants: list[int], offset: int) -> int:
    return len({(instant + offset) // DAY for instant in instants})


def _name(offset: int) -> str:
    hours, minutes = divmod(abs(offset) // 60, 60)
    return f"UTC{'-' if offset < 0 else '+'}{hours}" + (f":{minutes}" if minutes else "")
