"""The outlook's figures."""

from matplotlib.figure import Figure

from vixtail.errors import TooFewData
from vixtail.figures.backtest import recent_chances
from vixtail.figures.forecast import fan_chart
from vixtail.figures.style import to_pdfs
from vixtail.pipeline.job import Job, run

YEARS_SHOWN = 2


def main(job: Job) -> None:
    def recent() -> Figure:
        outlook, trials = job.record("outlook"), job.table("trials")
        rows = trials[(trials["quantity"] == "impact") & (trials["horizon"] == 1)]
        if rows.empty:
            raise TooFewData(outlook["record"]["text"])
        rows = rows.tail(round(YEARS_SHOWN * job.record("data")["days_per_year"]))
        forecasts = rows.assign(probability=rows["shock_chance"], shock=rows["observed"] > 0)
        dates = rows["start"].astype("datetime64[s]")
        return recent_chances(forecasts.set_index(dates), outlook["average_intensity"])

    pdfs = to_pdfs(
        recent=recent, fan=lambda: fan_chart(job.series("closes"), job.record("outlook"))
    )
    job.write(**pdfs)


run(main)
