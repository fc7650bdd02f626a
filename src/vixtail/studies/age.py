"""Warning that the last close is old. This alone reads the clock, and it writes no file."""

from datetime import date
from pathlib import Path

from vixtail.data.sources import local_file, symbol_of
from vixtail.errors import visible
from vixtail.settings import Settings, SourceSettings

#: A close this many trading days back is still fresh.
FRESH_DAYS = 3
_CLOSES_READ = 260


def today() -> date:
    """Today's date, by the machine's clock."""
    return date.today()


def age_warning(days: list[date], calendar: str | None, remedy: str) -> str | None:
    """The warning for a series with closes on these `days`, if the last is too old."""
    last, now = days[-1], today()
    if (now - last).days <= FRESH_DAYS:
        return None
    # Imported only here, since they are slow to load.
    import numpy as np

    from vixtail.forecasting.schedule import Schedule

    schedule = Schedule.of(np.array(days[-_CLOSES_READ:], "datetime64[D]"), calendar, ())
    if schedule.days_after(np.datetime64(last), FRESH_DAYS + 1)[-1] > np.datetime64(now):
        return None
    return (
        f"The last close, of {last}, is {(now - last).days:,} days old, so the forecast is not "
        f"of the coming days. {remedy}"
    )


def remedy_for(series: SourceSettings, refresh: str) -> str:
    """How to get later closes for the `series` settings. `refresh` says how to download them."""
    if series["end"]:
        return "Leave out --end for the latest."
    if series["file"]:
        return f"To refresh it, add the later closes to {visible(Path(series['file']).name)}."
    if series["bundled"]:
        return "To refresh it, set series.bundled to false."
    if path := local_file(symbol_of(series)):
        return (
            f"To refresh it, update {path.name} in VIXTAIL_DATA_DIR, or unset that and {refresh}."
        )
    return f"To refresh it, {refresh}."


def study_age_warning(folder: Path, settings: Settings, refresh: str) -> str | None:
    """The warning for the built study in `folder`, unless its settings give an end date."""
    closes = folder / "data" / "closes.csv"
    if settings["series"]["end"] or not closes.is_file():
        return None
    rows = closes.read_text("utf-8").splitlines()[1:][-_CLOSES_READ:]
    days = [date.fromisoformat(row.partition(",")[0]) for row in rows]
    remedy = remedy_for(settings["series"], refresh)
    warning = age_warning(days, settings["cleaning"]["calendar"], remedy)
    return f"Warning, study {folder.name}: {warning}" if warning else None
