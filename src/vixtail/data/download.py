"""Downloading a symbol's daily history into a cache that holds only readable files."""

import contextlib
import math
import os
import re
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from vixtail.data.read import Reading, read_content, read_series
from vixtail.data.table import shown
from vixtail.data.transfer import LIBRARY_AGENT, ROBOT_AGENT, Patience, TransferError, fetch
from vixtail.errors import DataUnavailable, InputError
from vixtail.files import write_atomically

CBOE_URL = "https://cdn.cboe.com/api/global/us_indices/daily_prices"
FRED_URL = "https://fred.stlouisfed.org/graph"
_DEFAULT_PATIENCE = Patience()


@dataclass(frozen=True)
class Source:
    """A place to ask: a name for the cache file and messages, and the file's full URL."""

    name: str
    url: str


@dataclass(frozen=True)
class History:
    """A cached file and the URL that it came from."""

    path: Path
    origin: str
    #: Its content, if it has been read already.
    reading: Reading | None = field(default=None, compare=False, repr=False)


def default_sources(symbol: str) -> list[Source]:
    """Cboe, and for VIX also FRED, at the base URLs that the environment may replace."""
    cboe = (os.environ.get("VIXTAIL_CBOE_URL") or CBOE_URL).rstrip("/")
    fred = (os.environ.get("VIXTAIL_FRED_URL") or FRED_URL).rstrip("/")
    sources = [Source("cboe", f"{cboe}/{symbol}_History.csv")]
    if symbol == "VIX":
        sources.append(Source("fred", f"{fred}/fredgraph.csv?id=VIXCLS"))
    return sources


def is_offline() -> bool:
    """Whether VIXTAIL_OFFLINE forbids every connection."""
    return os.environ.get("VIXTAIL_OFFLINE", "").strip().lower() not in ("", "0", "false", "no")


def cached_history(symbol: str, cache: Path) -> History | None:
    """The readable copy in the cache that reaches furthest, if any. Opens no connection."""
    symbol = _checked(symbol)
    return _best_copy(symbol, cache, default_sources(symbol))[0]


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
    file that reaches at least as far as the cached one. A wait that a source asks for is noted in
    the folder ``waits``, and no call with that folder asks the source again before it is over.
    """
    symbol = _checked(symbol)
    sources = default_sources(symbol) if sources is None else sources
    cached, cached_end = _best_copy(symbol, cache, sources)
    if cached and not refresh:
        return cached
    if is_offline():
        raise _unavailable(symbol, "VIXTAIL_OFFLINE is set", "Unset it", cached)
    answers, fix = [], "Retry later"
    for source in sources:
        try:
            with _honouring_waits(source, patience, waits):
                content = _download(source, patience, cached_end)
        except TransferError as error:
            answers.append(f"{source.name} {error}")
            # Cboe answers 403, not 404, for a file that it does not have.
            if symbol != "VIX" and re.search("HTTP 40[34]", str(error)):
                fix = f"Check that Cboe has an index {symbol}"
        else:
            return _store(content, _cache_file(symbol, cache, source), source.url)
    raise _unavailable(symbol, "; ".join(answers) or "it has no source", fix, cached)


def _checked(symbol: str) -> str:
    # The symbol becomes part of a file name and of a URL.
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,31}", symbol):
        raise InputError(f"{shown(symbol)} is not a Cboe symbol. Write it like VIX, VXN or SPX.")
    return symbol.upper()


def _cache_file(symbol: str, cache: Path, source: Source) -> Path:
    return cache / f"{symbol}.{source.name}.csv"


def _best_copy(symbol: str, cache: Path, sources: Sequence[Source]) -> tuple[History | None, date]:
    """The copy that ends last, the earlier source's on a tie, with its last day."""
    best, best_end = None, date.min
    for source in sources:
        path = _cache_file(symbol, cache, source)
        try:
            reading = read_series(path)
        except InputError:  # absent, or damaged since it was written
            continue
        if (end := reading.dates[-1]) > best_end:
            record = path.with_suffix(".url")
            origin = record.read_text("utf-8").strip() if record.is_file() else source.url
            best, best_end = History(path, origin, reading), end
    return best, best_end


@contextlib.contextmanager
def _honouring_waits(source: Source, patience: Patience, waits: Path | None) -> Iterator[None]:
    """Carry a Retry-After over to other symbols, jobs and runs."""
    host = re.sub(r"\W+", "-", source.url.partition("//")[2].partition("/")[0].rpartition("@")[2])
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


def _download(source: Source, patience: Patience, cached_end: date) -> bytes:
    content = fetch(source.url, patience, ROBOT_AGENT if source.name == "cboe" else LIBRARY_AGENT)
    try:
        end = read_content(content).dates[-1]
    except InputError as error:
        # The rest of the message is advice for someone who owns the file.
        reason = str(error).split(". ")[0].rstrip(".")
        raise TransferError(f"sent no usable data ({reason})") from None
    if end < cached_end:
        raise TransferError(f"sent data that ends on {end}, before the cached {cached_end}")
    return content


def _store(content: bytes, path: Path, url: str) -> History:
    try:
        # The URL is kept because a later run may have other mirrors set.
        write_atomically(path.with_suffix(".url"), url + "\n")
        write_atomically(path, content)
    except OSError as error:
        raise DataUnavailable(
            f"The download cannot be saved in {path.parent} ({error.strerror}). "
            "Make that folder writable and retry."
        ) from None
    return History(path, url)


def _unavailable(symbol: str, cause: str, fix: str, cached: History | None) -> DataUnavailable:
    kept = " The cached copy is kept." if cached else ""
    return DataUnavailable(
        f"{symbol} could not be downloaded: {cause}.{kept} {fix}, or put {symbol}_History.csv "
        "in a folder named by VIXTAIL_DATA_DIR."
    )
