"""What the chosen model expects after the study's last close, and its record."""

from contextlib import suppress

import pandas as pd

from vixtail.backtest.design import REFERENCE
from vixtail.backtest.standings import best_for_any_horizon
from vixtail.errors import TooFewData
from vixtail.outlook.build import build_outlook
from vixtail.outlook.shape import Request
from vixtail.outlook.wording import longer_failures
from vixtail.pipeline.backtesting import study_design
from vixtail.pipeline.job import Job, run


def main(job: Job) -> None:
    closes, settings = job.series("closes"), job.params.outlook.copy()
    scores: pd.DataFrame | None
    try:
        scores, estimates = job.table("daily_scores"), job.record("estimates")
    except TooFewData:
        scores, estimates = None, {}
    picked = settings["model"] == "best" and scores is not None
    if settings["model"] == "best":
        models = job.params.models
        settings["model"] = REFERENCE if scores is None else best_for_any_horizon(scores, models)

    design = study_design(job, closes)
    outlook, trials = build_outlook(closes, design, Request(**settings), job.params.seed, estimates)
    if picked:
        outlook["cautions"].append(
            "The model was picked for its low log loss on these same days, so its record "
            "flatters it."
        )
    with suppress(TooFewData):  # the outlook already says that there is no backtest
        outlook["cautions"] += longer_failures(outlook, job.table("next_day"))
    if outlook["note"]:
        job.log.warning("%s", outlook["note"])
    rows = {} if scores is None else scores.set_index("model").to_dict("index")
    job.write(outlook={**outlook, "backtest": rows.get(outlook["model"])}, trials=trials)


run(main, optional=True)
