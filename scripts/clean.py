"""The series that the models use, and what was done to it."""

import pandas as pd

from vixtail.data.calendars import calendar_code, exchange
from vixtail.data.cleaning import days_per_calendar_year, fingerprint, log_changes
from vixtail.pipeline.job import Job, run
from vixtail.result_types import DataResult
from vixtail.studies.preparation import prepare


def main(job: Job) -> None:
    cleaning = job.params.cleaning
    calendar = calendar_code(cleaning["calendar"])
    cleaned, suspects, bars, high_low_note = prepare(job.table("source"), cleaning, job.params.end)
    unread = job.table("unread").reset_index().assign(action="dropped")
    record = pd.concat([cleaned.record, unread]) if len(unread) else cleaned.record
    counts = {a: (record["action"] == a).sum() for a in ("dropped", "filled", "clipped")}
    job.log.info("Dropped %(dropped)d rows, filled %(filled)d and clipped %(clipped)d.", counts)

    for day, kind, detail in suspects.itertuples(index=False):
        job.log.warning("Suspect %s on %s: %s.", kind, day.date(), detail)

    closes = cleaned.closes.to_frame("close")
    if high_low_note:
        job.log.info("%s", high_low_note)

    found, expected = fingerprint(cleaned.closes), job.params.fingerprint
    if expected and found != expected:
        job.log.warning("The data differs from the study's fingerprint, so the results may too.")
    per_calendar_year = days_per_calendar_year(cleaned.levels.index)
    data: DataResult = {
        "start": cleaned.closes.index[0],
        "end": cleaned.closes.index[-1],
        "sessions": len(cleaned.closes),
        "dropped": counts["dropped"],
        "filled": counts["filled"],
        "clipped": counts["clipped"],
        "flags": len(suspects),
        "days_per_year": cleaning["days_per_year"] or round(per_calendar_year),
        "days_per_calendar_year": per_calendar_year,
        "fingerprint": found,
        "fingerprint_matches": found == expected if expected else None,
        "calendar": exchange(calendar).name if calendar else None,
        "high_low_days": 0 if bars is None else int(bars["high"].count()),
        "high_low_note": high_low_note,
    }
    job.write(
        closes=closes if bars is None else bars[["close", "high", "low"]],
        levels=cleaned.levels.to_frame("level"),
        changes=log_changes(cleaned.clipped).to_frame(),
        record=record.sort_values("date", kind="stable"),
        flags=suspects,
        data=data,
    )


run(main)
