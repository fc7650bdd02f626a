"""The series that the models use, and what was done to it."""

import pandas as pd

from vixtail.data.changes import log_changes
from vixtail.data.cleaning import clean, days_per_calendar_year, fingerprint
from vixtail.data.quality import flags
from vixtail.pipeline.job import Job, run
from vixtail.result_types import DataResult


def main(job: Job) -> None:
    cleaning = job.params.cleaning
    source = job.series("source")
    cleaned = clean(
        source, cleaning["calendar"], cleaning["fill_weekdays"], cleaning["clip"], job.params.end
    )
    unread = job.table("unread").reset_index().assign(action="dropped")
    record = pd.concat([cleaned.record, unread]) if len(unread) else cleaned.record
    counts = {a: (record["action"] == a).sum() for a in ("dropped", "filled", "clipped")}
    job.log.info("Dropped %(dropped)d rows, filled %(filled)d and clipped %(clipped)d.", counts)

    suspects = flags(cleaned.closes)
    for day, kind, detail in suspects.itertuples(index=False):
        job.log.warning("Suspect %s on %s: %s.", kind, day.date(), detail)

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
    }
    job.write(
        closes=cleaned.closes.to_frame("close"),
        levels=cleaned.levels.to_frame("level"),
        changes=log_changes(cleaned.clipped).to_frame(),
        record=record.sort_values("date", kind="stable"),
        flags=suspects,
        data=data,
    )


run(main)
