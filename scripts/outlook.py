"""What the chosen model expects after the study's last close, judged by the study's backtest."""

from functools import partial

import pandas as pd

from vixtail.backtest.design import REFERENCE
from vixtail.backtest.reports import best_for_any_horizon
from vixtail.data.cleaning import flag_warnings, flags
from vixtail.errors import TooFewData
from vixtail.outlook.build import build_outlook
from vixtail.outlook.shape import Request, with_warnings
from vixtail.pipeline.backtesting import study_backtest, study_design
from vixtail.pipeline.job import Job, run


def main(job: Job) -> None:
    closes, settings = job.series("closes"), job.params.outlook.copy()
    scores: pd.DataFrame | None
    try:
        scores = job.table("daily_scores")
    except TooFewData:
        scores = None
    picked = settings["model"] == "best" and scores is not None
    if settings["model"] == "best":
        models = job.params.models
        settings["model"] = REFERENCE if scores is None else best_for_any_horizon(scores, models)

    outlook, forecasts = build_outlook(
        closes,
        study_design(job, closes),
        Request(**settings),
        job.params.seed,
        backtest=partial(study_backtest, job, closes),
    )
    if picked:
        outlook["cautions"].append(
            "The model was picked for its low log loss on these same days, so its backtest "
            "flatters it."
        )
    if outlook["note"]:
        job.log.warning("%s", outlook["note"])
    suspects = flags(closes, job.params.design["calendar"])
    outlook = with_warnings(outlook, flag_warnings(suspects, closes.index[-1]))
    rows = {} if scores is None else scores.set_index("model").to_dict("index")
    job.write(outlook={**outlook, "backtest": rows.get(outlook["model"])}, trials=forecasts)


run(main, optional=True)
