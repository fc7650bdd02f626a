"""Calls and puts on the close, with and without shocks, and under other tails."""

import pandas as pd

from vixtail.applications.options import option_prices
from vixtail.applications.options_study import (
    FAR,
    RARE,
    WILDEST,
    Design,
    far_option,
    quiet_closes,
    smile,
    with_stretched_tails,
)
from vixtail.errors import TooFewData
from vixtail.forecasting.path_models.residuals import TAIL_CUT
from vixtail.pipeline.backtesting import present_model
from vixtail.pipeline.job import Job, run

MONTH = 21
STRETCHES = {"shorter": 0.5, "longer": 2}


def main(job: Job) -> None:
    design, year = Design(**job.params.options), job.record("data")["days_per_year"]
    expiries = sorted(design.expiries, key=lambda expiry: expiry["days"])
    fitted, paths = present_model(job, job.series("closes")), design.paths
    # One seed for every forecast, so that they differ by their settings and not by chance.
    seed = int(job.rng.integers(2**63))
    shown = min((expiry["days"] for expiry in expiries), key=lambda days: abs(days - MONTH))
    tables, laws = {}, {}
    for expiry in expiries:
        days = expiry["days"]
        forecast = fitted.forecast(days, seed, paths)
        close, years = forecast.close, days / year
        quiet = quiet_closes(close, forecast.impact)
        tables[days, "all"] = smile(close, years, design.strikes, expiry.get("forward"))
        if quiet:
            tables[days, "quiet"] = smile(quiet, years, design.strikes)
        laws[days] = close, quiet, 1 - forecast.shock_chance

    # The study of the far option is of the model's own law, whatever forward is quoted.
    (close, quiet, quiet_share), years = laws[shown], shown / year
    kind = "put" if fitted.options.side == "down" else "call"
    far, tails = far_option(close, years, kind), {}
    for name, factor in STRETCHES.items():
        stretched = with_stretched_tails(fitted, factor).forecast(shown, seed, paths).close
        prices = option_prices(stretched, [far["forward"], far["strike"]], years)
        tails[name] = {
            "factor": factor,
            "at_the_money": prices[kind][0],
            "price": prices[kind][1],
            "error": prices[f"{kind}_error"][1],
        }
    try:
        far_quiet = far_option(quiet, years, kind) if quiet else None
    except TooFewData as error:
        job.log.warning("The paths with no shock have no far option. %s", error)
        far_quiet = None
    job.write(
        prices=pd.concat(tables, names=["days", "paths", None]).reset_index(["days", "paths"]),
        record={
            "date": fitted.closes.index[-1],
            "close": fitted.closes.iloc[-1],
            "paths": paths,
            "days": shown,
            "quoted": [expiry for expiry in expiries if expiry.get("forward")],
            "far_chance": FAR,
            "far": far,
            "at_the_money": option_prices(close, [far["forward"]], years)[kind][0],
            "quiet_share": quiet_share,
            "far_quiet": far_quiet,
            "tail_cut": TAIL_CUT,
            "wildest": WILDEST,
            "rare": RARE,
            "tails": tails,
        },
    )


run(main, optional=True)
