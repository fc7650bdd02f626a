"""Downloading a symbol's daily history into a cache that holds only readable files."""

import contextlib
import math
import os
import re
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import groupby
from pathlib import Path

from vixtail.data.reader.read import Reading, read_content, read_series
from vixtail.data.reader.table import shown
from vixtail.data.transfer import (
    FRED_QUERY,
    LIBRARY_AGENT,
    ROBOT_AGENT,
    Patience,
    TransferError,
    fetch,
    file_at,
    without_secrets,
)
from vixtail.errors import DataUnavailable, InputError
from vixtail.files import describe_os_error, write_atomically

#: A publisher may withdraw a stray row, and two publishers differ on a few holidays.
_MOST_LOST_SHARE = 0.005
_MOST_LOST_IN_A_ROW = 2
#: Corrections touch few closes. A history in which most have moved this far is another series.
_OTHER_SERIES = 0.1

CBOE_URL = "https://cdn.cboe.com/api/global/us_indices/daily_prices"
FRED_URL = "https://fred.stlouisfed.org/graph"
_DEFAULT_PATIENCE = Patience()


@dataclass(frozen=True)
class Source:
    """A place to ask: a name for the cache file and messages, and the file's full URL."""

    name: str
    url: str = field(repr=False)  # it may hold a password


@dataclass(frozen=True)
class History:
    """A cached file and the URL that it came from, without any password or token."""

    path: Path
    origin: str
    #: Its content, if it has been read already.
    reading: Reading | None = field(default=None, compare=False, repr=False)


def default_sources(symbol: str) -> list[Source]:
    """Cboe, and for VIX also FRED, at the base URLs that the environment may replace."""
    cboe = os.environ.get("VIXTAIL_CBOE_URL") or CBOE_URL
    fred = os.environ.get("VIXTAIL_FRED_URL") or FRED_URL
    sources = [Source("cboe", file_at(cboe, f"{symbol}_History.csv"))]
    if symbol == "VIX":
        sources.append(Source("fred", file_at(fred, "fredgraph.csv", FRED_QUERY)))
    return sources


def is_offline() -> bool:
    """Whether VIXTAIL_OFFLINE forbids every connection."""
    return os.environ.get("VIXTAIL_OFFLINE", "").strip().lower() not in ("", "0", "false", "no")


def cached_history(symbol: str, cache: Path) -> History | None:
    """The usable copy in the cache that reaches furthest, if any. Opens no connection."""
    symbol = _checked(symbol)
    return _best(_copies(symbol, cache, default_sources(symbol)))


def fetch_history(
    symbol: str,
    cache: Path,
    *,
    refresh: bool = False,
    sources: Sequence[Source] | None = None,
    patience: Patience = _DEFAULT_PATIENCE,
    waits: Path | None = None,
) -> History:
    """The cached history of a symbol, downloaded first if it is absent or ``refresh`` is set.

    Raises ``DataUnavailable``, and leaves the cache as it was, when no source sends a readable
    file that keeps the cached history and has no date in the future. A wait that a source asks for
    is noted in the folder ``waits``, and no call with that folder asks again before it is over.
    """
    symbol = _checked(symbol)
    sources = default_sources(symbol) if sources is None else sources
    copies = _copies(symbol, cache, sources)
    if (cached := _best(copies)) and not refresh:
        return cached
    if is_offline():
        raise _unavailable(symbol, "VIXTAIL_OFFLINE is set", "Unset it", copies)
    answers, fix = [], "Retry later"
    disputed: list[Path] = []
    for source in sources:
        try:
            with _honouring_waits(source, patience, waits):
                content, reading = _download(source, patience)
        except TransferError as error:
            answers.append(f"{source.name} {error}")
            # Cboe answers 403, not 404, for a file that it does not have.
            if symbol != "VIX" and re.search("HTTP 40[34]", str(error)):
                fix = f"Check that Cboe has an index {symbol}"
            continue
        faults = {c.path: fault for c, old in copies.items() if (fault := _conflict(reading, old))}
        if not faults:
            return _store(content, _cache_file(symbol, cache, source), source.url)
        answers.append(f"{source.name} sent {next(iter(faults.values()))}")
        disputed += faults
    raise _unavailable(symbol, "; ".join(answers) or "it has no source", fix, copies, disputed)


def _checked(symbol: str) -> str:
    # The symbol becomes part of a file name and of a URL.
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,31}", symbol):
        raise InputError(f"{shown(symbol)} is not a Cboe symbol. Write it like VIX, VXN or SPX.")
    return symbol.upper()


def _cache_file(symbol: str, cache: Path, source: Source) -> Path:
    return cache / f"{symbol}.{source.name}.csv"


def _copies(symbol: str, cache: Path, sources: Sequence[Source]) -> dict[History, Reading]:
    """The cached files that can be read."""
    _remove_stored_secrets(cache)
    copies = {}
    for source in sources:
        path, url = _cache_file(symbol, cache, source), source.url
        with contextlib.suppress(OSError, ValueError):
            url = path.with_suffix(".url").read_text("utf-8").strip()
        with contextlib.suppress(InputError):  # absent, or damaged since it was written
            reading = read_series(path)
            copies[History(path, without_secrets(url), reading)] = reading
    return copies


def _remove_stored_secrets(cache: Path) -> None:
    """Remove passwords and tokens from the URLs that earlier releases stored in the cache."""
    for path in cache.glob("*.*.url"):
        with contextlib.suppress(OSError, ValueError):
            url = path.read_text("utf-8").strip()
            if path.with_suffix(".csv").exists() and without_secrets(url) != url:
                write_atomically(path, f"{without_secrets(url)}\n")


def _best(copies: dict[History, Reading]) -> History | None:
    """The copy that ends last, but not in the future; the earlier source's on a tie."""
    usable = [copy for copy, reading in copies.items() if not _future_date(reading)]
    return max(usable, key=lambda copy: copies[copy].dates[-1], default=None)


def _future_date(reading: Reading) -> str | None:
    """Describe the last date of a series if it is in the future, to follow "sent" or "has"."""
    if reading.dates[-1] <= _latest_possible():
        return None
    return f"a close dated {reading.dates[-1]}, though today is {date.today()} by this computer"


def _conflict(new: Reading, cached: Reading) -> str | None:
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


@contextlib.contextmanager
def _honouring_waits(source: Source, patience: Patience, waits: Path | None) -> Iterator[None]:
    """Carry a Retry-After over to other symbols, jobs and runs."""
    host = re.sub(r"\W+", "-", without_secrets(source.url).partition("//")[2].partition("/")[0])
    note = waits / f"{source.name}.{host}.wait" if waits else None
    left = 0.0
    with contextlib.suppress(OSError, ValueError):  # no note, or a damaged one
        left = float(note.read_text("ascii")) - time.time() if note else 0.0
    if left > patience.longest_pause:
        raise TransferError(f"asked for a wait, of which {math.ceil(left)} s are left")
    if left > 0:
        time.sleep(left)
    try:
        yield
    except TransferError as error:
        if note and error.retry_after:
            with contextlib.suppress(OSError):  # the source's answer matters more than this
                write_atomically(note, f"{time.time() + error.retry_after}\n")
        raise


def _download(source: Source, patience: Patience) -> tuple[bytes, Reading]:
    content = fetch(source.url, patience, ROBOT_AGENT if source.name == "cboe" else LIBRARY_AGENT)
    try:
        reading = read_content(content)
    except InputError as error:
        # The rest of the message is advice for someone who owns the file.
        reason = str(error).split(". ")[0].rstrip(".")
        # The reason may quote the reply, and the reply may quote the request.
        is_public = without_secrets(source.url) == source.url
        raise TransferError(f"sent no usable data{f' ({reason})' if is_public else ''}") from None
    if fault := _future_date(reading):
        raise TransferError(f"sent {fault}")
    return content, reading


def _store(content: bytes, path: Path, url: str) -> History:
    origin = without_secrets(url)
    try:
        write_atomically(path, content)
        # The URL is kept because a later run may have other mirrors set.
        write_atomically(path.with_suffix(".url"), f"{origin}\n")
    except OSError as error:
        raise DataUnavailable(
            f"The download cannot be saved in {path.parent}, which must be a writable folder. "
            f"{describe_os_error(error)}"
        ) from None
    return History(path, origin)


def _unavailable(
    symbol: str, cause: str, fix: str, copies: dict[History, Reading], disputed: Sequence[Path] = ()
) -> DataUnavailable:
    sentences = [f"{symbol} could not be downloaded: {cause}."]
    sentences += [
        f"The cached {copy.path.name} is not used, since it has {fault}. A good download takes "
        "its place."
        for copy, reading in copies.items()
        if (fault := _future_date(reading))
    ]
    if _best(copies):
        sentences.append("The cached copy is kept.")
    sentences.append(f"{fix}, or put {symbol}_History.csv in a folder named by VIXTAIL_DATA_DIR.")
    if disputed:
        files = " and ".join(str(path.absolute()) for path in dict.fromkeys(disputed))
        sentences.append(f"If it is the cached copy that is wrong, delete {files} and run again.")
    return DataUnavailable(" ".join(sentences))
